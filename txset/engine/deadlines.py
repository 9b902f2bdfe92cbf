"""Every clock as a stored record: who owes what, by when, under which rule."""

from datetime import UTC, datetime, timedelta
from typing import ClassVar, Literal

from txset.clock import central
from txset.market.record import Index, Record
from txset.store import Records
from txset.tariff import Due

US = "us"
ACKNOWLEDGEMENT = "acknowledgement"  # the kind of a 997's deadline, in both directions


def sent_group(partner: str, control: str) -> str:
    """The subject of the deadline for a partner's 997."""
    return f"group {control} to {partner}"


class Deadline(Record):
    """A duty that is `owed_by` us or a partner's DUNS; or, owed by nobody, a wait."""

    record_kind: ClassVar[str] = "deadline"

    kind: str
    subject: str
    esi_id: str = ""
    owed_by: str
    due: datetime
    rule: str
    steps: tuple[str, ...] = ()
    status: Literal["open", "met", "missed", "elapsed", "cancelled"] = "open"
    opened_at: datetime
    closed_at: datetime | None = None

    @property
    def fires_at(self) -> datetime:
        """A duty is on time to the end of its last second. A wait ends as that second begins."""
        return central(self.due.astimezone(UTC) + timedelta(seconds=1 if self.owed_by else 0))

    def index(self) -> Index:
        return Index(
            _key(self.kind, self.subject, self.esi_id), self.esi_id, self.owed_by, self.status, self.fires_at
        )


def _key(kind: str, subject: str, esi_id: str) -> str:
    return f"{esi_id}/{kind}/{subject}"


class Deadlines:
    """A deadline is named by its kind, its subject (usually a reference) and its ESI ID, if it has one."""

    def __init__(self, records: Records, now: datetime, received: datetime) -> None:
        self._records = records
        self._now = now
        self._received = received

    def get(self, kind: str, subject: str, *, esi_id: str = "") -> Deadline | None:
        return self._records.get(Deadline, _key(kind, subject, esi_id), esi_id=esi_id)

    def open(self, kind: str, subject: str, due: Due, *, esi_id: str = "", owed_by: str = US) -> Deadline:
        """Start a duty, or move it. If it is not met in time the back office is told."""
        fields = {
            "kind": kind,
            "subject": subject,
            "esi_id": esi_id,
            "owed_by": owed_by,
            "opened_at": self._now,
        }
        return self._records.put(
            Deadline.model_validate(fields | {"due": due.at, "rule": due.rule, "steps": due.steps})
        )

    def wait(self, kind: str, subject: str, until: datetime, rule: str, *, esi_id: str = "") -> Deadline:
        """Start a wait, or move it. When it has elapsed the role's `on_deadline` handler runs."""
        return self._records.put(
            Deadline(
                kind=kind,
                subject=subject,
                esi_id=esi_id,
                owed_by="",
                due=until,
                rule=rule,
                opened_at=self._now,
            )
        )

    def meet(
        self, kind: str, subject: str, *, esi_id: str = "", at: datetime | None = None
    ) -> Deadline | None:
        """The duty was done: ours now, a partner's when its transaction arrived, or either `at`.

        One that was missed stays missed, unless `at` shows that it was done in time after all.
        """
        deadline = self.get(kind, subject, esi_id=esi_id)
        if deadline is None or deadline.closed_at is not None:
            return deadline
        at = at or (self._now if deadline.owed_by == US else self._received)
        if at.astimezone(UTC) < deadline.fires_at.astimezone(UTC):
            return self._records.put(deadline.replace(status="met", closed_at=at))
        # If it is still open, the engine's next look at the clock reports it as missed.
        return self._records.put(deadline.replace(closed_at=at))

    def cancel(self, kind: str, subject: str, *, esi_id: str = "") -> None:
        deadline = self.get(kind, subject, esi_id=esi_id)
        if deadline is not None and deadline.closed_at is None:
            status = "cancelled" if deadline.status == "open" else deadline.status
            self._records.put(deadline.replace(status=status, closed_at=self._now))
