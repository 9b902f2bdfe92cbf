import json
import subprocess
from contextlib import ExitStack

import pytest
from lxml import etree
from support import (
    ONCOR,
    ROOT,
    clean_environment,
    command_line,
    eventually,
    initial_read,
    interchange,
    private_queues,
    run,
)

from txset.clock import VirtualClock, parse_time
from txset.conformance.outside import Outside, run_against
from txset.engine import Engine, Input, Output, Settings
from txset.gateway import GatewayError
from txset.gateway.broker import FarBroker
from txset.gateway.spool import FarSpool
from txset.store import SCRATCH

FLIGHTS = ROOT / "fixtures/flights"
SWITCH = FLIGHTS / "switch.scenario.yaml"
ALONE = ROOT / "fixtures/tdsp/switch/self-selected.scenario.yaml"


class System:
    """A wires company at the far end of a gateway, whose X12 can be tampered with."""

    def __init__(self, engine, tamper):
        self.engine, self.tamper, self.inbox = engine, tamper, []

    def submit(self, name, body):
        self.inbox.append(body)
        self.engine.receive([Input(name, [body])])

    def take(self):
        outputs = []
        self.engine.work()
        self.engine.relay(outputs.extend)
        return [(o.name, self.tamper(o.body) if o.kind == "x12" else o.body) for o in outputs]

    def close(self):
        pass


@pytest.fixture
def outside():
    with ExitStack() as resources:

        def outside(now="2024-03-05T10:00", tamper=lambda body: body, party="tdsp", **options):
            clock = VirtualClock(parse_time(now))
            settings = Settings(role="tdsp", duns=ONCOR, environment="test", db=SCRATCH)
            system = System(resources.enter_context(Engine(settings, clock)), tamper)
            return Outside(lambda duns: system, party, wait=0, quiet=0, clock=clock, **options)

        yield outside


def statuses(result):
    assert (result.error, result.failure) == ("", "")
    return [step.not_run or step.status for step in result.steps]


def test_a_flight_can_be_run_again_and_its_later_days_are_not_run(outside):
    system = outside()
    for _ in range(2):
        result = run_against(SWITCH, system)
        assert statuses(result) == ["passed", *(f"it needs {days} days to pass" for days in (7, 9, 41))]
    assert (result.status, result.passed) == ("partly run", False)


def test_expected_dates_follow_todays_calendar(outside):
    """Nine days from Friday 8 March is a Sunday, which is no AMS Operational Day."""
    assert run_against(SWITCH, outside("2024-03-08T10:00")).steps_passed == 1
    on_sunday = outside("2024-03-08T10:00", lambda body: body.replace(b"150*20240318", b"150*20240317"))
    failure = run_against(SWITCH, on_sunday).failure
    assert "- DTM*150*20240318" in failure
    assert "+ DTM*150*20240317" in failure


def test_steps_of_one_day_run_at_once_unless_the_hour_forbids_them(outside):
    flight = FLIGHTS / "disconnect-and-reconnect.scenario.yaml"
    assert statuses(run_against(flight, outside()))[:4] == ["passed"] * 4
    first, second, *_ = statuses(run_against(flight, outside("2024-03-10T10:00")))
    assert ("does not hold on Sunday" in first, second) == (True, "it follows step 1")


def test_what_a_scenario_leaves_behind_does_not_bear_on_the_next(outside):
    system = outside()
    for name in ("move-in/rejects-retailer", "switch/self-selected"):
        assert statuses(run_against(ROOT / f"fixtures/tdsp/{name}.scenario.yaml", system))[0] == "passed"


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (lambda body: body.replace(b"ASI*WQ", b"ASI*U"), "- ASI*WQ*021"),
        (lambda body: b"" if b"ST*997" in body else body, "expected a 997 for the 814_03"),
        (
            lambda body: b"" if b"ST*814" in body else body,
            "expected 814_04, which was not sent",
        ),
        (lambda body: body.replace(b"GE*1*", b"GE*2*"), "is not valid"),
        (lambda body: body[:200], "is not valid"),
        (lambda body: b"<html>\xff Bad gateway", "an HTML page"),
        (lambda body: b'{"no": "event"}\n[', "is not valid"),
    ],
)
def test_a_wrong_answer_fails(outside, tamper, words):
    assert words in run_against(ALONE, outside(tamper=tamper)).failure


def test_other_delimiters_are_as_good(outside):
    system = outside(tamper=lambda body: body.replace(b"\n", b"").replace(b"*", b"|").replace(b"~", b"\n"))
    assert statuses(run_against(ALONE, system))[0] == "passed"


def test_a_system_that_takes_only_x12_gets_no_command(outside):
    options = outside("2023-05-23T10:00", x12_only=True, as_written=True)
    system = options.connect(ONCOR)
    premise = {"street": "1 A ST", "city": "DALLAS", "zip": "75201", "meter_number": "M1"}
    premise |= {"retailer": "222222222", "last_read_date": "2023-05-01", "last_reading": 1}
    loaded = [
        *({"command": "register_partner", "duns": d * 9, "name": "CO", "role": "retailer"} for d in "23"),
        {"command": "add_premise", "esi_id": "10443720000000001", **premise},
    ]
    system.submit("loaded", json.dumps([each | {"key": str(n)} for n, each in enumerate(loaded)]).encode())
    assert statuses(run_against(SWITCH, options))[0] == "passed"
    assert all(body.startswith(b"ISA") for body in system.inbox[1:])
    assert "back office" in statuses(run_against(FLIGHTS / "cancel-and-rebill.scenario.yaml", options))[0]


def test_a_step_that_counts_on_the_systems_control_numbers_is_not_run(outside, tmp_path):
    steps = "steps: {at: 2023-06-01 10:00, arrives: ST*997~AK1*GE*1~}"
    (path := tmp_path / "a.yaml").write_text(f"settings: {{role: tdsp, duns: {ONCOR}}}\n{steps}")
    assert "control numbers" in statuses(run_against(path, outside()))[0]


def test_the_party_must_be_named_and_the_data_must_be_test_data(outside, tmp_path):
    assert "--party" in run_against(SWITCH, outside(party="")).error
    assert run_against(SWITCH, outside(party="bank")).status == "not run"
    (path := tmp_path / "a.yaml").write_text(f"include: {SWITCH}\nsettings: {{environment: production}}")
    options = outside()
    assert "only test data" in run_against(path, options).error
    assert options.connect(ONCOR).inbox == []


def test_a_spool_must_exist_and_its_files_are_left(tmp_path):
    with pytest.raises(GatewayError, match="inbox/ and outbox/"):
        FarSpool(tmp_path)
    for folder in ("inbox", "outbox"):
        (tmp_path / folder).mkdir()
    (tmp_path / "outbox/old.edi").write_text(x12 := interchange("867", initial_read()))
    spool = FarSpool(tmp_path)
    (tmp_path / "outbox/new.edi").write_text(x12)
    assert (eventually(spool.take), spool.take()) == ([("new.edi", x12.encode())], [])
    assert len(list((tmp_path / "outbox").iterdir())) == 2


def test_production_data_is_left_in_its_queue(rabbitmq):
    body = interchange("867", initial_read(), usage="P").encode()
    with private_queues(rabbitmq, FarBroker) as (broker, _):
        broker.publish([Output("x12", ONCOR, "out.edi", body)])
        with pytest.raises(GatewayError, match="production data"):
            broker.take()
        assert [each for _, each in eventually(lambda: broker.collect("x12"))] == [body]


@pytest.mark.parametrize("gateway", ["spool", "rabbitmq"])
def test_the_command_tests_a_running_daemon(gateway, request, tmp_path):
    with ExitStack() as resources:
        place, prefix = ["--spool", "spool"], "unused"
        if gateway == "rabbitmq":
            place = ["--broker", request.getfixturevalue(gateway)]
            _, prefix = resources.enter_context(private_queues(place[1], FarBroker))
        daemon = resources.enter_context(
            subprocess.Popen(
                command_line("serve", *place, "--role", "tdsp", "--duns", ONCOR, "--environment", "test"),
                cwd=tmp_path,
                stderr=subprocess.PIPE,
                env=clean_environment(TXSET_QUEUE_PREFIX=prefix),
            )
        )
        resources.callback(daemon.terminate)
        assert any(b"serving" in line for line in daemon.stderr)
        options = ["--party", "tdsp", "--settle", "0.3", "--junit", "results.xml", "--html", "report.html"]
        options += ["--queue-prefix", prefix, "--json"] if gateway == "rabbitmq" else []
        done = run("conform", FLIGHTS / "move-in-with-permit.scenario.yaml", *place, *options, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    if gateway == "rabbitmq":
        (scenario,) = json.loads(done.stdout)["scenarios"]
        assert [step["status"] for step in scenario["steps"]] == ["passed", *["not run"] * 3]
    else:
        assert b"not run: it needs 8 days to pass" in done.stdout
        assert done.stdout.endswith(b"0 passed, 0 failed, 1 partly run\n")
    suite = etree.parse(tmp_path / "results.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "errors", "skipped")] == ["4", "0", "0", "3"]
    assert b"TDSP (outside)" in (tmp_path / "report.html").read_bytes()
