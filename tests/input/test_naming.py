"""A file that is not what was expected is named for what it is."""

import json
import random

import pytest
from input.specimens import COMMANDS, zipped
from support import initial_read, interchange

from txset import api

SOUND = interchange("867", initial_read())
_CIPHER = random.Random(0).randbytes(600)
_PAGE = "<!DOCTYPE html>\n<html><head><title>502 Bad Gateway</title></head><body>nginx</body></html>"
KINDS = {
    "empty": (b"", "is empty"),
    "page": (_PAGE, "HTML page"),
    "armoured": ("-----BEGIN PGP MESSAGE-----\n\nhQEMA1234\n-----END PGP MESSAGE-----\n", "PGP-encrypted"),
    "binary": (b"\x85\x01\x0c\x03" + _CIPHER, "PGP-encrypted"),
}
# The packets are from RFC 9580, sections 4.2, 5.1, 5.3 and 5.8.
FORMS = {
    "blank lines": (b"\r\n \r\n\x1a", "is empty"),
    "only a byte-order mark": (b"\xef\xbb\xbf", "is empty"),
    "a page in UTF-16": (_PAGE.encode("utf-16"), "HTML page"),
    "a page with its HTTP heading": ("HTTP/1.1 502 Bad Gateway\r\n\r\n<h1>Bad Gateway</h1>", "HTML page"),
    "a page that quotes the upload": (f"<html><body>Refused: <pre>{SOUND}</pre></body></html>", "HTML page"),
    "armour in MIME": ("Content-Type: application/octet-stream\n\n" + KINDS["armoured"][0], "PGP-encrypted"),
    "a short session key": (b"\x84\x5e\x03" + _CIPHER, "PGP-encrypted"),
    "a new-style session key": (b"\xc1\xc0\x4c\x03" + _CIPHER, "PGP-encrypted"),
    "a version 6 key": (b"\xc1\x5d\x06" + _CIPHER, "PGP-encrypted"),
    "a passphrase": (b"\x8c\x0d\x04\x09\x03" + _CIPHER, "PGP-encrypted"),
    "a marker": (b"\xa8\x03PGP\xc1\xc0\x4c\x03" + _CIPHER, "PGP-encrypted"),
    "ciphertext that spells a segment": (b"\x85\x01\x0c\x03" + _CIPHER + b"\0N1*8S*X", "PGP-encrypted"),
    "a zip without compression": (zipped({"a.edi": SOUND}, 0), "archive"),
}


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_command_names_it(txset, command, kind):
    data, name = KINDS[kind]
    result = txset(COMMANDS[command], data)
    assert result.status in (1, 2)
    assert name in result.said


@pytest.mark.parametrize("form", FORMS)
def test_other_forms(form):
    data, name = FORMS[form]
    report = api.validate(data.encode() if isinstance(data, str) else data)
    (finding,) = report.findings
    assert (report.transactions, finding.is_error) == ((), True)
    assert name in finding.message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp037"])
def test_x12_that_mentions_them_is_still_x12(encoding):
    text = interchange("867", initial_read(name="-----BEGIN PGP MESSAGE <HTML "))
    assert [each.type for each in api.validate(text.encode(encoding)).transactions] == ["867_04"]


def test_the_quarantine_names_each(txset):
    for kind, (data, _) in KINDS.items():
        txset(COMMANDS["process"], data, kind)
    items = json.loads(txset("quarantine list --json").out)["items"]
    details = {item["source"]: item["detail"] for item in items}
    assert [kind for kind, (_, name) in KINDS.items() if name not in details[kind]] == []


@pytest.mark.parametrize("member", ["manifest.csv", "customers.csv"])
def test_a_table_in_an_archive_is_named_too(txset, member):
    assert "HTML page" in txset(COMMANDS["redact"], zipped({member: _PAGE, "a.edi": SOUND})).said
