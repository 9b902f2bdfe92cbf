"""The passing of time: marks deadlines as missed or elapsed, and runs their handlers."""

from collections.abc import Collection, Sequence
from datetime import UTC

from txset.engine.bookkeeping import digest
from txset.engine.context import Context
from txset.engine.deadlines import Deadline
from txset.engine.job import BATCH, Failure, Item, Job
from txset.engine.role import RefusedError
from txset.messages.common import DeadlineMissed


def run_deadline(job: Job, deadline: Deadline, failure: Failure | None = None) -> None:
    """With a `failure`, its handler is not tried."""

    def handle(ctx: Context) -> None:
        if handler := job.setup.role.handler(deadline):
            handler(deadline, ctx)
        again = ctx.deadlines.get(deadline.kind, deadline.subject, esi_id=deadline.esi_id)
        if (
            again
            and again.status == "open"
            and again.fires_at.astimezone(UTC) <= deadline.fires_at.astimezone(UTC)
        ):
            raise RefusedError("The handler reopened its own deadline without moving it on.")

    if failure := failure or job.run(
        job.occasion(esi_id=deadline.esi_id, reference=deadline.subject), handle
    ):
        body = deadline.model_dump_json().encode()
        job.hold(
            Item("deadline", digest([body]), body, esi_id=deadline.esi_id, place=f": {deadline.kind}"),
            failure,
        )


def fire(job: Job, batch: Sequence[Deadline], failure: Failure | None = None) -> None:
    job.records.expect({deadline.esi_id for deadline in batch})
    for stored in batch:
        deadline = job.records.get(Deadline, stored.index().key, esi_id=stored.esi_id)
        if deadline is None or (deadline.status, deadline.opened_at, deadline.index().due) != (
            "open",
            stored.opened_at,
            stored.index().due,
        ):
            continue  # an earlier handler closed it or moved it
        if deadline.owed_by:
            deadline = job.records.put(deadline.replace(status="missed"))
            job.outgoing.emit(DeadlineMissed(**deadline.model_dump(include=set(DeadlineMissed.model_fields))))
        else:
            deadline = job.records.put(deadline.replace(status="elapsed", closed_at=job.now))
        run_deadline(job, deadline, failure)


def pass_time(job: Job, esi_ids: Collection[str] | None = None) -> None:
    """Fire what fell due up to the input's arrival, earliest first: everywhere, or at these premises."""
    while batch := job.records.due(Deadline, "open", job.received, BATCH, esi_ids):
        fire(job, batch)
        job.unit.flush()


def approach(job: Job, esi_ids: Collection[str]) -> None:
    """Get these premises ready for handlers.

    Work that goes ahead of earlier input lets time pass at its own premises alone. Elsewhere that input
    may yet meet or cancel what is due.
    """
    if not job.in_order:
        pass_time(job, esi_ids)
    job.records.expect(esi_ids)
