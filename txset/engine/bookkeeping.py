"""The engine's own records: counters, and receipts for what it has seen."""

import hashlib
from collections.abc import Iterable
from typing import ClassVar

from txset.market.record import Index, Record
from txset.store import Records
from txset.x12 import Transaction


class Counter(Record):
    record_kind: ClassVar[str] = "counter"

    name: str
    value: int

    def index(self) -> Index:
        return Index(self.name)


def count(records: Records, name: str) -> int:
    """A number that this counter has never given."""
    records.drawn[name] += 1
    if name in records.reserved and (number := next(records.reserved[name], None)):
        return number
    return reserve(records, name, 1)[0]


def reserve(records: Records, name: str, amount: int) -> tuple[int, int]:
    """The first and the last of the counter's next numbers."""
    last = counter.value if (counter := records.get(Counter, name)) else 0
    return last + 1, records.put(Counter(name=name, value=last + amount)).value


class Receipt(Record):
    """The contents that have been seen under one control number, reference or command key."""

    record_kind: ClassVar[str] = "receipt"

    key: str
    digests: tuple[str, ...] = ()
    acted: bool = False  # False while all of them were refused, which leaves the reference free

    def index(self) -> Index:
        return Index(self.key)

    def adding(self, digest: str, *, acted: bool = True) -> "Receipt":
        return Receipt(key=self.key, digests=(*self.digests, digest), acted=self.acted or acted)


def receipt(records: Records, key: str) -> Receipt:
    return records.get(Receipt, key) or Receipt(key=key)


def digest(chunks: Iterable[bytes]) -> str:
    state = hashlib.sha256()
    for chunk in chunks:
        state.update(chunk)
    return state.hexdigest()[:32]


def content_digest(transaction: Transaction) -> str:
    """The same for the same body, whatever its control number and delimiters."""
    element, component, _ = transaction.delimiters
    text = "\n".join(transaction.segments[1:-1]).replace(element, "\0\1").replace(component, "\0\2")
    return digest([transaction.set_id.encode(), text.encode()])
