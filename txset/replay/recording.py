"""Files the interchanges that are to or from us, and their transactions, on the bench."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime

from txset.clock import CPT
from txset.engine.bookkeeping import content_digest
from txset.engine.partners import answers_to
from txset.engine.setup import Setup
from txset.errors import printable
from txset.guides import Policy, Verdict
from txset.messages import Faulty, InvalidError, Message
from txset.replay.bench import Bench
from txset.replay.traffic import is_duns, seconds
from txset.x12 import STANDARD, End, Finding, Group, Interchange, Loose, Reader, Transaction


def _envelope_time(day: str, time: str) -> int | None:
    """An envelope has no zone, and is taken to be in Central time."""
    with suppress(ValueError):
        written = f"{day if len(day) == 8 else '20' + day} {time[:6].ljust(6, '0')}"
        at = datetime.strptime(written, "%Y%m%d %H%M%S").replace(tzinfo=CPT)
        return seconds(at) if len(time) >= 4 and 1990 < at.year < 2100 else None
    return None


def _document(verdict: Verdict) -> str:
    if verdict.x12_valid and (model := Message.by_type.get(verdict.type)):
        with suppress(InvalidError, ArithmeticError, ValueError):
            return Faulty(verdict.type, verdict.values(), []).salvage(model).model_dump_json()
    return ""


def _answers(verdict: Verdict) -> str:
    """The reference that it answers or, for a 997, the group."""
    values = verdict.values() if verdict.x12_valid else {}
    if verdict.type == "997":
        return f"{values.get('group_code', '')} {values.get('group_control', '')}"
    return str(values.get("original_reference", ""))


class Recorder:
    def __init__(self, bench: Bench, setup: Setup, side: str) -> None:
        self._bench = bench
        self._setup = setup
        self._side = side
        self._policy = Policy(setup.settings.strict)

    def record(self, name: str, chunks: Iterable[bytes], time: int | None = None) -> None:
        """Without a `time`, each interchange has that of its envelope."""
        items, told = iter(Reader(chunks, name)), False
        for item in items:
            if isinstance(item, Interchange):
                self._interchange(name, item, items, time)
            elif isinstance(item, Transaction) and not told:
                self._bench.complain(name, f"Segment {item.position}: no ISA envelope says who sent this.")
                told = True
            elif isinstance(item, Finding) and item.is_error and not told:
                self._bench.complain(name, printable(f"Segment {item.position}: {item.message}"))
                told = True

    def _interchange(
        self, name: str, envelope: Interchange, items: Iterator[object], time: int | None
    ) -> None:
        bench, groups = self._bench, list[Group]()
        number = bench.add("interchanges", side=self._side, file=name, test=envelope.is_test)
        # The bytes are kept as they are read, so that no interchange is ever in memory whole.
        span = bench.keep(
            (envelope.delimiters.terminator.join(segments) + envelope.delimiters.terminator).encode()
            for segments in self._segments(name, number, envelope, items, groups)
        )
        first = groups[0] if groups else None
        if time is None and first:
            time = _envelope_time(*first.elements[4:6])
        if time is None:
            time = _envelope_time(*envelope.elements[9:11])
        ours, partner = self._ends(envelope, first)
        bench.db.execute(
            "update interchanges set time = ?, ours = ?, partner = ?, only_997s = ?, start = ?, size = ? "
            "where id = ?",
            (time, ours, partner, all(group.code == "FA" for group in groups), *span, number),
        )
        if envelope.errors and ours is not None:
            fault = envelope.errors[0]
            bench.complain(name, printable(f"Segment {fault.position}: {fault.message}"))
            bench.db.execute("update groups set sound = 0 where interchange = ?", (number,))
            bench.db.execute(
                "update traffic set x12_valid = 0 where grp in (select id from groups where interchange = ?)",
                (number,),
            )

    def _ends(self, envelope: Interchange, group: Group | None) -> tuple[bool | None, str]:
        """Whether we sent it, and the other party. The GS names them more exactly than the ISA does."""
        ends = [(group.sender, group.receiver)] if group else []
        for sender, receiver in (*ends, (envelope.sender, envelope.receiver)):
            for ours, one, other in ((True, sender, receiver), (False, receiver, sender)):
                if answers_to(self._setup.us, one):
                    return ours, printable(other)
            if is_duns(sender) and is_duns(receiver):
                break
        return None, ""

    def _segments(
        self, name: str, number: int, envelope: Interchange, items: Iterator[object], groups: list[Group]
    ) -> Iterator[list[str]]:
        yield [envelope.header]
        row = 0
        for item in items:
            if isinstance(item, Group):
                groups.append(item)
                row = 0
                if self._ends(envelope, item)[0] is not None:
                    control = item.control.lstrip("0")
                    row = self._bench.add(
                        "groups", interchange=number, code=item.code, control=control, sound=1
                    )
                    yield [item.header]
            elif isinstance(item, Transaction) and row:
                self._transaction(row, item)
                yield item.segments
            elif isinstance(item, Loose):
                yield [item.segment]
            elif isinstance(item, Finding) and item.is_error and item.level == "file":
                self._bench.complain(name, printable(f"Segment {item.position}: {item.message}"))
            elif isinstance(item, End):
                if item.envelope.trailer and (row or item.envelope is envelope):
                    yield [item.envelope.trailer]
                if item.envelope is envelope:
                    return
                if item.envelope.errors:
                    self._bench.db.execute("update traffic set x12_valid = 0 where grp = ?", (row,))

    def _transaction(self, group: int, transaction: Transaction) -> None:
        verdict = self._setup.catalogue.validate(transaction, self._policy)
        standard = str.maketrans(dict(zip(transaction.delimiters[:2], STANDARD[:2], strict=True)))
        self._bench.add(
            "traffic",
            grp=group,
            control=transaction.control.lstrip("0"),
            type=printable(verdict.type),
            reference=printable(verdict.reference),
            original=printable(_answers(verdict)),
            esi_id=printable(verdict.esi_id),
            x12_valid=verdict.x12_valid,
            txset_valid=verdict.txset_valid,
            text="\n".join(transaction.segments[1:-1]).translate(standard),
            document=_document(verdict),
            digest=content_digest(transaction),
        )
