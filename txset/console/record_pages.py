"""Search, and what it finds: premises and transactions."""

import json
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import RedirectResponse

from txset.console import listing
from txset.console.parameters import Name, Number, Text, found
from txset.console.site import TheSite
from txset.console.wording import url
from txset.reports import premise, traffic
from txset.reports.invoice import decisions_on, is_working
from txset.reports.related import related
from txset.reports.search import invoice_ids, is_premise, search

router = APIRouter()

_MOST_PERIODS = 36


@router.get("/search")
def search_page(site: TheSite, q: Text = "") -> Response:
    """What can mean only one thing leads straight to it."""
    with site.visit() as visit:
        premises, transactions = search(visit.connection, q)
        if len(transactions) == 1 and len(premises) <= 1:
            page = "/invoices" if transactions[0].type.startswith("810") else "/transactions"
            return RedirectResponse(url(page, transactions[0].id), 303)
        if len(premises) == 1 and not transactions:
            return RedirectResponse(url("/premises", premises[0]), 303)
        return visit.render("search", q=q.strip(), premises=premises, transactions=transactions)


@router.get("/premises/{esi_id:path}")
def premise_page(site: TheSite, esi_id: Name, after: Text = "") -> Response:
    with site.visit() as visit:
        found(is_premise(visit.connection, esi_id))
        records = visit.view.records
        bills = premise.bills(records, esi_id)
        return visit.render(
            "premise",
            esi_id=esi_id,
            facts=premise.facts(records, esi_id, visit.now.date()),
            usage=premise.usage(records, esi_id)[-_MOST_PERIODS:],
            duties=premise.open_duties(records, esi_id),
            orders=premise.orders(records, esi_id),
            bills={bill.number: bill for bill in bills},
            invoice_ids=invoice_ids(visit.connection, (bill.number for bill in bills)),
            timeline=premise.timeline(visit.view, esi_id, after),
            after=after,
        )


@router.get("/transactions")
def transactions_page(site: TheSite, show: traffic.Selection = "all", after: Text = "") -> Response:
    with site.visit() as visit:
        page = traffic.listed(visit.connection, show, after)
        return visit.render("transactions", show=show, page=page, after=after)


@router.get("/transactions/{number}")
def transaction_page(
    site: TheSite, number: Number, page: Annotated[int, Query(ge=1, le=10**6)] = 1
) -> Response:
    with site.visit() as visit:
        row = found(traffic.transaction(visit.connection, number))
        x12 = listing.stored(row.body, json.loads(row.findings), site.setup.catalogue, page)
        found(x12.segments or page == 1)
        return visit.render(
            "transaction",
            row=row,
            x12=x12,
            page=page,
            page_size=listing.SEGMENTS,
            links=related(visit.view, row),
            decisions=[each for each in decisions_on(visit.connection, row) if not is_working(each.text)],
        )
