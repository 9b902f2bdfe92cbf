"""Who is let in, what a bad request gets, and what is never kept."""

import logging
import sqlite3
import tempfile
from contextlib import closing

import pytest
from support import ESI_ID, initial_read, interchange

from txset.console.access import PASSWORD, PASSWORD_FILE, Access
from txset.errors import TxsetError

SECRET = "pässword of some length"
VALID = interchange("867", initial_read())


@pytest.fixture(autouse=True)
def no_password(monkeypatch):
    for name in (PASSWORD, PASSWORD_FILE):
        monkeypatch.delenv(name, raising=False)


def test_the_host_header_is_checked(retailer):
    def status(host, path="/validate"):
        return retailer.client.get(path, headers={"Host": host}).status_code

    assert {status(host) for host in ("localhost", "LOCALHOST:9000", "127.0.0.1:1", "[::1]:80")} == {200}
    assert {status(host) for host in ("example.test", "localhost.example.test", "a@localhost", "")} == {421}
    assert status("example.test", "/static/console.css") == 421


@pytest.mark.parametrize(
    "flags", [("0.0.0.0",), ("::",), ("",), ("name.test",), ("127.0.0.1", ["name.test"])]
)
def test_nothing_beyond_loopback_without_a_password(flags, monkeypatch):
    with pytest.raises(TxsetError, match="needs a password"):
        Access.gather(*flags)
    monkeypatch.setenv(PASSWORD, "short")
    with pytest.raises(TxsetError, match="at least 12"):
        Access.gather(*flags)
    monkeypatch.setenv(PASSWORD, SECRET)
    assert not Access.gather(*flags).admits("")


def test_the_password_guards_every_path(stores, serve, monkeypatch, tmp_path):
    (tmp_path / "secret").write_text(f"{SECRET}\r\n", encoding="utf-8")
    monkeypatch.setenv(PASSWORD_FILE, str(tmp_path / "secret"))
    client = serve(stores["tdsp"], Access.gather(allowed=["Txset.Test"])).client
    for path in ("/", "/static/console.css", "/nowhere"):
        assert client.get(path).headers["WWW-Authenticate"].startswith("Basic")
    for wrong in (SECRET[:-1], f"{SECRET} ", ""):
        assert client.get("/", auth=("analyst", wrong)).status_code == 401
    for header in (b"Basic", b"Basic !!!", b"Basic \xe9", b"Bearer abcd"):
        assert client.get("/", headers={"Authorization": header}).status_code == 401
    assert client.get("/", auth=("analyst", SECRET), headers={"Host": "txset.test"}).status_code == 200
    (tmp_path / "secret").write_text("")
    with pytest.raises(TxsetError, match="at least 12"):
        Access.gather()


@pytest.mark.parametrize(
    "path",
    [
        *("/docs", "/openapi.json", "/premises/", "/premises/1", "/transactions/0", "/transactions/x"),
        *("/transactions/1?page=9", "/transactions?after=x", "/transactions?after=20230101T000000000000.x"),
        *("/transactions?show=x", "/deadlines?after=x", "/quarantine?after=-1", "/invoices/1"),
        *("/invoices?age=x", f"/premises/{ESI_ID}?after=x", "/static/%2e%2e/app.py"),
    ],
)
def test_what_is_not_a_page(retailer, path):
    response = retailer.client.get(path)
    assert (response.status_code, "Not found" in response.text) == (404, True)
    assert response.headers["Cache-Control"] == "no-store"
    assert response.headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_nothing_can_be_changed(retailer):
    for method in ("POST", "PUT", "DELETE"):
        assert retailer.client.request(method, "/quarantine/1").status_code == 405
    elsewhere = {"Sec-Fetch-Site": "cross-site"}
    assert retailer.client.post("/validate", content=VALID, headers=elsewhere).status_code == 403


def test_a_failure_logs_no_data(copy_of, serve, caplog):
    console = serve(store := copy_of("tdsp"))
    with closing(sqlite3.connect(store, isolation_level=None)) as database, caplog.at_level(logging.WARNING):
        database.execute("UPDATE records SET body = 'JANE DOE' WHERE kind = 'premise'")
        assert console.client.get(f"/search?q={ESI_ID}").status_code == 500
        database.execute("DROP TABLE quarantine")
        assert console.client.get("/quarantine").status_code == 503
    assert "ValidationError at" in caplog.text
    assert [text for text in ("JANE", ESI_ID) if text in caplog.text] == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp037", "cp1252"])
def test_validating_reads_each_encoding(retailer, encoding):
    page = retailer.validate(interchange("867", initial_read(name="ONCÖR")).encode(encoding))
    assert "N1*8S*ONCÖR*9" in page.text("//ol")
    assert "The file was read as" in page.text()


def test_validating_without_script(retailer):
    good = retailer.client.post("/validate", data={"x12": VALID.replace("~", "~\r\n")})
    assert "<b>Valid.</b>" in good.text
    page = retailer.validate(VALID.replace("SE*12", "SE*13").replace("IEA*1", "IEA*2"))
    assert page.text("//*[@role='status']") == "Not valid. 1 transaction, 2 errors, 0 warnings."
    assert "set.count" in page.text("//li[div/code='SE*13*0001']")
    assert "interchange.count" in page.text("//ol/li[last()]")
    for nonsense in (b"", b"\x00\xff" * 50, b"<html>"):
        assert retailer.validate(nonsense).text("//*[@role='status']").startswith("Not valid.")


def test_validating_has_a_limit_and_stores_nothing(stores, retailer, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))  # any temporary file would fail
    before = stores["retailer"].read_bytes()
    assert "1 transaction," in retailer.validate(VALID.ljust(5_000_000, "\n")).text()
    assert retailer.client.post("/validate", content=iter([b"\n" * 5_000_001])).status_code == 413
    assert stores["retailer"].read_bytes() == before
    assert "Nothing was found" in retailer("/search?q=R1").text()
