"""The clocks that X12 alone can show: 997s, responses, reads, invoices and payments."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from txset.auditing import delivery_period
from txset.clock import start_of
from txset.messages import InitialRead, MonthlyUsage, Response, TdspInvoice
from txset.messages.enrollment import ACCEPT, CANNOT_BE_DONE
from txset.messages.usage import CANCEL, FINAL, ORIGINAL
from txset.replay.bench import ARCHIVE, Bench
from txset.replay.intake import SKEW
from txset.replay.scoring import Duty, Scorecard, chain
from txset.replay.traffic import History, Seen, each, moment, period_of
from txset.tariff import Due


class _Exchange(NamedTuple):
    """A request is answered by one of `answers`, within `clocks` taken one after another."""

    kind: str
    answers: tuple[str, ...]
    clocks: tuple[str, ...] = ()  # by default, the one that `kind` names


_ENROLLMENT = "enrollment-response"
_CUSTOMER_DATA = _Exchange("customer-information-response", ("814_PD",))
# By our role, whether we send the request, and its type. ERCOT's answer waits on the wires company's.
_EXCHANGES = {
    ("tdsp", False, "814_03"): _Exchange(_ENROLLMENT, ("814_04", "814_28")),
    ("tdsp", False, "814_08"): _Exchange("cancel-response", ("814_09",)),
    ("tdsp", False, "814_12"): _Exchange("date-change-response", ("814_13",)),
    ("tdsp", False, "814_24"): _Exchange("move-out-response", ("814_25", "814_28")),
    ("tdsp", False, "814_26"): _Exchange("history-response", ("814_27",)),
    ("tdsp", False, "814_PC"): _CUSTOMER_DATA,
    ("tdsp", True, "814_PC"): _CUSTOMER_DATA,
    ("tdsp", True, "814_20"): _Exchange("esi-id-response", ("814_21",), ("ercot-maintain-esi-id",)),
    ("retailer", False, "814_PC"): _CUSTOMER_DATA,
    ("retailer", True, "814_PC"): _CUSTOMER_DATA,
    ("retailer", True, "814_18"): _Exchange("csa-response", ("814_19",), ("ercot-csa",)),
} | {
    ("retailer", True, request): _Exchange(kind, answers, (there, kind, back))
    for request, kind, answers, there, back in (
        ("814_01", _ENROLLMENT, ("814_02", "814_05", "814_28"), "ercot-switch", "ercot-switch-response"),
        ("814_16", _ENROLLMENT, ("814_17", "814_05", "814_28"), "ercot-move-in", "ercot-move-in-response"),
        ("814_24", "move-out-response", ("814_25", "814_28"), "ercot-move-out", "ercot-move-out-response"),
        ("814_08", "cancel-response", ("814_09",), "ercot-cancel", "ercot-cancel"),
        ("814_12", "date-change-response", ("814_13",), "ercot-date-change", "ercot-date-change"),
        ("814_26", "history-response", ("814_27",), "ercot-history", "ercot-history"),
    )
}
_CANCEL, _ORDERS = "814_08", ("814_01", "814_03", "814_16", "814_24")
_EARLIER = "It fell due before the archive starts, and may have been sent before."
_MAY_BE_BACKDATED = "Its order is from before the archive starts, and may have been backdated."
_RESTATED = "The premise's usage or invoices were restated, which has no clock."


def acknowledgements(bench: Bench, card: Scorecard) -> None:
    """A group that only repeats what came before is not owed a second 997."""
    query = (
        "select g.control, acknowledged, count(*), min(t.id), esi_id, reference, type, file, time, "
        "ours, partner "
        "from traffic t cross join groups g on g.id = grp cross join interchanges i on i.id = interchange "
        "where side = ? and code != 'FA' and sound group by grp "
        "having acknowledged or not min(repeated) order by time, file, grp"
    )
    for control, answered, count, _, esi_id, reference, kind, file, sent, ours, partner in bench.db.execute(
        query, (ARCHIVE,)
    ):
        first = Seen(file, sent, ours, partner, kind, reference, "", esi_id, True, True, "", "")
        what = f"The 997 for the {kind[:3]}{'s' * (count != 1)} of group {control}"
        due, party = card.tariff.due("acknowledge", first.at), card.scope.receiver(first)
        duty = Duty("acknowledgement", what, party, due, first, reference)
        card.score(
            duty, answered and moment(answered), "" if answered else card.scope.blind_to("997", not ours)
        )


def answer_to(request: Seen, candidates: list[Seen], names: tuple[str, ...]) -> Seen | None:
    """Takes the first answer after the request, or else one that only seems to precede it."""
    fitting = [
        seen
        for seen in candidates
        if (seen.ours, seen.partner) == (not request.ours, request.partner)
        and seen.original in names
        and seen.time >= request.time - SKEW
    ]
    answer = min(fitting, key=lambda seen: seen.time < request.time, default=None)
    if answer:
        candidates.remove(answer)
    return answer


def _responses(history: History, card: Scorecard) -> None:
    unused = {kind: [seen for seen in history if seen.type == kind] for kind in {s.type for s in history}}
    for request in history:
        exchange = _EXCHANGES.get((card.scope.role, request.ours, request.type))
        if exchange is None or not request.delivered:
            continue
        names = (request.order, request.reference)
        answers = (answer_to(request, unused.get(kind, []), names) for kind in exchange.answers)
        answer = min(filter(None, answers), key=lambda seen: seen.time, default=None)
        due = chain(card.tariff, request.at, *(exchange.clocks or (exchange.kind,)))
        cancels = (s for s in history if s.type == _CANCEL and s.original == request.order)
        if not answer and request.type in _ORDERS and any(due.met_by(cancel.at) for cancel in cancels):
            continue
        what = f"The {answer.type if answer else exchange.answers[0]} for the {request.type}"
        if len(exchange.clocks) > 1:
            what += ", from ERCOT or the wires company behind it"
        duty = Duty(exchange.kind, what, card.scope.receiver(request), due, request, request.order)
        card.score(duty, answer.at if answer else None, card.scope.blind_to("814", not request.ours))


def _relayed(card: Scorecard, due: Due) -> Due:
    """A retailer sees the wires company's usage only once ERCOT has passed it on."""
    return chain(card.tariff, due, "ercot-usage") if card.scope.role == "retailer" else due


def _wires_company(card: Scorecard, seen: Seen) -> str:
    named = getattr(seen.message, "tdsp", None)
    return named.duns if named and card.scope.role == "retailer" else card.scope.sender(seen)


def _scheduled(history: History) -> Iterator[tuple[Seen, date]]:
    """Each gain that was accepted and never called off, with its last agreed date."""
    days: dict[str, tuple[Seen, date]] = {}
    for seen, response in each(history, Response):
        day = getattr(response, "start", None) or getattr(response, "move_in_date", None)
        is_news = seen.type in ("814_04", "814_05") or (seen.type == "814_13" and seen.order in days)
        if response.action == ACCEPT and day and is_news:
            days[seen.order] = seen, max(day, seen.at.date())
    ended = {
        s.order for s in history if s.type == _CANCEL or (s.type == "814_28" and s.action == CANNOT_BE_DONE)
    }
    ended |= {read.order_reference for _, read in each(history, InitialRead)}
    return (pair for order, pair in days.items() if order not in ended)


def _initial_reads(history: History, card: Scorecard) -> None:
    def duty(seen: Seen, day: date) -> Duty:
        due = _relayed(card, card.tariff.due("initial-read", day))
        what = f"The 867_04 for the read of {day}"
        return Duty("initial-read", what, _wires_company(card, seen), due, seen, seen.order)

    judged = set()
    for seen, read in each(history, InitialRead):
        if read.meters and seen.order not in judged:
            judged.add(seen.order)
            news = [
                other.at.date() for other in history if other.order == seen.order and other.type[:3] == "814"
            ]
            day = max([read.meters[0].start, *news[:1]])  # a backdated order's clock starts when it is placed
            card.score(duty(seen, day), seen.at, "" if news else _MAY_BE_BACKDATED)
    for seen, day in _scheduled(history):
        card.score(duty(seen, day), None, card.scope.blind_to("867", seen.ours))


def _cycle(history: History, card: Scorecard) -> None:
    """These clocks run from the Scheduled Meter Reading Date, which is not sent. The read may precede it."""
    usages = [(seen, u.purpose, period_of(u), u.action == FINAL) for seen, u in each(history, MonthlyUsage)]
    finals = {period for _, _, period, is_final in usages if is_final}
    invoices = [(seen, i.purpose, delivery_period(i), False) for seen, i in each(history, TdspInvoice)]
    restated = [seen.time for seen, purpose, *_ in (*usages, *invoices) if purpose == CANCEL]
    judged = set()
    for seen, purpose, period, is_final in (*usages, *invoices):
        if not period or (seen.type, period) in judged:
            continue
        judged.add((seen.type, period))
        if purpose != ORIGINAL:
            continue
        kind = (
            "final-usage" if is_final else "send-usage" if seen.type == MonthlyUsage.type else "send-invoice"
        )
        due = chain(card.tariff, period[1], kind)
        latest = due if period in finals else chain(card.tariff, period[1], "meter-read", kind)
        if seen.type == MonthlyUsage.type:
            due, latest = _relayed(card, due), _relayed(card, latest)
        doubt = ""
        if latest.met_by(seen.at):
            doubt = "The read may have been taken before its scheduled date, from which the clock runs."
        elif not due.met_by(card.scope.start):
            doubt = _EARLIER
        elif any(cancelled <= seen.time for cancelled in restated):
            doubt = _RESTATED
        elif any(
            other.type == seen.type and not other.delivered and other.time < seen.time for other in history
        ):
            doubt = "It may be sent again, after one that failed its 997."
        what = f"The {seen.type} for the period to {period[1]}"
        card.score(Duty(kind, what, _wires_company(card, seen), due, seen, seen.reference), seen.at, doubt)


def _invoices_owed(history: History, card: Scorecard) -> None:
    """Usage that stands, and that no invoice bills."""
    invoices = [invoice for _, invoice in each(history, TdspInvoice)]
    settled = {seen.original for seen in history} | {invoice.usage_reference for invoice in invoices}
    billed = {delivery_period(invoice) for invoice in invoices}
    for seen, usage in each(history, MonthlyUsage):
        period = period_of(usage)
        if usage.purpose != ORIGINAL or not period or seen.reference in settled or period in billed:
            continue
        if bool(seen.ours) != (card.scope.role == "tdsp"):
            continue  # ERCOT's own meter data, which the wires company receives
        due = chain(card.tariff, period[1], "meter-read", "send-invoice")
        doubt = card.scope.blind_to("810", seen.ours)
        if period[1] <= card.scope.start.date():
            doubt = "It may have been sent before the archive starts."
        elif any(other.type[:3] == "810" and not (other.delivered and other.document) for other in history):
            doubt = "The premise has an invoice that failed its 997 or cannot be read, which may be this one."
        what = f"The 810_02 for the period to {period[1]}"
        card.score(
            Duty("send-invoice", what, _wires_company(card, seen), due, seen, seen.reference), None, doubt
        )


def _payments(history: History, card: Scorecard, bench: Bench, wrong: set[str]) -> None:
    withdrawn = {seen.original for seen in history if seen.type in ("824", TdspInvoice.type)}
    for seen, invoice in each(history, TdspInvoice):
        if invoice.purpose == CANCEL or invoice.total <= 0 or seen.reference in withdrawn:
            continue
        day = max(filter(None, (invoice.due_date, card.tariff.due("invoice-due", seen.at).day)))
        query = "select amount, settled from remitted where invoice = ? and partner = ? order by settled"
        owed, paid = invoice.total, None
        for amount, settled in bench.db.execute(query, (seen.reference, seen.partner)):
            if (owed := owed - Decimal(amount)) <= 0:
                paid = start_of(date.fromisoformat(settled))
                break
        doubt = "No 820 pays it in full, but a dispute or a payment need not show in X12." if not paid else ""
        doubt = doubt or ("The invoice is wrong, so it may have been disputed." * (seen.reference in wrong))
        what, due = f"Payment of ${invoice.total}", card.tariff.due("payment", day)
        card.score(Duty("payment", what, card.scope.receiver(seen), due, seen, seen.reference), paid, doubt)


def premise_duties(history: History, card: Scorecard, bench: Bench, wrong_invoices: set[str]) -> None:
    _responses(history, card)
    _initial_reads(history, card)
    _cycle(history, card)
    _invoices_owed(history, card)
    _payments(history, card, bench, wrong_invoices)
