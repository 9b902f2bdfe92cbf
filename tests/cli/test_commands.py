import json
import re
import subprocess
import sys
import tomllib

import pytest
from support import ESI_ID, RETAILER, body_of, initial_read, interchange, run

from txset.engine import Settings

US = ("--role", "retailer", "--duns", RETAILER, "--environment", "test")
GOOD = interchange("867", initial_read())


@pytest.fixture
def txset(tmp_path):
    (tmp_path / "good.edi").write_text(GOOD)
    (tmp_path / "bad.edi").write_text(GOOD.replace("140*20230601", "140*20231301"))
    return lambda *arguments, **options: run(*arguments, cwd=tmp_path, **options)


@pytest.mark.parametrize("engine", ["txset", "pyx12"])
def test_validate(txset, engine):
    done = txset("validate", "good.edi", "bad.edi", "--json", "--engine", engine)
    good, bad = json.loads(done.stdout)["transactions"]
    assert done.returncode == 1
    assert (good["type"], good["esi_id"], good["x12_valid"], good["txset_valid"], good["findings"]) == (
        "867_04",
        ESI_ID,
        True,
        True,
        [],
    )
    assert (bad["x12_valid"], bad["findings"][0]["file"], bad["findings"][0]["position"]) == (
        False,
        "bad.edi",
        11,
    )
    assert txset("validate", "-", "--engine", engine, stdin=GOOD.encode()).returncode == 0


def test_validate_starts_without_the_heavy_libraries(tmp_path):
    (tmp_path / "good.edi").write_text(GOOD)
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "txset", "validate", "good.edi"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    ).stderr
    assert "lxml" in imports
    assert not [
        name for name in ("sqlalchemy", "txset.messages", "kombu", "pyx12", "holidays") if name in imports
    ]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("validate", "absent.edi", "--json"), "absent.edi: No such file"),
        (("show", "."), "folder"),
        (("process", "good.edi", "--out", "o"), "--role"),
        (("process", "good.edi", "--out", "o", "--role", "baker", "--duns", RETAILER), "no role 'baker'"),
        (("process", "good.edi", "--out", "o", "--role", "tdsp", "--duns", "12"), "duns"),
        (("process", "good.edi", "--out", "o", *US, "--now", "soon"), "not a time"),
        (("process", "good.edi", "--out", "o", *US, "--db", "good.edi"), "not a database"),
        (("serve", *US), "--spool"),
        (("quarantine",), "no store here"),
        (("replay", "absent.db", "--out", "report"), "absent.db: there is no such file"),
        (("convert", "-", "--to", "json"), "not X12"),
    ],
)
def test_what_cannot_run_says_why_in_a_line(txset, arguments, words):
    done = txset(*arguments, stdin=b"hello")
    assert (done.returncode, done.stdout) == (2, b"")
    assert words in done.stderr.decode()
    assert done.stderr.count(b"\n") == 1


def test_show_names_elements_and_codes_and_keeps_text_as_text(txset):
    shown = txset("show", "-", stdin=GOOD.replace("*ONCOR*", "*\x1b[2J[bold]*").encode()).stdout.decode()
    assert "867_04 Initial Meter Read" in shown
    assert "Unit or Basis for Measurement Code: KH = Kilowatt-hours" in shown
    assert "! error element.character at N102" in shown
    assert "\\x1b[2J[bold]" in shown


def test_convert_goes_round(txset):
    data = GOOD.replace("~", "~\r\n").replace("*ONCOR*", "*A&B <Ñ*").encode("cp1252")
    as_xml = txset("convert", "-", "--to", "xml", stdin=data).stdout
    as_json = txset("convert", "-", "--to", "json", stdin=as_xml).stdout
    assert json.loads(as_json)["interchanges"][0]["segments"][6]["elements"][1] == "A&B <Ñ"
    assert txset("convert", "-", "--to", "x12", stdin=as_json).stdout == data


def test_settings_come_from_the_file_then_a_variable_then_a_flag(txset, tmp_path):
    assert txset("init", "--role", "retailer", "--duns", "111111111").returncode == 0
    assert txset("init").returncode == 2
    done = txset(
        "process",
        "good.edi",
        "--out",
        "o",
        "--now",
        "2023-06-01T10:05",
        "--environment",
        "test",
        TXSET_DUNS=RETAILER,
        TXSET_ENVIRONMENT="production",
    )
    assert done.returncode == 0, done.stdout
    (answer,) = (tmp_path / "o").glob("*.edi")
    assert b"*230601*1005*" in answer.read_bytes()


def test_every_setting_that_init_mentions_is_real(txset, tmp_path):
    txset("init")
    values = tomllib.loads(re.sub(r"(?m)^# (\w+ = |\[\[)", r"\1", (tmp_path / "txset.toml").read_text()))
    assert Settings.checked(values).model_fields_set == Settings.model_fields.keys() - {"isa_qualifier"}


def test_quarantine_from_arrival_to_retry(txset, tmp_path):
    stranger = interchange("867", initial_read(), sender="999999999").encode()
    assert txset("process", "-", "--out", "o", *US, stdin=stranger).returncode == 1
    listed = txset("quarantine", "--json")
    assert (listed.returncode, json.loads(listed.stdout)["items"][0]["cause"]) == (1, "unknown-sender")
    assert txset("quarantine", "show", "1").stdout == stranger
    (tmp_path / "txset.toml").write_text('[[partners]]\nduns = "999999999"\nname = "AGENT"\nrole = "ercot"\n')
    assert txset("quarantine", "retry", "--all", "--out", "o").returncode == 0
    assert [body_of(path.read_bytes())[-1] for path in (tmp_path / "o").glob("*.edi")] == ["AK9*A*1*1*1"]
    assert txset("quarantine").returncode == 0
    assert txset("quarantine", "dismiss", "1").returncode == 2


def test_send_refuses_a_bad_command_before_anything_goes(txset, tmp_path):
    done = txset(
        "send", "good.edi", "-", "--spool", "s", *US, stdin=b'{"command": "register_partner", "key": "1"}'
    )
    assert (done.returncode, b"line 1" in done.stderr, (tmp_path / "s").exists()) == (2, True, False)


@pytest.mark.parametrize("role", ["tdsp", "retailer"])
def test_the_schemas_describe_keyed_commands_and_events(txset, role):
    commands, events = (
        json.loads(txset("schema", kind, "--role", role).stdout)["$defs"] for kind in ("commands", "events")
    )
    assert {"command", "key", "duns"} <= set(commands["RegisterPartner"]["required"])
    assert events["DeadlineMissed"]["properties"]["event"] == {"const": "deadline_missed"}
    assert ("WorkOrder" in events) == (role == "tdsp")
