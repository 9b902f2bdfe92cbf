from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from txset.cli import flags
from txset.cli.app import COULD_NOT_RUN, FINDINGS, app, print_json
from txset.errors import TxsetError, printable

if TYPE_CHECKING:
    from txset.conformance.remote import FarEnd
    from txset.conformance.results import Result

_MARKS = {"passed": "ok", "partly run": "part", "not run": "skip"}


def _outside(*names: str, **more: Any) -> Any:
    return typer.Option(*names, rich_help_panel="An outside system", **more)


def _far_end(spool: Path | None, broker: str | None, prefix: str | None, duns: str) -> "FarEnd":
    if spool:
        from txset.gateway.spool import FarSpool

        return FarSpool(spool)
    from txset.gateway.broker import FarBroker

    return FarBroker(broker or "", prefix or f"txset.{duns}")


def _print(result: "Result") -> None:
    print(f"{_MARKS.get(result.status, 'FAIL'):5}", printable(f"{result.path}: {result.name}"))
    skipped = [f"{step.heading} not run: {step.not_run}" for step in result.not_run]
    for line in (result.failure or result.error).splitlines() + skipped:
        print("      " + printable(line), flush=True)


def _document(result: "Result") -> dict[str, Any]:
    return {
        "file": result.path,
        "name": result.name,
        "status": result.status,
        "passed": result.passed,
        "failure": result.failure,
        "error": result.error,
        "rules": sorted(result.cited),
        "steps": [
            {"number": step.number, "note": step.note, "status": step.status, "reason": step.not_run}
            for step in result.steps
        ],
    }


@app.command(rich_help_panel="Test")
def conform(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH", help="Scenario files, or folders of them.")],
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a report with diagrams, as one HTML page.")
    ] = None,
    as_json: flags.Json = False,
    spool: Annotated[
        Path | None, _outside(metavar="DIR", help="Test the system that works this spool folder.")
    ] = None,
    broker: Annotated[
        str | None, _outside(metavar="URL", help="Test the system that consumes from this broker.")
    ] = None,
    queue_prefix: Annotated[
        str | None, _outside(metavar="NAME", help="Of its queues (default: txset.DUNS).")
    ] = None,
    party: Annotated[
        str, _outside(metavar="NAME|ROLE", help="The party that it plays, where a scenario has several.")
    ] = "",
    wait: Annotated[float, _outside(min=0, max=86_400, metavar="SECONDS", help="For its answers.")] = 30,
    settle: Annotated[
        float, _outside(min=0, max=3600, metavar="SECONDS", help="The silence that ends a step.")
    ] = 1,
    x12_only: Annotated[
        bool, _outside("--x12-only", help="It takes no JSON commands and gives no events.")
    ] = False,
    as_written: Annotated[
        bool, _outside("--as-written", help="Keep the scenario's own dates, ESI IDs and references.")
    ] = False,
) -> None:
    """Run scenarios through the engine, or against an outside system, and judge what it does."""
    import logging
    from collections import Counter
    from functools import partial

    from txset.conformance.junit import junit_xml
    from txset.conformance.outside import Outside, run_against
    from txset.conformance.report import html_report, summary
    from txset.conformance.runner import run_scenario
    from txset.conformance.scenario import find_scenarios

    if spool and broker:
        raise TxsetError("give --spool or --broker, not both")
    if not (spool or broker) and (party or queue_prefix or x12_only or as_written):
        raise TxsetError("say where the outside system is, with --spool DIR or --broker URL")
    connect = partial(_far_end, spool, broker, queue_prefix)
    outside = Outside(connect, party, wait, settle, x12_only=x12_only, as_written=as_written)
    logging.getLogger("txset").setLevel(logging.ERROR)
    results = []
    for path in [found for given in paths for found in find_scenarios(given)]:
        results.append(run_against(path, outside) if spool or broker else run_scenario(path))
        if not as_json:
            _print(results[-1])
    for file, render in ((junit, junit_xml), (html, html_report)):
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(render(results))
    counts = Counter(result.status for result in results)
    if as_json:
        totals = {"passed": counts["passed"], "failed": counts["failed"] + counts["error"]}
        totals |= {"partly_run": counts["partly run"], "not_run": counts["not run"]}
        print_json(totals | {"scenarios": [_document(result) for result in results]})
    else:
        print(summary(results))
    if counts["error"] or counts["not run"] == len(results):
        raise typer.Exit(COULD_NOT_RUN)
    if counts["failed"]:
        raise typer.Exit(FINDINGS)
