"""The typer application, and the output helpers that its commands share."""

import json
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from rich.console import Console

FINDINGS = 1
COULD_NOT_RUN = 2

app = typer.Typer(
    help="The Texas retail market's transaction processor: X12 in, tariff applied, X12 out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,  # a traceback with locals would print customers' data
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"txset {version('txset')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The Texas retail market's transaction processor: X12 in, tariff applied, X12 out."""


def console(*, stderr: bool = False) -> "Console":
    """A rich console on which users' text is never taken for markup."""
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def _plain(value: Any) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    return value.isoformat() if isinstance(value, date) else str(value)


def to_json(document: Any, indent: int | None = None) -> str:
    return json.dumps(document, default=_plain, indent=indent)


def print_json(document: Any) -> None:
    print(to_json(document, indent=2))
