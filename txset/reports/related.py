"""What belongs with a transaction: its 997, what it answers, and what answers it."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa

from txset.engine import Deadline
from txset.engine.deadlines import ACKNOWLEDGEMENT, Deadlines, sent_group
from txset.reports.explain import named_in
from txset.reports.paging import PAGE_SIZE
from txset.reports.traffic import HEADING
from txset.store import Row, Unit, schema

_logged = schema.transactions.c
_NEIGHBOURS = 100  # of the same premise, on each side
_OPENING = 4096  # bytes, within which a transaction about one premise names any other
_LONGEST_WAIT = timedelta(days=2)  # for a 997 whose deadline does not say when it came
_AK1 = re.compile(r"AK1(\W)\w\w\1(\d+)")
_RESPONSES = {
    "650_01": ("650_02",),
    "810_02": ("824",),
    "810_03": ("824",),
    "814_01": ("814_02", "814_05"),
    "814_03": ("814_04", "814_28"),
    "814_08": ("814_09",),
    "814_12": ("814_13",),
    "814_16": ("814_17", "814_05", "814_28"),
    "814_18": ("814_19",),
    "814_20": ("814_21",),
    "814_24": ("814_25", "814_28"),
    "814_26": ("814_27",),
    "814_28": ("814_29",),
    "814_PC": ("814_PD",),
    "867_03": ("824",),
}


class Link(NamedTuple):
    relation: str
    transaction: Row


def related(view: Unit, row: Row) -> list[Link]:
    if row.type == "997":
        return [Link("Acknowledges", each) for each in _acknowledged(view.connection, row)]
    answer = _acknowledgement(view, row)
    links = [Link("Its 997", answer)] if answer else []
    if row.esi_id:
        return [*links, *_of_the_same_business(view.connection, row)]
    names = list(dict.fromkeys(named_in(row.body.decode())))[:PAGE_SIZE]
    named = sa.select(*HEADING).where(_logged.reference.in_(names)).limit(PAGE_SIZE)
    return links + [Link("Refers to", each) for each in view.connection.execute(named) if _answers(row, each)]


def _answers(one: Row, other: Row) -> bool:
    return bool(one.partner == other.partner and one.direction != other.direction)


def _group_in(body: bytes) -> str | None:
    found = _AK1.search(body[:200].decode(errors="replace"))
    return found[2].lstrip("0") if found else None


def _acknowledged(connection: sa.Connection, answer: Row) -> Sequence[Row]:
    """Some partners number every group 1, so our 997 is matched within its own input."""
    group = sa.select(*HEADING).where(
        _logged.partner == answer.partner,
        _logged.group_control == _group_in(answer.body),
        _logged.direction != answer.direction,
        _logged.type != "997",
    )
    own = group.where(_logged.journal_id == answer.journal_id) if answer.direction == "out" else group
    return connection.execute(own.order_by(_logged.id).limit(PAGE_SIZE)).all()


def _acknowledgement(view: Unit, row: Row) -> Row | None:
    """Ours goes out with the work on the input. The partner's closes a deadline as it arrives."""
    if row.direction == "out" and row.status == "unacknowledged":
        return None
    start = row.at.astimezone(UTC)
    end = start + _LONGEST_WAIT
    if row.direction == "in":
        journal = schema.journal.c
        handled = view.connection.scalar(sa.select(journal.handled_at).where(journal.id == row.journal_id))
        end = max(end, handled or end)
    elif (deadline := _deadline_of_997(view, row)) and deadline.closed_at:
        start = end = deadline.closed_at
    candidates = sa.select(schema.transactions).where(
        _logged.at.between(start, end),
        _logged.direction == ("out" if row.direction == "in" else "in"),
        _logged.type == "997",
        _logged.partner + "" == row.partner,  # not by the partner's index, which holds all its history
    )
    first = None
    with view.connection.execute(candidates.order_by(_logged.at).execution_options(yield_per=20)) as found:
        for each in found:
            if _group_in(each.body) == row.group_control:
                if row.direction == "out" or each.journal_id == row.journal_id:
                    return each
                first = first or each  # for a retry, which has a journal entry of its own
    return first


def _deadline_of_997(view: Unit, row: Row) -> Deadline | None:
    return Deadlines(view.records, row.at, row.at).get(
        ACKNOWLEDGEMENT, sent_group(row.partner, row.group_control)
    )


def _of_the_same_business(connection: sa.Connection, row: Row) -> Iterator[Link]:
    """A response names either its request, or the request that began the process."""
    names = set(named_in(row.body[:_OPENING].decode(errors="replace")))
    ids = sorted(connection.scalars(sa.select(_logged.id).where(_logged.esi_id == row.esi_id)))
    place = ids.index(row.id)
    near = ids[max(place - _NEIGHBOURS, 0) : place] + ids[place + 1 : place + 1 + _NEIGHBOURS]
    opening = sa.func.substr(_logged.body, 1, _OPENING, type_=sa.LargeBinary).label("opening")
    others = connection.execute(sa.select(*HEADING, opening).where(_logged.id.in_(near)))
    for other in sorted(others, key=_order):
        theirs = set(named_in(other.opening.decode(errors="replace")))
        if row.reference in theirs or other.reference in names or names & theirs:
            earlier, later = sorted((row, other), key=_order)
            if {row.type[:3], other.type} == {"810", "867_03"} and other.reference in names:
                yield Link("Its usage", other)
            elif {row.type, other.type[:3]} == {"810", "867_03"} and row.reference in theirs:
                yield Link("Its invoice", other)
            elif _answers(later, earlier) and later.type in _RESPONSES.get(earlier.type, ()):
                yield Link("Response" if later is other else "In response to", other)
            else:
                yield Link("Later" if later is other else "Earlier", other)
        elif row.reference and (other.reference, other.type) == (row.reference, row.type):
            yield Link("Same reference", other)


def _order(row: Row) -> tuple[datetime, int, bool, int]:
    return row.at.astimezone(UTC), row.journal_id, row.direction == "out", row.id
