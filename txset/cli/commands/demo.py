from typing import Annotated

import typer

from txset.cli.app import JsonFlag, app, console, print_json


@app.command(rich_help_panel="Run")
def demo(
    x12: Annotated[
        bool, typer.Option("--x12", help="Leave nothing out, and print each transaction.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Play a move-in and its first invoice through the daemons of a retailer, ERCOT and a wires company."""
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
