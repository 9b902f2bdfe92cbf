"""Routes each inbound transaction to its handler, once."""

import json
from collections.abc import Sequence

from txset.engine import acknowledgements
from txset.engine.bookkeeping import Receipt, content_digest, digest, receipt
from txset.engine.context import Context
from txset.engine.job import Failure, Item, Job
from txset.engine.role import RefusedError
from txset.engine.timers import approach
from txset.errors import printable
from txset.guides import Policy, Verdict
from txset.market.partner import Partner
from txset.messages import Faulty, Message
from txset.messages.codec import DUPLICATE_REFERENCE, decode
from txset.messages.common import DuplicateIgnored, SyntaxRejected
from txset.store import schema
from txset.x12 import Finding, Transaction
from txset.x12.findings import quoted


def policy_for(job: Job, partner: Partner) -> Policy:
    return Policy(job.setup.settings.strict or partner.strict, partner.severities)


def _receipt_key(partner: Partner, verdict: Verdict) -> str:
    """A reference is unique to whoever made it up. ERCOT passes on each wires company's own in an 867."""
    transaction = verdict.transaction
    origin = verdict.values().get("tdsp", {}).get("duns", "") if transaction.set_id == "867" else ""
    return f"{transaction.set_id}/{partner.duns}/{origin}/{verdict.reference or content_digest(transaction)}"


def _in_own_envelope(transaction: Transaction) -> bytes:
    """The transaction alone, under the headers that it came with."""
    group = transaction.group
    assert group is not None
    assert group.interchange is not None
    element, _, terminator = transaction.delimiters
    trailers = (
        element.join(("GE", "1", group.control)),
        element.join(("IEA", "1", group.interchange.control)),
    )
    segments = (group.interchange.header, group.header, *transaction.segments, *trailers)
    return (terminator.join(segments) + terminator).encode()


def _summary(findings: Sequence[Finding]) -> list[str]:
    return [
        f"Segment {finding.position} ({finding.designator or 'ST'}): {finding.message}"
        for finding in findings[:10]
    ]


def _dispatch(job: Job, partner: Partner, verdict: Verdict) -> str | Failure:
    """What became of a transaction that is sound X12."""
    role, guide, transaction = job.setup.role, verdict.guide, verdict.transaction
    if guide is None or guide.retired:
        return Failure("not-txset", " ".join(_summary(verdict.errors)))
    if guide.routes and f"{partner.role}-{role.name}" not in guide.routes:
        return Failure(
            "wrong-route", f"An {verdict.type} does not go from a {partner.role} to a {role.name}."
        )
    seen, content = receipt(job.records, _receipt_key(partner, verdict)), content_digest(transaction)
    if content in seen.digests:
        job.tally.duplicates += 1
        job.outgoing.emit(
            DuplicateIgnored(kind="transaction", reference=verdict.reference, partner=partner.duns)
        )
        return "duplicate"
    if seen.acted:
        message = f"The reference {quoted(verdict.reference)} was already used, for a different transaction."
        verdict.findings.append(
            Finding(DUPLICATE_REFERENCE, message, "error", transaction.file, transaction.position)
        )
    errors, unhandled = verdict.errors, False

    def handle(ctx: Context) -> None:
        nonlocal unhandled
        subject: Message | Faulty = (
            Faulty(verdict.type, verdict.values(), errors) if errors else decode(verdict)
        )
        if (handler := role.handler(subject)) is None:
            unhandled = True
            raise RefusedError(f"The {role.name} role has no handler for this {verdict.type}.")
        handler(subject, ctx)
        ctx.records.put(seen.adding(content, acted=not errors))

    echoed = {finding.value for finding in verdict.findings}
    occasion = job.occasion(esi_id=verdict.esi_id, reference=verdict.reference, sender=partner, echoed=echoed)
    if (failure := job.run(occasion, handle)) is None:
        job.tally.rejected += bool(errors)
        return "invalid" if errors else "handled"
    if errors:
        cause = "duplicate-reference" if seen.acted else "invalid"
        return Failure(cause, " ".join(_summary(errors) + ([] if unhandled else [failure.detail])))
    return failure._replace(cause="no-handler") if unhandled else failure


def _outcome(job: Job, partner: Partner, verdict: Verdict) -> str | Failure:
    group = verdict.transaction.group
    if group and group.code == "FA":
        if not verdict.txset_valid:
            return Failure("invalid", " ".join(_summary(verdict.errors)))
        return acknowledgements.take_997(job, partner, verdict) or "handled"
    if verdict.x12_valid:
        return _dispatch(job, partner, verdict)
    job.tally.rejected += 1
    findings = _summary([finding for finding in verdict.x12_findings if finding.is_error])
    heading = {
        "partner": partner.duns,
        "type": verdict.type,
        "reference": verdict.reference,
        "esi_id": verdict.esi_id,
    }
    job.outgoing.emit(SyntaxRejected(**heading, findings=tuple(findings)))
    return "rejected"


def hold_transaction(
    job: Job, partner: str, transaction: Transaction, kind: str, esi_id: str, why: Failure
) -> None:
    name = digest([partner.encode(), content_digest(transaction).encode()])
    place = "" if job.body_id != job.id else f": segment {transaction.position}, {kind}"
    job.hold(Item("transaction", name, _in_own_envelope(transaction), partner, esi_id, place), why)


def take_transactions(job: Job, partner: Partner, verdicts: Sequence[Verdict]) -> None:
    sound = [verdict for verdict in verdicts if verdict.x12_valid and verdict.type != "997"]
    approach(job, {verdict.esi_id for verdict in sound})
    job.records.prefetch(Receipt, [_receipt_key(partner, verdict) for verdict in sound])
    for verdict in verdicts:
        transaction, outcome = verdict.transaction, _outcome(job, partner, verdict)
        if isinstance(outcome, Failure):
            hold_transaction(job, partner.duns, transaction, verdict.type, verdict.esi_id, outcome)
        group = transaction.group
        assert group is not None
        assert group.interchange is not None
        texts = {
            "type": verdict.type,
            "reference": verdict.reference,
            "esi_id": verdict.esi_id,
            "interchange_control": group.interchange.control.lstrip("0"),
            "group_control": group.control.lstrip("0"),
            "control": transaction.control,
        }
        job.unit.add(
            schema.transactions,
            journal_id=job.id,
            at=job.received,
            direction="in",
            partner=partner.duns,
            status="quarantined" if isinstance(outcome, Failure) else outcome,
            findings=json.dumps([finding.as_json() for finding in verdict.findings]),
            body=transaction.text().encode(),
            **{name: printable(text[:80]) for name, text in texts.items()},
        )
    job.tally.received += len(verdicts)
    job.advance(len(verdicts))
