"""What is late and what is stuck: the board, the lists behind it, and the quarantine."""

from fastapi import APIRouter, Response

from txset.config import decode_text
from txset.console import listing
from txset.console.parameters import Number, Text, found
from txset.console.site import TheSite
from txset.reports import quarantined, traffic
from txset.reports.board import Debtor, State, duties
from txset.reports.status import Status

router = APIRouter()

_ON_THE_BOARD = 6
_STATES: tuple[State, ...] = ("missed", "due-soon")
_DEBTORS: tuple[Debtor, ...] = ("us", "partners")
_CHARTS: tuple[traffic.Selection, ...] = ("all", "rejects", "unacknowledged")


@router.get("/")
def board(site: TheSite) -> Response:
    with site.visit() as visit:
        connection, now, status = visit.connection, visit.now, Status(visit.view, visit.now)
        return visit.render(
            "board",
            duties={
                (state, who): duties(connection, now, state, who, size=_ON_THE_BOARD)
                for state in _STATES
                for who in _DEBTORS
            },
            days={name: traffic.by_day(connection, name, now) for name in _CHARTS},
            unacknowledged=traffic.count(connection, "unacknowledged"),
            quarantined=quarantined.count(connection),
            waiting={name: status.section(name, 0).counts["count"] for name in ("journal", "outbox")},
        )


@router.get("/deadlines")
def deadlines(site: TheSite, state: State = "missed", owed_by: Debtor = "us", after: Text = "") -> Response:
    with site.visit() as visit:
        listed = duties(visit.connection, visit.now, state, owed_by, after=after)
        return visit.render("deadlines", state=state, owed_by=owed_by, duties=listed, after=after)


@router.get("/quarantine")
def quarantine(site: TheSite, after: Text = "") -> Response:
    with site.visit() as visit:
        total, page = quarantined.count(visit.connection), quarantined.held(visit.connection, after)
        return visit.render("quarantine", total=total, page=page, after=after)


@router.get("/quarantine/{number}")
def quarantined_item(site: TheSite, number: Number) -> Response:
    with site.visit() as visit:
        item = found(quarantined.item(visit.view, number))
        # Of a file that is cut short, the findings would be about the cut.
        is_x12 = item.is_whole and item.row.kind in ("input", "transaction")
        policy = visit.policy(item.row.partner)
        checked = listing.check(item.opening, site.setup.catalogue, policy) if is_x12 else None
        text = decode_text(item.opening).splitlines()
        return visit.render("quarantined", item=item, checked=checked, lines=text)
