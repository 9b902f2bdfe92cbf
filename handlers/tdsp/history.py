"""A premise's past usage (4.8.1)."""

from typing import Any

from txset.engine import Context
from txset.market.premise import Premise


def usage_history(ctx: Context, premise: Premise, *, intervals: bool) -> dict[str, Any]:
    """The fields of a HistoricalUsage for the last 12 months, or none where there is no usage."""
    return {}
