from pathlib import Path
from typing import Annotated

import typer

from txset.cli import flags
from txset.cli.app import FINDINGS, app, console, print_json

_FAULTS = "late-997, late-response, missing-response, overbilled, late-reject, improper-reject; or all."
_SHOWN = 10


@app.command(rich_help_panel="Test")
def generate(
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder for the archive.")],
    premises: Annotated[int, typer.Option(metavar="N", help="How many premises.")] = 50,
    months: Annotated[int, typer.Option(metavar="N", help="How many months.")] = 2,
    seed: Annotated[int, typer.Option(metavar="N", help="The same arguments give the same bytes.")] = 1,
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day.")] = "2023-05-01",
    faults: Annotated[str, typer.Option(metavar="NAME,...", help=f"Faults to plant: {_FAULTS}")] = "",
    activity: Annotated[
        int, typer.Option(metavar="N", help="Moves, switches and service orders a month for 100 premises.")
    ] = 15,
    as_json: flags.Json = False,
) -> None:
    """Simulate ERCOT, a wires company and three retailers, and write their X12 as an archive."""
    from collections import Counter

    from rich.progress import Progress

    from txset import simulation
    from txset.errors import TxsetError

    names = {name.strip().lower() for name in faults.split(",")} - {""}
    if unknown := names - {"all", *simulation.FAULTS}:
        raise TxsetError(f"there is no fault {min(unknown)!r}; the faults are {_FAULTS.rstrip('.')}")
    wanted = set(simulation.FAULTS) if "all" in names else names
    plan = simulation.Plan.checked(
        premises=premises, months=months, seed=seed, start=start, faults=wanted, activity=activity
    )
    errors = console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as progress:
        days = progress.add_task("Simulating", total=(plan.end - plan.start).days)
        made = simulation.generate(plan, out, lambda: progress.advance(days))

    planted = Counter(fault["fault"] for fault in made.planted)
    problems = [f"{fault} had no occasion: see docs/generate.md" for fault in sorted(wanted - set(planted))]
    problems += made.books.disagreements(plan.start, plan.end)
    if not wanted:
        problems += (f"{each['party']} reported {each['event']} at {each['at']}" for each in made.trouble)
    total = sum(made.interchanges.values())
    if as_json:
        period = {"out": out, "premises": premises, "start": plan.start, "end": plan.end}
        counts = {"interchanges": total, "by_set": made.interchanges, "planted": planted}
        print_json(period | counts | {"problems": problems})
    else:
        print(f"{total:,} interchanges for {premises:,} premises, {plan.start} to {plan.end}, are in {out}.")
        print(f"Planted: {', '.join(f'{n} {fault}' for fault, n in sorted(planted.items())) or 'nothing'}.")
        for line in problems[:_SHOWN] or [
            "All parties agree on who served each premise and on what is owed."
        ]:
            print(line)
        if len(problems) > _SHOWN:
            print(f"And {len(problems) - _SHOWN:,} more; --json lists them all.")
    if problems:
        raise typer.Exit(FINDINGS)
