"""Judges all that the archive shows, a premise at a time."""

from collections.abc import Callable
from typing import Any

from txset.engine import US, Deadline, Engine
from txset.errors import TxsetError
from txset.market.account import RetailAccount
from txset.market.premise import Premise
from txset.replay.bench import ARCHIVE, Bench
from txset.replay.billing import Misbilling
from txset.replay.duties import acknowledgements, premise_duties
from txset.replay.rejects import judge_rejects
from txset.replay.scoring import LATE, MISSING, NOT_JUDGED, ON_TIME, Scorecard
from txset.replay.service_duties import service_orders
from txset.replay.traffic import Scope, meter_class_of
from txset.replay.what_if import WhatIf
from txset.store import Unit, schema
from txset.tariff import Tariff

# The engine's deadlines that the traffic shows as well, and that are judged from it.
_SHOWN_BY_TRAFFIC = (
    *("acknowledgement", "payment", "invoice-reject", "usage-reject", "initial-read", "final-usage"),
    *("send-usage", "send-invoice", "disconnect", "reconnect", "meter-test", "re-read"),
    *("ercot-create-esi-id", "ercot-maintain-esi-id"),
)
_TRAFFIC_ENDING = "-response"
_NOT_IN_TRAFFIC = "dispute-response"


def _stored_deadlines(view: Unit, card: Scorecard) -> None:
    """A journal has the back office's commands too, so the engine's other clocks are the real ones."""
    table = schema.records.c
    query = schema.records.select().where(
        table.kind == Deadline.record_kind, table.status.in_(("met", "missed"))
    )
    for row in view.connection.execute(query.order_by(table.key)):
        duty = Deadline.model_validate_json(row.body)
        is_response = duty.kind.endswith(_TRAFFIC_ENDING) and duty.kind != _NOT_IN_TRAFFIC
        if duty.owed_by and not is_response and duty.kind not in _SHOWN_BY_TRAFFIC:
            outcome = ON_TIME if duty.status == "met" else LATE if duty.closed_at else MISSING
            party = card.scope.us if duty.owed_by == US else duty.owed_by
            about = {"esi_id": duty.esi_id, "reference": duty.subject, "file": ""}
            card.enter(
                outcome, duty.kind, party, duty.rule, duty.due, duty.closed_at, f"The {duty.kind}", **about
            )


def _meter_class(view: Unit, esi_id: str) -> str:
    record = view.records.get(Premise, esi_id) or view.records.get(RetailAccount, esi_id)
    view.records.forget()
    return record.meter_class if record else ""


def judge(
    bench: Bench, engine: Engine, scope: Scope, other: Tariff | None, advance: Callable[[int], None]
) -> dict[str, Any]:
    """The report's totals. Its rows are noted on the bench."""
    tariff = engine.setup.tariff
    card, misbilling, rejects = Scorecard(scope, tariff, bench), Misbilling(scope, tariff, bench), 0
    what_if = WhatIf(scope, tariff, other, bench) if other else None
    cards = [card, Scorecard(scope, other, None)] if other else [card]
    for each in cards:
        acknowledgements(bench, each)
    with engine.store.view() as view:
        for esi_id in bench.premises():
            history = bench.history(ARCHIVE, esi_id)
            # An inferred premise has a class of meter even where nothing showed it.
            is_inferred = bench.value("select 1 from inferred where esi_id = ?", esi_id)
            meter = meter_class_of(history) or ("" if is_inferred else _meter_class(view, esi_id))
            try:
                wrong = misbilling.audit(history)
                rejects += judge_rejects(history, scope, tariff, bench)
                for each in cards:
                    premise_duties(history, each, bench, wrong)
                    service_orders(history, each, meter)
                if what_if:
                    what_if.price(history)
            except (TxsetError, ArithmeticError) as error:
                why = str(error) if isinstance(error, TxsetError) else "a figure or a date is out of range"
                blank = dict.fromkeys(("party", "reference", "rule", "file"), "")
                fields = {"kind": "premise", "what": "The rest of its traffic", "esi_id": esi_id}
                bench.note(NOT_JUDGED, "", why=f"It could not be worked out: {why}.", **fields, **blank)
            advance(1)
        for each in cards if bench.fact("journal") else ():
            _stored_deadlines(view, each)
    return {
        "on_time": card.rates(),
        "on_time_by_kind": card.rates_by("kind"),
        "on_time_by_party": card.rates_by("party"),
        "rejects_seen": rejects,
        "invoices": {"audited": misbilling.statuses.total(), "billed": misbilling.billed}
        | {name: misbilling.total(name) for name in ("overbilled", "underbilled", "since_cancelled")}
        | {"by_status": dict(sorted(misbilling.statuses.items()))},
        "misbilled_by_cause": misbilling.by_cause(),
        "what_if": what_if and what_if.summary() | {"deadlines_missed": cards[1].missed},
    }
