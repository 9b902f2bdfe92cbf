"""What replay takes the back office to have said, where the archive holds only X12."""

from typing import Any, NamedTuple

from txset.messages import Command
from txset.replay.traffic import Seen


class Inferred(NamedTuple):
    """Without `seen` it is opening state. The engine may have done an `optional` one by itself."""

    command: type[Command]
    fields: dict[str, Any]
    seen: Seen | None = None
    optional: bool = False


def given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value not in (None, "", ())}
