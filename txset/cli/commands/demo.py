from typing import Annotated

import typer

from txset.cli import flags
from txset.cli.app import app, console, print_json
from txset.cli.commands.console import DEFAULT_PORT, prepare_console
from txset.errors import TxsetError

_ROLES = ("retailer", "tdsp", "ercot")


def _open_console(role: str, port: int) -> None:
    if role not in _ROLES:
        raise TxsetError(f"--role: choose {', '.join(_ROLES)}, not {role!r}")
    prepare_console()

    import logging
    import tempfile
    from contextlib import closing
    from pathlib import Path

    from txset.clock import VirtualClock
    from txset.conformance.demo_market import NOW, build_stores
    from txset.console.access import Access
    from txset.console.server import listen, serve
    from txset.console.site import Site, identity
    from txset.engine import Settings
    from txset.store import Store

    logging.getLogger("txset").setLevel(logging.ERROR)  # the demo's troubles are for the pages to tell
    access = Access.gather()
    with listen(access, port) as listener, tempfile.TemporaryDirectory(prefix="txset-demo-") as folder:
        print("Playing a summer's trade. Its stores are removed when the console stops.", flush=True)
        with closing(Store(str(build_stores(Path(folder))[role]), read_only=True)) as store:
            settings = Settings.checked(identity(store))
            serve(Site(store, VirtualClock(NOW), settings), access, listener)


@app.command(rich_help_panel="Run")
def demo(
    x12: Annotated[
        bool, typer.Option("--x12", help="Leave nothing out, and print each transaction.")
    ] = False,
    in_console: Annotated[
        bool, typer.Option("--console", help="Play a whole summer around it, and serve the console on that.")
    ] = False,
    role: Annotated[
        str | None,
        typer.Option("--role", metavar="ROLE", help="Whose console: retailer (the default), tdsp or ercot."),
    ] = None,
    port: flags.Port = DEFAULT_PORT,
    as_json: flags.Json = False,
) -> None:
    """Play a move-in and its first invoice through the daemons of a retailer, ERCOT and a wires company."""
    if in_console and (x12 or as_json):
        raise TxsetError("--console prints no story, so it takes neither --x12 nor --json")
    if in_console:
        return _open_console((role or _ROLES[0]).strip().lower(), port)
    if role or port != DEFAULT_PORT:
        raise TxsetError("--role and --port go with --console")

    from dataclasses import asdict

    from rich.table import Table
    from rich.text import Text

    from txset.conformance.demo import abridged, play

    story = play()
    if as_json:
        return print_json({"scenes": [asdict(scene) for scene in story]})
    out = console()
    styles = {"in": "cyan", "rule": "", "out": "green", "event": "magenta"}
    for scene in story if x12 else abridged(story):
        out.print(f"\n{scene.at:%a %d %b %Y %H:%M}  {scene.title}", style="bold")
        table = Table.grid(padding=(0, 2))
        table.add_column(style="dim", min_width=10)
        table.add_column(min_width=5)
        table.add_column(overflow="fold")
        for line in scene.lines:
            detail = (
                f"  [{line.rule}]" if line.rule else f"\n{line.x12}" if x12 and line.kind == "out" else ""
            )
            table.add_row(
                f"  {line.party}",
                line.kind,
                Text.assemble(line.text, (detail, "dim")),
                style=styles[line.kind],
            )
        out.print(table)
    return None
