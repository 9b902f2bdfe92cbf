"""What the daemon needs of a gateway."""

from collections.abc import Sequence
from typing import Protocol

from txset.engine import Input, Output
from txset.errors import TxsetError

BATCH = 200  # inputs to a commit


class GatewayError(TxsetError):
    """The gateway cannot be used, for now or as it is set up."""


class Gateway(Protocol):
    name: str

    def fetch(self, wait: float) -> list[Input]:
        """What has arrived, waiting up to `wait` seconds for it. It comes again unless it is confirmed."""

    def confirm(self) -> None:
        """All that was last fetched is in the journal."""

    def publish(self, outputs: Sequence[Output]) -> object:
        """Returns only when the outputs are durable."""

    def submit(self, name: str, body: bytes) -> None:
        """Put something in the inbox, as a partner or the back office would."""

    def close(self) -> None:
        """Let go of the gateway. The next use opens it again."""
