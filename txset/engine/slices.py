"""Cuts a large input into slices that are each one commit's work, and takes a slice's turn."""

import itertools
from collections.abc import Iterator
from datetime import datetime

from pydantic import BaseModel, ConfigDict

from txset.clock import central
from txset.engine.commands import hold_command, obey_all
from txset.engine.job import BATCH, BATCH_SEGMENTS, Failure, Job
from txset.engine.scope import Scope
from txset.engine.transactions import hold_transaction, policy_for, take_transactions
from txset.guides import Verdict
from txset.market.partner import Partner
from txset.messages.command_files import Entry, read_entries
from txset.store import schema
from txset.x12 import Finding, Group, Transaction

_SPACING = 1000  # between the numbers of slices, which leaves room to scatter one
_CHARACTERS_TO_A_SEGMENT = 20


class _Part(BaseModel):
    """Transactions of one group, which was admitted and acknowledged when the input was split."""

    model_config = ConfigDict(defer_build=True)

    partner: str
    group: Group
    errors: list[Finding]  # the group's own
    transactions: list[tuple[str, str, int, list[str], list[Finding]]]

    def read(self, source: str) -> Iterator[Transaction]:
        for set_id, control, position, segments, findings in self.transactions:
            yield Transaction(
                set_id, control, segments, self.group.delimiters, source, position, self.group, findings
            )


class Slice(BaseModel):
    model_config = ConfigDict(defer_build=True)

    source: str
    received: datetime
    body_id: int
    parts: list[_Part] = []
    commands: list[tuple[int, str, str]] = []  # the line, the text, and why it is not JSON

    def singles(self) -> Iterator["Slice"]:
        for part in self.parts:
            for each in part.transactions:
                yield self.model_copy(update={"parts": [part.model_copy(update={"transactions": [each]})]})
        for command in self.commands:
            yield self.model_copy(update={"commands": [command]})

    def entries(self) -> Iterator[Entry]:
        for line, text, error in self.commands:
            yield Entry(line, text, None, error) if error else next(read_entries([text]))._replace(line=line)


def _keep(job: Job, number: int, piece: Slice, items: int, scope: str, *, urgent: bool) -> None:
    job.unit.add(schema.slices, journal_id=job.id, number=number, body=piece.model_dump_json().encode())
    job.unit.enqueue(job.id, number, items, scope, urgent=urgent)


class Slicer:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._numbers = itertools.count(_SPACING, _SPACING)
        self._begin()

    def _begin(self) -> None:
        self._parts: list[_Part] = []
        self._commands: list[tuple[int, str, str]] = []
        self._scope, self._segments = Scope(self._job.setup), 0

    def add_transaction(self, partner: Partner, group: Group, verdict: Verdict) -> None:
        each = verdict.transaction
        if not self._parts or self._parts[-1].group is not each.group:
            heading = {"partner": partner.duns, "group": each.group, "errors": group.errors}
            self._parts.append(_Part.model_construct(**heading, transactions=[]))  # type: ignore[arg-type]
        self._parts[-1].transactions.append(
            (each.set_id, each.control, each.position, each.segments, each.findings)
        )
        self._scope.add_transaction(verdict)
        self._grown(len(each.segments))

    def add_command(self, entry: Entry) -> None:
        self._commands.append((entry.line, entry.text, entry.error))
        self._scope.add_command(entry)
        self._grown(len(entry.text) // _CHARACTERS_TO_A_SEGMENT)

    def _grown(self, segments: int) -> None:
        self._segments += segments
        if self._scope.items >= BATCH or self._segments >= BATCH_SEGMENTS:
            self.cut()

    def cut(self) -> None:
        job, scope = self._job, self._scope
        if scope.items:
            piece = Slice.model_construct(
                source=job.source,
                received=job.received,
                body_id=job.body_id,
                parts=self._parts,
                commands=self._commands,
            )
            _keep(job, next(self._numbers), piece, scope.items, str(scope), urgent=bool(scope.urgent))
            job.unit.flush()
            self._begin()


def _open(job: Job, body: bytes) -> Slice:
    piece = Slice.model_validate_json(body)
    job.source, job.received, job.body_id = piece.source, central(piece.received), piece.body_id
    return piece


def take_slice(job: Job, body: bytes) -> None:
    piece = _open(job, body)
    if piece.commands:
        obey_all(job, list(piece.entries()))
    for duns, parts in itertools.groupby(piece.parts, lambda part: part.partner):
        if (partner := job.partners.find(duns)) is None:
            for part in parts:
                _hold_part(job, part, Failure("unknown-sender", f"{duns} is no longer a registered partner."))
            continue
        policy, verdicts = policy_for(job, partner), []
        for part in parts:
            for transaction in part.read(job.source):
                verdicts.append(verdict := job.setup.catalogue.validate(transaction, policy))
                verdict.findings += part.errors
        take_transactions(job, partner, verdicts)


def scatter_slice(job: Job, body: bytes, number: int, scope: str) -> None:
    """Give each item a turn of its own, so that one which breaks the engine does not stop the rest."""
    for offset, single in enumerate(_open(job, body).singles(), 1):
        _keep(job, number + offset, single, 1, scope, urgent=False)


def _hold_part(job: Job, part: _Part, why: Failure) -> None:
    for transaction in part.read(job.source):
        hold_transaction(job, part.partner, transaction, transaction.set_id, "", why)


def hold_slice(job: Job, body: bytes, why: Failure) -> None:
    piece = _open(job, body)
    for line, text, error in piece.commands:
        hold_command(job, Entry(line, text, None, error), "", why)
    for part in piece.parts:
        _hold_part(job, part, why)
