from enum import StrEnum
from typing import Annotated

import typer

from txset import config
from txset.cli import flags
from txset.cli.app import app, print_json
from txset.errors import TxsetError


class Subject(StrEnum):
    commands = "commands"
    events = "events"


@app.command(rich_help_panel="Operations")
def schema(
    subject: Annotated[
        Subject, typer.Argument(metavar="SUBJECT", case_sensitive=False, help="commands or events.")
    ],
    role: flags.Role = None,
) -> None:
    """Print the JSON Schema of a role's back-office commands or events."""
    from txset.engine import load_role
    from txset.engine.setup import with_common_commands
    from txset.messages.json_schema import events_of, json_schema

    if not (name := config.setting("role", role)):
        raise TxsetError("give --role")
    played = with_common_commands(load_role(name.lower()))
    models = played.commands.values() if subject is Subject.commands else events_of(played.name)
    print_json(json_schema(models, f"txset {played.name} {subject}"))
