"""Matches a partner's 997s and TA1s with what we sent."""

from collections.abc import Sequence

from txset.engine.bookkeeping import digest
from txset.engine.context import Context
from txset.engine.deadlines import ACKNOWLEDGEMENT, sent_group
from txset.engine.job import Failure, Item, Job
from txset.errors import printable
from txset.guides import Verdict
from txset.market.partner import Partner
from txset.messages import Acknowledgement, TransactionVerdict
from txset.messages.acknowledgement import ACCEPTING
from txset.messages.codec import decode
from txset.messages.common import SendRejected
from txset.store import Row, schema
from txset.x12.envelopes import element_at


def _why(verdict: TransactionVerdict) -> str:
    notes = [
        f"{note.segment_id} at {note.position}, code {note.code}"
        + "".join(f", element {element.position} code {element.code}" for element in note.elements)
        for note in verdict.segments[:10]
    ]
    return "; ".join([" ".join(["AK5", verdict.status, *verdict.codes]), *notes])


def _settle(job: Job, partner: Partner, rows: Sequence[Row], reasons: dict[str, str]) -> Failure | None:
    """`reasons` has a reason for each rejected control number, and "" for each accepted one."""
    waiting = [row for row in rows if row.status == "unacknowledged"]
    rejected = [row for row in waiting if reasons.get(row.control)]

    def tell(ctx: Context) -> None:
        for row in rejected:
            detail = reasons[row.control]
            ctx.emit(
                SendRejected(
                    partner=partner.duns,
                    type=row.type,
                    reference=row.reference,
                    esi_id=row.esi_id,
                    detail=detail,
                )
            )
        if all(row.control in reasons for row in waiting):
            ctx.deadlines.meet(ACKNOWLEDGEMENT, sent_group(partner.duns, rows[0].group_control))

    if failure := job.run(job.occasion(sender=partner), tell):
        return failure
    accepted = [row.id for row in waiting if reasons.get(row.control) == ""]
    job.unit.update(schema.transactions, accepted, status="accepted")
    job.unit.update(schema.transactions, [row.id for row in rejected], status="rejected")
    return None


def take_997(job: Job, partner: Partner, verdict: Verdict) -> Failure | None:
    answer = decode(verdict)
    assert isinstance(answer, Acknowledgement)
    sets = job.setup.catalogue.tables.sets
    rows = job.unit.rows(
        schema.transactions, direction="out", partner=partner.duns, group_control=str(answer.group_control)
    )
    if not rows or sets[rows[0].type[:3]].group != answer.group_code:
        return Failure(
            "unmatched", f"We sent {partner.duns} no {answer.group_code} group {answer.group_control}."
        )
    reasons = {
        each.control.lstrip("0").zfill(4): "" if each.status in ACCEPTING else _why(each)
        for each in answer.transactions
    }
    unlisted = [row.control for row in rows if row.control not in reasons]
    # A 997 need not list what it accepts. Its counts say what became of the rest.
    listed_accepted = sum(not reason for reason in reasons.values())
    if answer.status not in (*ACCEPTING, "P"):
        whole = " ".join(["AK9", answer.status, *answer.codes])
        reasons = {row.control: reasons.get(row.control) or whole for row in rows}
    elif answer.accepted - listed_accepted == len(unlisted):
        reasons |= dict.fromkeys(unlisted, "")
    return _settle(job, partner, rows, reasons)


def take_ta1(job: Job, partner: Partner, elements: list[str]) -> None:
    """An accepting TA1 says nothing about the groups inside, whose 997s are still owed."""
    control, status, note = (printable(element_at(elements, n)[:20]) for n in (1, 4, 5))
    if status in ACCEPTING:
        return
    rows = job.unit.rows(
        schema.transactions, direction="out", partner=partner.duns, interchange_control=control.lstrip("0")
    )
    failure: Failure | None = Failure(
        "unmatched", f"A TA1 rejects our interchange {control}, which awaits no answer."
    )
    if any(row.type != "997" for row in rows):
        failure = _settle(job, partner, rows, {row.control: f"TA1 {status} {note}" for row in rows})
    if failure:
        job.hold(
            Item("input", digest([repr((partner.duns, elements)).encode()]), partner=partner.duns), failure
        )
