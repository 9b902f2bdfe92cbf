"""Receivables or payables by age, and one invoice worked out."""

from contextlib import suppress

from fastapi import APIRouter, Response
from fastapi.responses import RedirectResponse

from txset.console import listing
from txset.console.parameters import Number, Text, found
from txset.console.site import Site, TheSite
from txset.console.wording import url
from txset.messages import Faulty, InvalidError, Invoice
from txset.reports import premise, traffic
from txset.reports.aging import AGES
from txset.reports.invoice import check_invoice
from txset.reports.paging import PAGE_SIZE, page_of
from txset.reports.related import related
from txset.reports.search import invoice_ids
from txset.store import Row

router = APIRouter()


@router.get("/invoices")
def aging_page(site: TheSite, partner: Text = "", age: Text = "", after: Text = "") -> Response:
    found(site.role in ("tdsp", "retailer") and age in ("", *AGES))
    if (taken := site.aging.latest()) is None:
        return site.render("adding-up")
    debts, total = taken.value.oldest(partner, age)
    later = [debt for debt in debts if (str(debt.due), debt.number, debt.esi_id) > tuple(after.split("\t"))]
    page = page_of(later, PAGE_SIZE, lambda debt: f"{debt.due}\t{debt.number}\t{debt.esi_id}")
    with site.visit() as visit:
        return visit.render(
            "aging",
            taken=taken,
            ages=AGES,
            chosen={"partner": partner, "age": age},
            total=total,
            listed=len(debts),
            page=page,
            after=after,
            invoice_ids=invoice_ids(visit.connection, (debt.number for debt in page.items)),
        )


def _invoice_in(row: Row, site: Site) -> Invoice | None:
    verdict = listing.verdict_on(row.body, site.setup.catalogue)
    if verdict and verdict.guide and verdict.x12_valid:
        with suppress(InvalidError):
            return Faulty(verdict.type, {"esi_id": ""} | verdict.values(), []).salvage(Invoice)
    return None


@router.get("/invoices/{number}")
def invoice_page(site: TheSite, number: Number) -> Response:
    """`number` is the transaction's. An 810 that cannot be read is shown as X12, with the reason."""
    with site.visit() as visit:
        row = found(traffic.transaction(visit.connection, number))
        found(row.type.startswith("810"))
        if (invoice := _invoice_in(row, site)) is None:
            return RedirectResponse(url("/transactions", number), 303)
        tariff = site.setup.books.of(visit.partner(row.partner) if site.role != "tdsp" else None)
        bills = premise.bills(visit.view.records, row.esi_id) if row.esi_id else []
        stands = invoice_ids(visit.connection, [row.reference]).get((row.esi_id, row.reference)) == row.id
        return visit.render(
            "invoice",
            row=row,
            invoice=invoice,
            book=tariff.name,
            check=check_invoice(visit.view, row, invoice, tariff),
            bill=next(
                (b for b in bills if stands and (b.number, b.partner) == (row.reference, row.partner)), None
            ),
            links=related(visit.view, row),
        )
