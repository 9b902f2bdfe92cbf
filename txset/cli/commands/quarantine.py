import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, print_json, to_json
from txset.cli.session import open_owned_engine, open_store, relay_to, report_work
from txset.config import decode_text
from txset.errors import TxsetError

if TYPE_CHECKING:
    from txset.store import Store


class Action(StrEnum):
    list = "list"
    show = "show"
    retry = "retry"
    dismiss = "dismiss"


def _list(store: "Store", everything: bool, as_json: bool) -> None:
    from txset.engine import quarantine

    items = quarantine.items(store, held_only=not everything)
    if as_json:
        print_json({"items": items})
    else:
        for item in items:
            print(
                "{id:>4}  {received_at:%Y-%m-%d %H:%M}  {status}  {cause}  {source}\n      {detail}".format(
                    **item
                )
            )
        print(f"{len(items)} in quarantine")
    if any(item["status"] == "held" for item in items):
        raise typer.Exit(FINDINGS)


def _show(store: "Store", items: list[dict[str, Any]], as_json: bool) -> None:
    from txset.engine import quarantine

    bodies = (b"".join(quarantine.body(store, item["id"])) for item in items)
    if as_json:
        print_json(
            {"items": [item | {"text": decode_text(body)} for item, body in zip(items, bodies, strict=True)]}
        )
    else:
        sys.stdout.buffer.writelines(bodies)


@app.command("quarantine", rich_help_panel="Operations")
def quarantine_command(
    action: Annotated[
        Action,
        typer.Argument(
            metavar="ACTION", case_sensitive=False, help="list, show (its bytes), retry or dismiss."
        ),
    ] = Action.list,
    numbers: Annotated[
        list[int] | None, typer.Argument(metavar="ITEM", help="Numbers from the list.")
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Every held item; for list, settled ones too.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write what a retry sends here, not via the daemon.")
    ] = None,
    now: flags.Now = None,
    db: flags.Db = None,
    spool: flags.Spool = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    tariff: flags.Tariff = None,
    environment: flags.Environment = None,
    maps: flags.Maps = None,
    as_json: flags.Json = False,
) -> None:
    """List, show, retry or dismiss what could not be handled."""
    from txset.engine import quarantine

    with open_store(db, spool) as store:
        if action is Action.list:
            _list(store, everything, as_json)
            return
        if not numbers and not everything:
            raise TxsetError(f"say which items to {action}: their numbers, or --all")
        chosen = quarantine.choose(store, numbers, held_only=action is not Action.show)
        numbers = [item["id"] for item in chosen]
        if action is Action.show:
            _show(store, chosen, as_json)
            return
    given = {"role": role, "duns": duns, "tariff": tariff, "environment": environment, "maps": maps}
    with open_owned_engine(db, spool, now, **given) as engine:
        (engine.retry if action is Action.retry else engine.dismiss)(numbers)
        tally = engine.work(deadlines=False)
        if action is Action.retry:
            report_work(tally, relay_to(engine, out) if out else [], as_json)
        else:
            print(to_json({"dismissed": numbers}) if as_json else f"{len(numbers)} dismissed")
