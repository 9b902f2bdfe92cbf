"""What the daemon needs of a gateway."""

from collections.abc import Sequence
from typing import Protocol

from txset.engine import Input, Output
from txset.errors import TxsetError

BATCH = 200  # inputs to a commit of the journal
BATCH_BYTES = 16 << 20  # a broker's batch ends early once it holds this much


class GatewayError(TxsetError):
    """The gateway cannot be used, for now or as it is set up."""


class Gateway(Protocol):
    """After a failure, the next call tries afresh."""

    name: str

    def check(self) -> list[str]:
        """Raises if it cannot be used, and returns warnings."""

    def fetch(self, wait: float) -> list[Input]:
        """What has arrived, waiting up to `wait` seconds for it. It comes again until it is confirmed."""

    def confirm(self) -> None:
        """All that was last fetched is in the journal."""

    def is_drained(self) -> bool:
        """Whether nothing waits to be fetched, by this worker or another."""

    def depths(self) -> dict[str, int]:
        """How many messages or files lie in each queue or folder."""

    def publish(self, outputs: Sequence[Output]) -> object:
        """Returns only when the outputs are durable."""

    def submit(self, name: str, body: bytes) -> None:
        """Put something in the inbox, as a partner or the back office would."""

    def close(self) -> None:
        """Let go of the gateway. The next use opens it again."""
