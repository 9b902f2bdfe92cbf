"""The clocks of a service order: the work, and the 650_02 that reports it."""

import itertools
from contextlib import suppress
from datetime import datetime

from txset.clock import CPT, start_of
from txset.messages import ServiceOrderRequest, ServiceOrderResponse
from txset.messages.enrollment import CANNOT_BE_DONE
from txset.messages.service_orders import CANCEL_ORDER, CHANGE_ORDER, COMPLETE
from txset.replay.duties import answer_to
from txset.replay.scoring import Duty, Scorecard, chain
from txset.replay.traffic import History, Seen, each
from txset.tariff import Due, Tariff, TariffError
from txset.tariff.schema import METERS
from txset.tariff.timelines import END_OF_DAY

RESPONSE = "service-order-response"

_WORK = dict.fromkeys(("DC001", "DC005"), "disconnect") | dict.fromkeys(("RC001", "RC005"), "reconnect")
_WORK |= {"MT001": "meter-test", "RD002": "re-read"}
_UNTIMED = "service-order-follow-up"
_NO_TIMELINE = "The tariff sets no time for this work, which may not have been done yet."
_MAY_WAIT = "A disconnect may be held back for weather or critical care, which X12 does not show."


def _work_due(tariff: Tariff, asked: Seen, request: ServiceOrderRequest, meter: str) -> Due:
    """The longest timeline that the facts allow: the X12 may not show the meter, or where it was worked."""
    requested = max(filter(None, (request.requested_date, request.not_before, asked.at.date())))
    clock, dues = _WORK.get(request.purpose, _UNTIMED), []
    for each_meter, premium in itertools.product((meter,) if meter else METERS, (False, True)):
        with suppress(TariffError):
            dues.append(tariff.due(clock, asked.at, requested=requested, meter=each_meter, premium=premium))
    return max(dues, key=lambda due: due.at.timestamp(), default=None) or tariff.due(
        _UNTIMED, asked.at, requested=requested
    )


def _completed_at(seen: Seen, response: ServiceOrderResponse) -> datetime:
    day = response.completed_date or seen.at.date()
    at = datetime.combine(day, response.completed_time or END_OF_DAY, CPT)
    return min(at, seen.at, key=datetime.timestamp)


def service_orders(history: History, card: Scorecard, meter: str) -> None:
    tariff, unused = card.tariff, [seen for seen in history if seen.type == ServiceOrderResponse.type]
    requests = list(each(history, ServiceOrderRequest))
    for asked, request in requests:
        answer = answer_to(asked, unused, (asked.reference,))
        response = answer.as_a(ServiceOrderResponse) if answer else None
        amended = [pair for pair in requests if pair[1].original_reference == asked.reference]
        changes = [pair for pair in amended if pair[1].action == CHANGE_ORDER]
        work = max(
            (_work_due(tariff, *pair, meter) for pair in ((asked, request), *changes)),
            key=lambda due: due.at.timestamp(),
        )
        party, clock = card.scope.receiver(asked), _WORK.get(request.purpose, "")
        what = f"The 650_02 for the {clock or request.purpose} order"
        doubt = "" if answer else card.scope.blind_to("650", not asked.ours)
        if answer and response and response.action == COMPLETE:
            done = _completed_at(answer, response)
            due = chain(tariff, max(done, asked.at, key=datetime.timestamp), RESPONSE)
            if clock and response.completed_date:
                # A completion that has a date and no time has the benefit of the doubt.
                earliest = done if response.completed_time else start_of(done)
                duty = Duty(clock, f"The {clock}", party, work, asked, asked.reference)
                card.score(duty, earliest, _MAY_WAIT if clock == "disconnect" else "")
        elif request.action in (CHANGE_ORDER, CANCEL_ORDER) or (
            response and response.action != CANNOT_BE_DONE
        ):
            held = ("reconnect-hold",) if clock == "reconnect" else ()
            due = chain(tariff, asked.at, *held, RESPONSE)
            if not answer and any(seen.original == asked.original for seen in unused):
                continue  # some companies answer a change under the reference of the order
        elif not answer and any(
            other.action == CANCEL_ORDER or clock == "disconnect" for _, other in amended
        ):
            continue  # a cancel or a reconnect called it off
        else:
            due = chain(tariff, work, RESPONSE)
            if clock == "disconnect":
                follow_up = tariff.due("disconnect-follow-up", asked.at, requested=request.requested_date)
                due = max(due, follow_up, key=lambda each: each.at.timestamp())
            doubt = doubt or ("" if clock else _NO_TIMELINE)
        card.score(
            Duty(RESPONSE, what, party, due, asked, asked.reference), answer.at if answer else None, doubt
        )
