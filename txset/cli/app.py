"""The typer application, and the flags and output helpers that its commands share."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path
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

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
RoleFlag = Annotated[
    str | None, typer.Option("--role", metavar="ROLE", help="Our market role: tdsp, retailer or ercot.")
]
DunsFlag = Annotated[str | None, typer.Option("--duns", metavar="DUNS", help="Our DUNS or DUNS+4 number.")]
DbFlag = Annotated[str | None, typer.Option("--db", metavar="URL", help="The store: a URL or a SQLite file.")]
TariffFlag = Annotated[
    str | None, typer.Option("--tariff", metavar="NAME|PATH", help="The tariff book (default: oncor).")
]
EnvironmentFlag = Annotated[
    str | None, typer.Option("--environment", metavar="test|production", help="ISA15 (default: production).")
]
SpoolFlag = Annotated[
    Path | None, typer.Option("--spool", metavar="DIR", help="The spool folder, with inbox/ and outbox/.")
]
BrokerFlag = Annotated[
    str | None, typer.Option("--broker", metavar="URL", help="An amqp:// or redis:// URL.")
]
MapsFlag = Annotated[
    Path | None,
    typer.Option("--maps", metavar="DIR", help="A folder of maps that override the shipped ones."),
]
StrictFlag = Annotated[
    bool | None, typer.Option("--strict", help="Treat breaches of unconfirmed rules as errors.")
]
NowFlag = Annotated[
    str | None, typer.Option("--now", metavar="TIME", help="Act as at this time, such as 2026-06-09T14:30.")
]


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
