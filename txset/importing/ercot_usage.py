"""Reads one premise's interval usage from a table of `interval_end,kwh`."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

from txset.errors import TxsetError
from txset.importing.columns import Column, Kind
from txset.importing.intervals import meter_reads
from txset.importing.outcome import Options, Outcome, TooManyProblemsError
from txset.importing.table import Fields, read_table
from txset.messages import Command
from txset.tariff.polr_intervals import Channel

_SHOWN = 20
_USAGE = Kind(
    "usage",
    Command,
    (
        Column("interval_end", "time", required=True),
        Column("kwh", "number", required=True),
        Column("esi_id", "text"),
    ),
)


def _normal(rows: Iterable[Fields]) -> Iterator[Fields]:
    for place, fields in rows:
        end = fields["interval_end"]
        if (end.hour, end.minute) == (23, 59):  # as an 867 writes midnight
            end = end.replace(second=0) + timedelta(minutes=1)
        yield place, {"esi_id": ""} | fields | {"interval_end": end}


def read_interval_usage(path: Path) -> Channel:
    outcome, reads, premises = Outcome(), [], 0
    with suppress(TooManyProblemsError):
        rows = read_table(path, _USAGE, Options(trust_esi_ids=True), outcome)
        for read in meter_reads(_normal(rows), outcome):
            reads, premises = [read], premises + 1
    if outcome.problems:
        raise TxsetError("\n".join(map(str, outcome.problems[:_SHOWN])))
    if premises != 1:
        raise TxsetError(f"{path}: this has the usage of {premises} premises; one bill is for one")
    return [(datetime.fromisoformat(each["end"]), Decimal(each["kwh"])) for each in reads[0][1]["intervals"]]
