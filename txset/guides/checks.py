"""The rules across segments that a map names with <check>. Each yields a segment id and a sentence."""

from collections.abc import Callable, Iterator
from typing import Any

from txset.guides.rules import Guide, Rule
from txset.money import NOTHING

Values = dict[str, Any]
Faults = Iterator[tuple[str, str]]


def _invoice_total(values: Values, guide: Guide) -> Faults:
    lines = [line for item in values.get("items", ()) for line in item.get("lines", ())]
    charges = [
        c.get("amount", 0) for line in lines for c in line.get("charges", ()) if c.get("indicator") != "N"
    ]
    taxes = [t.get("amount", 0) for line in lines for t in line.get("taxes", ()) if t.get("treatment") != "O"]
    if (total := sum(charges + taxes, NOTHING)) != values.get("total"):
        yield "TDS", f"The lines add up to {total}, but the total is {values.get('total')}."


def _invoice_periods(values: Values, guide: Guide) -> Faults:
    for item in values.get("items", ()):
        if "start" in item and "end" in item and item["start"] > item["end"]:
            yield "IT1", f"A service period starts on {item['start']}, after its end on {item['end']}."


def _rate_periods(values: Values, guide: Guide) -> Faults:
    for item in values.get("items", ()):
        if (
            item.get("kind") == "RATE"
            and values.get("kind") in ("PR", "FB")
            and not {"start", "end"} <= item.keys()
        ):
            yield "IT1", "Delivery charges must give their period in DTM*150 and DTM*151."


def _item_count(values: Values, guide: Guide) -> Faults:
    if values.get("item_count", found := len(values.get("items", ()))) != found:
        yield "CTT", f"CTT01 says {values['item_count']} items, but the invoice has {found}."


def _remittance_total(values: Values, guide: Guide) -> Faults:
    if (total := sum(line.get("amount", 0) for line in values.get("lines", ()))) != values.get("total"):
        yield "BPR", f"The remitted items add up to {total}, but the payment is {values.get('total')}."


def _family_of(purpose: str, rule: Rule) -> str:
    own = (e.codes[purpose].family for e in rule.elements if e.field == "purpose" and purpose in e.codes)
    return next(own, "") or next(filter(None, (_family_of(purpose, child) for child in rule.children)), "")


def _order_family(values: Values, guide: Guide) -> Faults:
    family = _family_of(values.get("purpose", ""), guide.root)
    if family and values.get("family", family) != family:
        yield "BGN", f"The purpose {values['purpose']} goes with {family} in BGN07."


def _advice_notes(values: Values, guide: Guide) -> Faults:
    for reason in values.get("reasons", ()):
        if reason.get("code") in ("A13", "API") and not reason.get("notes"):
            yield "TED", f"The reason {reason['code']} needs an explanation in an NTE."


CHECKS: dict[str, Callable[[Values, Guide], Faults]] = {
    "invoice-total": _invoice_total,
    "invoice-periods": _invoice_periods,
    "rate-periods": _rate_periods,
    "item-count": _item_count,
    "remittance-total": _remittance_total,
    "order-family": _order_family,
    "advice-notes": _advice_notes,
}
