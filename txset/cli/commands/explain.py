"""txset explain: the story of an ESI ID, a transaction, an order or an invoice."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, print_json, to_json
from txset.cli.session import open_store
from txset.clock import central
from txset.errors import printable


@app.command(rich_help_panel="Operations")
def explain(
    subject: Annotated[
        str,
        typer.Argument(
            metavar="ESI_ID|REFERENCE", help="An ESI ID, or the number of a transaction, order or invoice."
        ),
    ],
    last: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only the last N entries.")] = None,
    db: flags.Db = None,
    spool: flags.Spool = None,
    role: flags.Role = None,
    duns: flags.Duns = None,
    environment: flags.Environment = None,
    tariff: flags.Tariff = None,
    as_json: flags.Json = False,
) -> None:
    """Tell what happened, in order of time, with the rule behind each step."""
    from txset.reports import explain as report
    from txset.reports.status import check_owner

    with open_store(db, spool) as store:
        check_owner(store, role=role, duns=duns, environment=environment)
        with store.view() as view:
            story = report.explain(view, subject)
    entries = story.entries[-last:] if last else story.entries
    if as_json:
        print_json(story._asdict() | {"entries": entries})
    elif not story.known:
        print(printable(f"The store knows no ESI ID or reference {story.subject!r}."))
    else:
        about = [] if story.esi_ids == [story.subject] else story.esi_ids
        where = (
            f", at ESI ID {about[0]}" if len(about) == 1 else f", at {len(about):,} ESI IDs" if about else ""
        )
        print(printable(f"The story of {story.subject}{where}."))
        if story.premises_left_out:
            print(f"Links were followed only at the first {report.MAX_PREMISES} of them.")
        if not entries:
            print("It is on record, and nothing has happened to it yet.")
        for line in _lines(entries, name_premises=len(about) > 1):
            print(printable(line))
    if not story.known:
        raise typer.Exit(FINDINGS)


def _time(moment: datetime) -> str:
    return f"{central(moment):%a %Y-%m-%d %H:%M:%S %Z}"


def _lines(entries: list[dict[str, Any]], *, name_premises: bool) -> Iterator[str]:
    heading = ""
    for entry in entries:
        if heading != (heading := _time(entry["at"])):
            yield from ("", heading)
        label, text, *details = _TELLERS[entry["entry"]](entry)
        premise = f" [{entry['esi_id']}]" if name_premises and entry["esi_id"] else ""
        yield f"  {label:<9} {text}{premise}"
        yield from (f"{'':14}{detail}" for detail in details)


def _transaction(entry: dict[str, Any]) -> Iterator[str]:
    inbound = entry["direction"] == "in"
    yield "received" if inbound else "sent"
    name = f"{entry['type']} {entry['reference']}".strip()
    yield f"{name} {'from' if inbound else 'to'} {entry['partner']}: {entry['status']}"
    for finding in entry["findings"]:
        yield " ".join(filter(None, (finding["severity"], finding["place"]))) + f": {finding['message']}"


def _decision(entry: dict[str, Any]) -> Iterator[str]:
    yield from ("decided", f"{entry['text']} ({entry['rule']})")
    inputs = {name: value for name, value in entry["inputs"].items() if value not in (None, "", [], {})}
    steps = inputs.pop("steps") if isinstance(inputs.get("steps"), list) else ()
    if inputs:
        yield ", ".join(f"{k} {v if isinstance(v, str) else to_json(v)}" for k, v in inputs.items())
    yield from map(str, steps)


def _deadline(entry: dict[str, Any]) -> Iterator[str]:
    name = f"{entry['kind']} {entry['reference']}"
    yield "deadline" if entry["owed_by"] else "wait"
    if entry["change"] != "opened":
        yield f"{name}: {entry['change']}"
        return
    owed = f"owed by {entry['owed_by']}, due" if entry["owed_by"] else "until"
    yield f"{name}: {owed} {_time(entry['due'])} ({entry['rule']}); now {entry['status']}"
    yield from entry["steps"]


def _quarantine(entry: dict[str, Any]) -> Iterator[str]:
    yield "held"
    yield f"quarantine item {entry['item']}, from {entry['source']}: {entry['cause']}; now {entry['status']}"
    yield entry["detail"]


_TELLERS = {
    "transaction": _transaction,
    "decision": _decision,
    "deadline": _deadline,
    "quarantine": _quarantine,
}
