"""The figures follow from the demo's script: see `demo_market.py`."""

import json
import re
from contextlib import closing
from decimal import Decimal

import pytest
from support import ESI_ID, ONCOR, RETAILER, initial_read, interchange

import txset
from txset.conformance.demo_market import NOW
from txset.store import Store

OVERBILLED = "10443720000000002"


def latest_invoice(console, esi_id):
    return console(console(f"/premises/{esi_id}").link("//*[@id='bills']//a"))


def take(store, *inputs):
    txset.process(*inputs, role="retailer", duns=RETAILER, environment="test", db=store, now=NOW)


def test_the_board_keeps_our_duties_apart_from_the_partners(retailer, tdsp):
    # Two invoices of 18 July fell due 35 days later, after the last payment run. Two of 20 July do today.
    ours, theirs = retailer("/"), tdsp("/")
    for board, who in ((ours, "us"), (theirs, "partners")):
        missed, soon = (board.text(f"//*[@id='{state}-{who}']") for state in ("missed", "due-soon"))
        assert missed.count("39 h late Tue 22 Aug 17:00 Payment") == 2
        assert soon.count("in 8 h Thu 24 Aug 17:00 Payment") == 2
    assert "Payment" not in ours.text("//*[@id='missed-partners']") + theirs.text("//*[@id='missed-us']")
    assert "Meter test Pro-forma tariff 4.7.4 CR0006" in theirs.text("//*[@id='missed-us']")
    assert "Acknowledgement by ONCOR" in ours.text("//*[@id='missed-partners']")
    assert ours.texts("//a[contains(@class, 'tile')]")[-2:] == ["3 Unacknowledged", "1 In quarantine"]


def test_the_charts_count_each_day(retailer):
    board = retailer("/")
    assert board.texts("//*[@id='unacknowledged']//rect") == ["21 Aug: 1 sent", "23 Aug: 2 sent"]
    # An 814_17, an 810 with a bad date, an 814_02, and an 867 that is not X12
    rejects = [re.search(r"(\d+) received", text)[1] for text in board.texts("//*[@id='rejects']//rect")]
    assert sum(map(int, rejects)) == 4
    # Two reads: two 867s and two 810s came, each pair was acknowledged, and nothing was paid on a Sunday.
    assert "20 Aug: 4 received, 2 sent" in board.texts("//*[@id='all']//rect")


def test_a_duty_is_missed_though_the_daemon_is_down(stores, serve):
    console = serve(stores["retailer"])
    console.site.clock.now = NOW.replace(hour=17, minute=0, second=0)
    assert console("/deadlines").text().count("Payment") == 2
    console.site.clock.now = NOW.replace(hour=17, minute=0, second=1)
    assert console("/deadlines").text().count("Payment") == 4


def test_search(retailer, tdsp):
    assert retailer("/search?q= 1044372 0000000001 ").path == f"/premises/{ESI_ID}"
    assert retailer("/search?q=cr0001").text("//h1") == "814_16 Move In Request Accepted"
    assert tdsp("/search?q=CR0001").path == f"/premises/{ESI_ID}"  # the number is in no heading there
    number = latest_invoice(tdsp, OVERBILLED).text("//h1").split()[1]
    assert retailer(f"/search?q={number}").text("//h1") == f"Invoice {number} Overcharged"
    for text in ("", "1044372", "%25", "' or 1=1 --"):
        assert "Nothing was found" in retailer(f"/search?q={text}").text()


@pytest.mark.parametrize("role", ["retailer", "tdsp"])
def test_a_premise(role, request):
    console = request.getfixturevalue(role)
    page = console(f"/premises/{ESI_ID}")
    assert page.texts("//*[@id='usage']//rect") == [
        "2023-06-01 to 2023-07-01: 1,000 kWh, actual",
        "2023-07-01 to 2023-08-01: 1,000 kWh, actual",
    ]
    assert "2023-06-01 Move in CR0001 Complete" in page.text("//*[@id='orders']")
    newest, oldest = page.texts("//*[@id='bills']//tr[td]")
    assert (newest.endswith("$0.00 Rejected"), "$43.22 $0.00" in oldest) == (True, True)
    timeline = page.text("//*[@id='timeline']")
    places = [timeline.index(words) for words in ("824", "for $43.22", "867_04", "31 May 2023 19:30")]
    assert places == sorted(places)
    assert len(console(f"/premises/{OVERBILLED}").texts("//*[@id='usage']//rect")) == 9 + 3


def test_a_transaction_leads_to_its_997_and_its_response_and_back(retailer):
    request = retailer("/search?q=CR0001")
    (answer,), (response,) = request.related("Its 997"), request.related("Response")
    assert retailer(answer).related("Acknowledges") == [request.path]
    response = retailer(response)
    assert response.text("//h1").startswith("814_05")
    assert response.related("In response to") == [request.path]
    assert retailer(response.related("Its 997")[0]).related("Acknowledges") == [response.path]
    assert retailer("/search?q=CR0012").related("Its 997") == []  # it was lost on the way


def test_a_partner_that_numbers_every_group_alike(copy_of, serve):
    store = copy_of("retailer")
    take(store, *(interchange("867", initial_read(name), control=777).encode() for name in ("R1", "R2")))
    console = serve(store)
    for name in ("R1", "R2"):
        page = console(f"/search?q={name}")
        assert console(page.related("Its 997")[0]).related("Acknowledges") == [page.path]


def test_findings_are_on_their_segments(retailer):
    rejects = retailer("/transactions?show=rejects")
    page = retailer(rejects.link("//tr[.//span='Rejected']//a[b='810_02']"))
    (segment,) = page.texts("//ol/li[p[contains(@class, 'finding')]]")
    assert segment.startswith("2 BIG*20231708*")
    assert "Error BIG01" in segment
    assert retailer(page.path.replace("transactions", "invoices")).path == page.path


def test_a_long_transaction_is_paged_and_a_late_finding_is_reached(copy_of, serve):
    store = copy_of("retailer")
    take(store, interchange("867", initial_read("LONG") + "~QTY*QD***NV" * 500 + "~DTM*140*2023").encode())
    console = serve(store)
    pages = list(console.pages("/search?q=LONG"))
    assert [len(page.texts("//ol[@class='x12']/li")) for page in pages] == [400, 10 + 500 + 1 + 2 - 400]
    assert f"{pages[0].path}?page=2#s512" in pages[0].tree.xpath("//a[@class='tag']/@href")
    assert "DTM02" in pages[1].text("//*[@id='s512']/p")


def test_an_overbilled_line_is_beside_what_was_expected(retailer, tdsp):
    # 1,200 kWh at $0.025344 is $30.41, and at a quarter more it is $38.02.
    page = latest_invoice(retailer, OVERBILLED)
    assert page.texts("//tr[@class='bad']") == [
        "DISTRIBUTION SYSTEM CHARGE DIS001 · Oncor tariff 6.1.1.1.1 "
        "1,200 KH \N{MULTIPLICATION SIGN} 0.03168 $38.02 "
        "1,200 KH \N{MULTIPLICATION SIGN} 0.025344 $30.41 $7.61"
    ]
    assert page.text("//tfoot") == "Total $58.03 $50.42 $7.61"
    assert "$7.61 In dispute" in page.text()
    assert all("Oncor tariff 6.1.1." in line for line in page.texts("//*[@id='lines']//tr[th/small]"))
    assert latest_invoice(tdsp, OVERBILLED).text("//tfoot") == "Total $50.42 $50.42 $0.00"


def test_a_wrong_total_a_service_and_a_late_fee(retailer, tdsp):
    wrong = latest_invoice(retailer, ESI_ID)
    assert wrong.text("//tfoot") == "Total $52.72 $42.72 $10.00"
    assert retailer(wrong.related("Response")[0]).text("//h1").startswith("824")
    first = retailer(retailer(f"/premises/{ESI_ID}").link("//*[@id='bills']//tr[td='$43.22']//a"))
    assert re.search(
        r"Oncor tariff 6.1.2.1\(1\) .* \$0.50 Listed price \$0.50", first.text("//*[@id='lines']")
    )
    fee = latest_invoice(tdsp, "10443720000000016")
    balance, expected = map(Decimal, re.search(r"([\d.]+) . 0.05 \$([\d.]+)", fee.text()).groups())
    assert f"${balance}" in tdsp("/invoices?age=days_1_30").text("//*[@id='open']")
    assert abs(expected - balance / 20) <= Decimal("0.005")  # 4.4.6: five percent


def test_the_audit_on_record_knows_more_than_the_invoice(copy_of, retailer, serve):
    """A move-in at its right price, which only the retailer's records show was never ordered."""
    body = f"""BIG*20230824*FEE1*****26*00~REF*Q5**{ESI_ID}~N1*8S*ONCOR*9*{ONCOR}**41
        N1*SJ*RETAIL CO*1*{RETAILER}**40~ITD******20230928~IT1*1*****SV*EL*C3*ACCOUNT~SLN*1**A
        DTM*198*20230823~SAC*C**EU*SER019*50***.5*EA*1*****MOVE-IN~TDS*50~CTT*1"""
    store = copy_of("retailer")
    take(store, interchange("810", body, sender=ONCOR, control=777).encode())
    page = serve(store)("/search?q=FEE1")
    assert page.text("//tfoot") == "Total $0.50 $0.00 $0.50"
    assert "No move-in order of ours" in page.text("//tr[@class='bad']")


def test_a_late_reissue_of_what_was_billed_in_time_is_no_overcharge(copy_of, serve, tdsp):
    store, number = copy_of("tdsp"), latest_invoice(tdsp, ESI_ID).text("//h1").split()[1]
    command = json.dumps({"command": "reissue_invoice", "key": "again", "invoice": number}).encode()
    txset.process(command, role="tdsp", duns=ONCOR, environment="test", db=store, now=NOW.replace(2024, 2, 1))
    page = latest_invoice(serve(store), ESI_ID)
    assert "Issued 2024-02-01" in page.text("//dl")
    assert page.text("//tfoot") == "Total $42.72 $42.72 $0.00"


@pytest.mark.parametrize(("role", "title"), [("retailer", "Payables"), ("tdsp", "Receivables")])
def test_aging_adds_up_its_invoices(role, title, request):
    console = request.getfixturevalue(role)
    console.site.aging.latest(patience=None)
    page = console("/invoices")
    assert page.text("//h1") == f"{title} by age"
    # 1,110 kWh x 1.2 and x 1.7, at $0.038498 and $4.23, with each line rounded
    overdue = console(page.link("//tfoot/tr/td[2]/a"))
    assert overdue.texts("//*[@id='open']//tr/td[last()]") == ["$55.51", "$76.87"]
    assert page.text("//tfoot/tr/td[2]") == "$132.38"
    balances = (Decimal(text[1:]) for text in page.texts("//*[@id='open']//tr/td[last()]"))
    assert f"${sum(balances):,}" in page.texts("//tfoot/tr/td")


def test_the_quarantine_gives_the_cause_and_the_content(copy_of, serve):
    store = copy_of("retailer")
    take(store, b"\x00\xff<b>not X12</b>" + b"x" * 70_000, b'{"command": "nothing", "key": "k"}')
    console = serve(store)
    listed = console("/quarantine").texts("//tr[td]")
    assert ["wrong-environment" in row for row in listed] == [False, False, True]
    assert "ISA15 Test or production P" in console("/quarantine/1").text()
    contents = " ".join(console(f"/quarantine/{number}").text() for number in (2, 3))
    assert "the first 65,536 bytes" in contents
    assert all(text in contents for text in ("<b>not X12</b>", '"command": "nothing"'))


def test_an_ercot_store_and_an_empty_one(stores, serve, tmp_path):
    ercot = serve(stores["ercot"])
    assert "Retailer RETAIL CO" in ercot(f"/premises/{ESI_ID}").text("//dl")
    assert ercot("/search?q=CR0001").text("//h1").startswith("814_16")
    with closing(Store(str(tmp_path / "empty.db"))):
        empty = serve(tmp_path / "empty.db")
    assert "An unused store" in empty("/").text("//footer")
    for console in (ercot, empty):
        for path in ("/", "/deadlines", "/transactions", "/quarantine", "/validate", "/search?q=A"):
            assert console(path).text("//h1")
        assert console.client.get("/invoices").status_code == 404


@pytest.mark.parametrize("role", ["retailer", "tdsp"])
def test_postgresql_gives_the_same_pages(role, stores, postgresql, serve, benchmark_tools, request):
    with closing(Store(str(stores[role]))) as source, closing(Store(postgresql)) as target:
        benchmark_tools.copy_store(source, target)
    sqlite, postgres = request.getfixturevalue(role), serve(postgresql)
    invoice = latest_invoice(sqlite, ESI_ID)
    paths = ["/", "/deadlines?owed_by=partners&after=20230101T000000000000.a", "/invoices", "/quarantine"]
    paths += ["/quarantine/1", f"/premises/{ESI_ID}", "/search?q=CR0001", "/transactions?show=rejects"]
    paths += [invoice.path, *invoice.related("Its 997"), *invoice.related("Response")]
    paths.append(sqlite("/transactions").link("//a[@rel='next']"))
    for console in (sqlite, postgres):
        console.site.aging.latest(patience=None)
    for path in paths:
        assert postgres(path).text() == sqlite(path).text(), path
    for path in ("/search?q=%00", "/premises/%00", f"/transactions/{2**63 - 1}", f"/quarantine/{2**63}"):
        assert postgres.client.get(path).status_code == 404
