"""The passing of time: marks deadlines as missed or elapsed, and runs their handlers."""

from datetime import UTC

from txset.engine.bookkeeping import digest
from txset.engine.context import Context
from txset.engine.deadlines import Deadline
from txset.engine.job import BATCH, Item, Job
from txset.engine.role import RefusedError
from txset.messages.common import DeadlineMissed


def run_deadline(job: Job, deadline: Deadline) -> None:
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

    if failure := job.run(job.occasion(esi_id=deadline.esi_id, reference=deadline.subject), handle):
        body = deadline.model_dump_json().encode()
        job.hold(
            Item("deadline", digest([body]), body, esi_id=deadline.esi_id, place=f": {deadline.kind}"),
            failure,
        )


def pass_time(job: Job) -> None:
    """Fire what fell due up to the input's arrival, earliest first."""
    while batch := job.records.due(Deadline, "open", job.received, BATCH):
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
                job.outgoing.emit(
                    DeadlineMissed(**deadline.model_dump(include=set(DeadlineMissed.model_fields)))
                )
            else:
                deadline = job.records.put(deadline.replace(status="elapsed", closed_at=job.now))
            run_deadline(job, deadline)
        job.unit.flush()
