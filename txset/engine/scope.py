"""Which premises a piece of waiting work names, and whether it is urgent. That decides what may pass it."""

from collections.abc import Iterable
from contextlib import suppress

from txset.engine.commands import entries, is_commands
from txset.engine.setup import Setup
from txset.errors import TxsetError, printable
from txset.guides import Verdict
from txset.messages.codec import decode
from txset.messages.command_files import Entry, parse_command
from txset.messages.common import RegisterPartner
from txset.x12 import Reader, Transaction

# A scope is ESI IDs and these marks, one to a line.
ANY_PREMISE = "*"  # a command that names no premise, such as a weather emergency
PARTNERS = "+"  # all later input may depend on it
ONLY_URGENT = "!"


class Scope:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._names: set[str] = set()
        self.items = 0
        self.urgent = 0

    def __str__(self) -> str:
        marks = [ONLY_URGENT] if self.urgent == self.items else []
        return "\n".join([*sorted(self._names), *marks])

    def _add_premise(self, esi_id: str) -> None:
        if (name := printable(esi_id.strip().upper()[:80])) and name not in (
            ANY_PREMISE,
            PARTNERS,
            ONLY_URGENT,
        ):
            self._names.add(name)

    def add_transaction(self, verdict: Verdict) -> None:
        self.items += 1
        self._add_premise(verdict.esi_id)
        if (test := self._setup.role.urgency(verdict.type)) and verdict.txset_valid:
            with suppress(TxsetError, ValueError):  # its own turn will say what is wrong with it
                self.urgent += bool(test(decode(verdict)))

    def add_command(self, entry: Entry) -> None:
        self.items += 1
        if not isinstance(entry.value, dict):
            return
        name = str(entry.value.get("command")).strip().lower().replace("-", "_")
        if esi_id := entry.value.get("esi_id"):
            self._add_premise(str(esi_id))
        else:
            self._names.add(PARTNERS if name == RegisterPartner.command else ANY_PREMISE)
        if test := self._setup.role.urgency(name):
            with suppress(TxsetError):
                self.urgent += bool(test(parse_command(entry.value, self._setup.role.commands)))

    def add_input(self, chunks: Iterable[bytes]) -> None:
        body = b"".join(chunks)
        if is_commands(body[:4096]):
            for entry in entries([body]):
                self.add_command(entry)
        else:
            for item in Reader(body):
                if isinstance(item, Transaction):
                    self.add_transaction(self._setup.catalogue.validate(item))
