from pathlib import Path
from typing import Annotated

import typer

from txset.cli.app import COULD_NOT_RUN, FINDINGS, JsonFlag, app, print_json
from txset.errors import printable


@app.command(rich_help_panel="Test")
def conform(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Scenario files, or folders of them.")
    ],
    junit: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the results as JUnit XML.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Run scenarios through the engine and compare what it does with what they expect."""
    import logging

    from txset.conformance.junit import junit_xml
    from txset.conformance.runner import run_scenario
    from txset.conformance.scenario import find_scenarios

    logging.getLogger("txset").setLevel(logging.ERROR)
    results = []
    for path in [found for given in paths for found in find_scenarios(given)]:
        results.append(result := run_scenario(path))
        if not as_json:
            print("ok   " if result.passed else "FAIL ", printable(f"{path}: {result.name}"))
            for line in (result.failure or result.error).splitlines():
                print("      " + printable(line))
    passed = sum(result.passed for result in results)
    if junit:
        junit.parent.mkdir(parents=True, exist_ok=True)
        junit.write_bytes(junit_xml(results))
    if as_json:
        scenarios = [
            {
                "file": r.path,
                "name": r.name,
                "passed": r.passed,
                "failure": r.failure,
                "error": r.error,
                "rules": sorted(r.cited),
            }
            for r in results
        ]
        print_json({"passed": passed, "failed": len(results) - passed, "scenarios": scenarios})
    else:
        print(f"{passed} passed, {len(results) - passed} failed")
    if passed < len(results):
        raise typer.Exit(COULD_NOT_RUN if any(result.error for result in results) else FINDINGS)
