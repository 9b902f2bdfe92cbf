"""Plays the partners' part of the plumbing: envelopes for bare transactions, and 997s."""

import itertools
from datetime import datetime

from txset.conformance.scenario import ScenarioError
from txset.engine import Engine
from txset.engine.partners import Partners, address
from txset.market.partner import Partner
from txset.x12 import Group, OutboundGroup, Reader, Transaction, write_interchange, write_transaction
from txset.x12.acknowledge import FunctionalAcknowledgement
from txset.x12.envelopes import STANDARD, element_at


def standard_segments(transaction: Transaction) -> list[str]:
    table = str.maketrans(dict(zip(transaction.delimiters[:2], STANDARD[:2], strict=True)))
    return [segment.translate(table) for segment in transaction.segments]


def _completed(transaction: Transaction, number: int) -> Transaction:
    """In the standard delimiters, with the control number and SE that a scenario may leave out."""
    segments = standard_segments(transaction)
    if not segments[-1].startswith("SE*"):
        control = f"{number:04d}"
        segments = [f"ST*{transaction.set_id}*{control}", *segments[1:], f"SE*{len(segments) + 1}*{control}"]
    return Transaction(transaction.set_id, transaction.control, segments)


class Counterparty:
    def __init__(self, engine: Engine, first_control: int = 900_000_001) -> None:
        self._engine = engine
        self._controls = itertools.count(first_control)  # clear of those in a scenario's own files

    def _partner(self, duns: str) -> Partner:
        with self._engine.store.view() as view:
            partners = Partners(view.records, self._engine.setup.partners)
            found = partners.ercot if duns.lower() == "ercot" else partners.find(duns)
        return found or Partner(duns=duns, name=duns, role="")

    def _interchange(self, sender: str, transactions: list[Transaction], at: datetime) -> bytes:
        setup, groups = self._engine.setup, []
        for set_id, run in itertools.groupby(transactions, lambda transaction: transaction.set_id):
            standard = setup.catalogue.tables.sets.get(set_id)
            groups.append(
                OutboundGroup(standard.group if standard else "ZZ", next(self._controls), list(run))
            )
        ends, test = (address(self._partner(sender)), address(setup.us)), setup.settings.environment == "test"
        return write_interchange(*ends, groups, control=next(self._controls), at=at, test=test)

    def envelope(self, data: bytes, sender: str, at: datetime) -> bytes:
        """Whole interchanges, and what is not X12 at all, go as they are."""
        transactions = [item for item in Reader(data) if isinstance(item, Transaction)]
        if not transactions or any(transaction.group for transaction in transactions):
            return data
        senders = (row[4] for row in transactions[0].rows() if row[0] == "N1" and element_at(row, 6) == "41")
        if not (sender := sender or next(senders, "")):
            raise ScenarioError("say who sends this with `from`; no N1 is marked 41")
        return self._interchange(sender, [_completed(t, n) for n, t in enumerate(transactions, 1)], at)

    def acknowledgement(
        self, sender: str, group: Group, transactions: list[Transaction], at: datetime
    ) -> bytes:
        answer = FunctionalAcknowledgement()
        for transaction in transactions:
            answer.add(transaction, ())
        return self._interchange(sender, [write_transaction("997", 1, answer.rows(group))], at)
