"""A retailer's usage and days of service, as rows for a spreadsheet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import sqlalchemy as sa

from txset.market.account import RetailAccount
from txset.market.received_usage import ReceivedIntervals, ReceivedUsage
from txset.reports.streaming import streamed
from txset.store import Unit, schema

Rows = Iterator[Sequence[object]]

_PERIOD_COLUMNS = (
    *("esi_id", "tdsp", "reference", "status", "start", "end", "kwh", "kw", "power_factor"),
    *("generated_kwh", "estimated", "final", "meters"),
)


@dataclass(frozen=True, slots=True)
class Selection:
    """Which usage: the periods that end between two days, both included."""

    esi_id: str | None = None
    since: date = date.min
    until: date = date.max
    history: bool = False


def _usage(view: Unit, wanted: Selection) -> Iterator[ReceivedUsage]:
    statuses = ("current", "historical") if wanted.history else ("current",)
    for usage in streamed(view, ReceivedUsage, esi_id=wanted.esi_id, by_key=True):
        if usage.status in statuses and wanted.since <= usage.end <= wanted.until:
            yield usage


def period_rows(view: Unit, wanted: Selection) -> Rows:
    yield _PERIOD_COLUMNS
    for usage in _usage(view, wanted):
        yield [getattr(usage, column) for column in _PERIOD_COLUMNS]


def interval_rows(view: Unit, wanted: Selection) -> Rows:
    yield "esi_id", "reference", "meter", "channel", "unit", "interval_end", "quantity", "estimated"
    table = schema.records
    of_kind = sa.select(table.c.body).where(table.c.kind == ReceivedIntervals.record_kind)
    for usage in _usage(view, wanted):
        if usage.interval and (
            body := view.connection.scalar(of_kind.where(table.c.key == usage.index().key))
        ):
            for series in ReceivedIntervals.model_validate_json(body).series:
                heading = (usage.esi_id, usage.reference, series.meter, series.channel, series.unit)
                yield from ((*heading, *value) for value in series.values)


def service_rows(view: Unit, esi_id: str | None, on: date | None) -> Rows:
    yield "esi_id", "tdsp", "start", "end", "source", "rate_class"
    for account in streamed(view, RetailAccount, esi_id=esi_id, by_key=True):
        for tenure in account.tenures:
            if on is None or tenure.holds(on):
                yield (
                    account.esi_id,
                    account.tdsp,
                    tenure.start,
                    tenure.end,
                    tenure.source,
                    account.rate_class,
                )
