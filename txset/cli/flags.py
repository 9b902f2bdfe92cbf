"""The flags that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Role = Annotated[
    str | None, typer.Option("--role", metavar="ROLE", help="Our market role: tdsp, retailer or ercot.")
]
Duns = Annotated[str | None, typer.Option("--duns", metavar="DUNS", help="Our DUNS or DUNS+4 number.")]
Db = Annotated[str | None, typer.Option("--db", metavar="URL", help="The store: a URL or a SQLite file.")]
Tariff = Annotated[
    str | None, typer.Option("--tariff", metavar="NAME|PATH", help="The tariff book (default: oncor).")
]
Environment = Annotated[
    str | None, typer.Option("--environment", metavar="test|production", help="ISA15 (default: production).")
]
Spool = Annotated[
    Path | None, typer.Option("--spool", metavar="DIR", help="The spool folder, with inbox/ and outbox/.")
]
Broker = Annotated[str | None, typer.Option("--broker", metavar="URL", help="An amqp:// or redis:// URL.")]
Maps = Annotated[
    Path | None,
    typer.Option("--maps", metavar="DIR", help="A folder of maps that override the shipped ones."),
]
Strict = Annotated[
    bool | None, typer.Option("--strict", help="Treat breaches of unconfirmed rules as errors.")
]
Now = Annotated[
    str | None, typer.Option("--now", metavar="TIME", help="Act as at this time, such as 2026-06-09T14:30.")
]
Port = Annotated[
    int, typer.Option("--port", metavar="N", min=0, max=65535, help="The console's port; 0 takes a free one.")
]
