"""Takes in X12: who it is from, whether its envelopes are sound, and the 997 or TA1 that it is owed.

The input is read twice. A trailer can void all that came before it, so the first reading judges the
envelopes, and only the second lets a transaction reach a handler.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from txset.engine import acknowledgements
from txset.engine.bookkeeping import content_digest, digest, receipt
from txset.engine.context import Context
from txset.engine.deadlines import ACKNOWLEDGEMENT
from txset.engine.job import BATCH, BATCH_SEGMENTS, Failure, Item, Job
from txset.engine.outgoing import Route
from txset.engine.partners import address, answers_to, fits_envelope
from txset.engine.transactions import policy_for, take_transactions
from txset.errors import printable
from txset.guides import Verdict
from txset.market.partner import Partner
from txset.messages.common import DuplicateIgnored
from txset.x12 import Address, End, Finding, Group, Interchange, Loose, Reader, Transaction, plain_text
from txset.x12.acknowledge import FunctionalAcknowledgement, interchange_acknowledgement
from txset.x12.findings import quoted


@dataclass(slots=True)
class _Survey:
    interchange: Interchange
    groups: list[Group] = field(default_factory=list)
    ta1s: list[Loose] = field(default_factory=list)
    content: "hashlib._Hash" = field(default_factory=hashlib.sha256)

    @property
    def ends(self) -> list[tuple[str, str]]:
        """Each sender and receiver. The GS names them more exactly than the ISA does."""
        return [(part.sender, part.receiver) for part in self.groups] or [
            (self.interchange.sender, self.interchange.receiver)
        ]


def _survey(job: Job, reader: Reader) -> tuple[list[_Survey], Failure | None]:
    """The interchanges, and the first fault that lies outside all of them."""
    surveys: list[_Survey] = []
    current, outside = None, None
    for item in reader:
        if isinstance(item, Interchange):
            surveys.append(current := _Survey(item))
        elif isinstance(item, Finding):
            if item.is_error and (item.level == "file" or current is None):
                outside = outside or Failure("unreadable", f"Segment {item.position}: {item.message}")
        elif current is None:
            if isinstance(item, Transaction):
                detail = f"Segment {item.position}: a transaction has no ISA envelope to say who sent it."
                outside = outside or Failure("no-envelope", detail)
        elif isinstance(item, Transaction):
            faults = [finding.code for finding in item.findings]
            current.content.update(f"{item.control} {content_digest(item)} {faults}".encode())
        elif isinstance(item, Group):
            item.findings += job.setup.catalogue.group_findings(item, reader.name)
            current.groups.append(item)
        elif isinstance(item, Loose):
            current.content.update(repr(item.elements).encode())
            if item.elements[0] == "TA1":
                current.ta1s.append(item)
        else:
            faults = [finding.code for finding in item.envelope.errors]
            current.content.update(f"{item.envelope.control.lstrip('0')} {faults}".encode())
            current = None if isinstance(item.envelope, Interchange) else current
    return surveys, outside


def _sender(job: Job, survey: _Survey) -> Partner | Failure:
    """A stranger's interchange, or one for somebody else, gets no answer at all."""
    settings, interchange = job.setup.settings, survey.interchange
    partners = {}
    for sender, receiver in survey.ends:
        if not answers_to(job.setup.us, receiver or interchange.receiver):
            return Failure(
                "wrong-receiver", f"It is addressed to {quoted(receiver)}, and we are {settings.duns}."
            )
        if (partner := job.partners.find(sender or interchange.sender)) is None:
            return Failure("unknown-sender", f"{quoted(sender)} is not a registered partner.")
        partners[partner.duns] = partner
    if len(partners) > 1:
        return Failure("unknown-sender", "Its groups come from different partners.")
    (partner,) = partners.values()
    if not fits_envelope(job.setup.us, interchange.receiver):
        why = f"Its ISA is addressed to {quoted(interchange.receiver)}. If that is us, make it our isa_id."
        return Failure("wrong-receiver", why)
    if not fits_envelope(partner, interchange.sender):
        why = f"Its GS is from {partner.duns}, whose isa_id is not {quoted(interchange.sender)}."
        return Failure("unknown-sender", why)
    if interchange.is_test != (settings.environment == "test") and interchange.elements[15] in ("T", "P"):
        kind = "test" if interchange.is_test else "production"
        return Failure(
            "wrong-environment",
            f"It is {kind} data (ISA15), and this is the {settings.environment} environment.",
        )
    return partner


def _reply_route(job: Job, partner: Partner, interchange: Interchange, group: Group | None) -> Route:
    """An acknowledgement goes back under the ids that the sender used, where they can be written."""

    def mirrored(party: Partner, at: int, group_id: str) -> Address:
        theirs = Address(interchange.elements[at], interchange.elements[at + 1], group_id or party.duns)
        fits = len(theirs.qualifier) == 2 and all(
            2 <= len(part) <= 15 and plain_text(part) == part.upper() and part.isascii() for part in theirs
        )
        return theirs if fits else address(party)

    ours = mirrored(job.setup.us, 7, group.receiver if group else "")
    return Route(partner, ours, mirrored(partner, 5, group.sender if group else ""))


def _admit(job: Job, survey: _Survey) -> Partner | None:
    interchange, content = survey.interchange, survey.content.hexdigest()[:32]
    item = Item(
        "input",
        digest([repr((survey.ends, interchange.is_test, content)).encode()]),
        place=f": interchange {interchange.control[:20]}",
    )
    if isinstance(partner := _sender(job, survey), Failure):
        job.hold(item, partner)
        return None
    seen = receipt(
        job.records, f"interchange/{partner.duns}/{printable(interchange.control.lstrip('0')[:20])}"
    )
    is_new = content not in seen.digests
    if is_new:
        job.records.put(seen.adding(content))
        if interchange.errors or (interchange.wants_ta1 and survey.groups):
            route = _reply_route(job, partner, interchange, None)
            job.outgoing.answer_interchange(route, interchange_acknowledgement(interchange))
    if interchange.errors:
        fault = interchange.errors[0]
        job.hold(
            item._replace(partner=partner.duns),
            Failure("bad-envelope", f"Segment {fault.position}: {fault.message}"),
        )
        return None
    if not is_new:
        job.tally.duplicates += 1
        job.outgoing.emit(
            DuplicateIgnored(kind="interchange", reference=interchange.control, partner=partner.duns)
        )
        return None
    for ta1 in survey.ta1s:
        acknowledgements.take_ta1(job, partner, ta1.elements)
    return partner


def _take_group(
    job: Job, partner: Partner, group: Group, transactions: Iterator[Transaction], route: Route
) -> None:
    policy, answer = policy_for(job, partner), FunctionalAcknowledgement()
    batch: list[Verdict] = []
    segments = 0
    for transaction in transactions:
        verdict = job.setup.catalogue.validate(transaction, policy)
        answer.add(transaction, verdict.x12_findings)
        verdict.findings += group.errors
        if job.slicer:
            job.slicer.add_transaction(partner, group, verdict)
            continue
        batch.append(verdict)
        segments += len(transaction.segments)
        if len(batch) >= BATCH or segments >= BATCH_SEGMENTS:
            take_transactions(job, partner, batch)
            job.unit.flush()
            batch, segments = [], 0
    if group.code != "FA":  # a 997 is not itself acknowledged
        job.outgoing.acknowledge(route, answer.rows(group))
        subject = f"group {printable(group.control[:9])} from {partner.duns} in input {job.body_id}"
        job.run(job.occasion(), _acknowledged(subject))
    if batch:
        take_transactions(job, partner, batch)


def _acknowledged(subject: str) -> Callable[[Context], None]:
    def record(ctx: Context) -> None:
        ctx.deadlines.open(ACKNOWLEDGEMENT, subject, ctx.tariff.due("acknowledge", ctx.received))
        ctx.deadlines.meet(ACKNOWLEDGEMENT, subject)

    return record


def _until_end(items: Iterator[object]) -> Iterator[Transaction]:
    for item in items:
        if isinstance(item, End):
            return
        if isinstance(item, Transaction):
            yield item


def take_x12(job: Job, body: Callable[[], Iterable[bytes]]) -> None:
    surveys, outside = _survey(job, Reader(body(), job.source))
    if outside:
        job.hold(Item("input", digest(body())), outside)
    items, remaining = iter(Reader(body(), job.source)), iter(surveys)
    partner, groups = None, iter(list[Group]())
    for item in items:
        if isinstance(item, Interchange):
            survey = next(remaining)
            partner, groups = _admit(job, survey), iter(survey.groups)
        elif isinstance(item, Group) and item.interchange and partner:
            route = _reply_route(job, partner, item.interchange, item)
            _take_group(job, partner, next(groups), _until_end(items), route)
