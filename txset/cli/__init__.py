"""The command line."""

import importlib
import os
import pkgutil
import sys

from txset.cli import commands
from txset.cli.app import COULD_NOT_RUN, app
from txset.errors import TxsetError, printable

_PANELS = ("Run", "Operations", "Look at X12", "Tariff", "Test")  # their order in --help

for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")
app.registered_commands.sort(key=lambda command: _PANELS.index(command.rich_help_panel or ""))


def main() -> None:
    try:
        app(prog_name="txset")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (TxsetError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        text = f"{error.filename}: {error.strerror}" if named and isinstance(error, OSError) else str(error)
        print("txset:", "\n".join(map(printable, text.split("\n"))), file=sys.stderr)
        sys.exit(COULD_NOT_RUN)
