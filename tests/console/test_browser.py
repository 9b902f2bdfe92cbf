"""In real Chromium. Every test also fails on a script error, a dialog or a request to anywhere else."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from support import ESI_ID, RETAILER, initial_read, interchange, missing_server

import txset
from txset.conformance.demo_market import NOW

SCRIPT = "<script src=x></script><img src=x onerror=alert(1)>"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-gpu"]

expect.set_options(timeout=30_000)


def with_script(reference="R1", esi_id=ESI_ID):
    return interchange("867", initial_read(reference, esi_id, SCRIPT), control=777).replace("*>~", "*^~")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        missing_server("Chromium")
    with sync_playwright() as playwright:
        yield (browser := playwright.chromium.launch(executable_path=chromium, args=QUIET))
        browser.close()


@pytest.fixture
def page(browser):
    page, troubles, requests = browser.new_page(), [], []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    yield page
    page.close()
    assert troubles == []
    assert [url for url in requests if not url.startswith("http://127.0.0.1:")] == []


def test_from_a_search_to_an_invoice_and_its_997(page, retailer):
    page.goto(retailer.address)
    assert page.locator("#all rect").first.bounding_box()["height"] > 1
    page.get_by_role("searchbox").fill("10443720000000002")
    page.keyboard.press("Enter")
    expect(page.get_by_role("img", name="Usage")).to_be_visible()
    page.get_by_role("link", name="for $58.03").click()
    expect(page.get_by_role("row", name="DISTRIBUTION")).to_contain_text("$7.61")
    page.get_by_role("link", name="997").click()
    expect(page.locator(".x12")).to_contain_text("AK5*A")


def test_pasting_dropping_and_choosing(page, retailer):
    page.goto(f"{retailer.address}/validate")
    page.get_by_label("Paste X12").fill(interchange("867", initial_read()))
    page.get_by_role("button", name="Validate", exact=True).click()
    expect(page.get_by_role("status")).to_contain_text("Valid. 1 transaction")

    files = page.evaluate_handle(
        """bytes => { const files = new DataTransfer();
            files.items.add(new File([new Uint8Array(bytes)], "<b>.edi")); return files }""",
        list(with_script().encode("utf-16")),
    )
    page.dispatch_event("h1", "drop", {"dataTransfer": files})
    expect(page.locator(".x12")).to_contain_text(SCRIPT)
    expect(page.locator("#result")).to_contain_text("<b>.edi")
    assert page.locator("main script, main img").count() == 0

    page.set_input_files("#file", {"name": "large.edi", "mimeType": "text/plain", "buffer": b" " * 5_000_001})
    expect(page.locator("#result")).to_contain_text("more than 5 MB")


def test_stored_script_stays_text(page, copy_of, serve):
    store, odd = copy_of("retailer"), '"><img src=x>/?#'
    inputs = (with_script("<img src=x>", odd).encode(), SCRIPT.encode())
    txset.process(*inputs, role="retailer", duns=RETAILER, environment="test", db=store, now=NOW)
    console = serve(store)
    for path, text in (("/search?q=<img src=x>", SCRIPT), ("/transactions", odd), ("/quarantine/2", SCRIPT)):
        page.goto(console.address + path)
        expect(page.locator("main")).to_contain_text(text)
        assert page.locator("script, img").count() == 0
    page.go_back()
    page.get_by_role("link", name=odd).click()
    expect(page.locator("h1")).to_have_text(f"Premise {odd}")


def test_no_page_is_wider_than_a_telephone(page, tdsp):
    page.set_viewport_size({"width": 360, "height": 700})
    invoice = tdsp(f"/premises/{ESI_ID}").link("//*[@id='bills']//a")
    for path in ("/", f"/premises/{ESI_ID}", invoice, "/transactions", "/quarantine/1", "/validate"):
        page.goto(tdsp.address + path)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
