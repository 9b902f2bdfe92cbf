import json
import subprocess
import threading
from contextlib import closing
from datetime import timedelta
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families
from support import ERCOT, RETAILER, clean_environment, command_line, initial_read, interchange

from txset.clock import VirtualClock, parse_time
from txset.engine import US, Deadline, Engine, Input, Settings
from txset.engine.settings import host_and_port
from txset.errors import TxsetError
from txset.gateway import Daemon, daemon, metrics
from txset.gateway.monitor import monitoring
from txset.gateway.spool import Spool

NOW = parse_time("2023-06-01T10:00")
SETTINGS = Settings(role="retailer", duns=RETAILER, environment="test")


def get(url, path):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=60)) as connection:
        connection.request("GET", path)
        response = connection.getresponse()
        return response.status, response.read().decode()


def values(families):
    return {
        " ".join([sample.name.removeprefix("txset_"), *sample.labels.values()]): sample.value
        for family in families
        for sample in family.samples
    }


def test_a_daemon_tells_what_it_has_done(tmp_path):
    flags = ("--spool", "spool", "--role", "retailer", "--duns", RETAILER, "--environment", "test")
    spool = Spool(tmp_path / "spool")
    spool.submit("stranger.edi", interchange("867", initial_read(), sender="999999999").encode())
    spool.submit("good.edi", interchange("867", initial_read()).encode())
    with subprocess.Popen(
        command_line("serve", *flags, "--monitor", "0"),
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        env=clean_environment(),
    ) as process:
        try:
            lines = map(json.loads, process.stderr)
            url = next(lines)["url"]
            handled = next(line for line in lines if line.get("received"))
            assert (get(url, "/healthz"), get(url, "/readyz"), get(url, "/")[0]) == (
                (200, "ok\n"),
                (200, "ok\n"),
                404,
            )
            found = values(text_string_to_metric_families(get(url, "/metrics")[1]))
        finally:
            process.terminate()
        assert [line["event"] for line in lines][-1] == "stopped"
    assert url.startswith("http://127.0.0.1:")
    assert (handled["event"], handled["correlation_id"], handled["source"][-7:]) == (
        "handled",
        "2",
        "good.in",
    )
    wanted = {"inputs_total": 2, "quarantine": 1, "backlog": 0, "queue_messages inbox": 0, "ready": 1}
    assert {name: found[name] for name in wanted} == wanted


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_the_gauges_count_what_waits_is_near_and_was_missed(database, request):
    location = "sqlite://" if database == "sqlite" else request.getfixturevalue(database)
    deadlines = [
        (US, 0, {}),
        (US, 59, {}),
        (US, 61, {}),
        (US, 30, {"status": "met", "closed_at": NOW}),
        (ERCOT, 30, {}),
        ("", 30, {}),
        ("", -30, {}),
        (US, -1, {}),
        (ERCOT, -600, {"status": "missed"}),
        (ERCOT, -700, {"status": "missed"}),
        (ERCOT, -2000, {"status": "missed"}),
    ]
    with Engine(SETTINGS.replace(db=location), VirtualClock(NOW)) as engine:
        engine.receive([Input("junk", [b"junk"])])
        engine.work()
        engine.receive([Input("waits", [b"more junk"], NOW - timedelta(seconds=90))])
        with engine.store.unit() as unit:
            for number, (owed_by, minutes, more) in enumerate(deadlines):
                times = {"due": NOW + timedelta(minutes=minutes), "opened_at": NOW}
                unit.records.put(
                    Deadline(kind="k", subject=str(number), owed_by=owed_by, rule="", **times, **more)
                )
        assert values(metrics.store_gauges(engine)) == {
            "backlog": 1,
            "backlog_age_seconds": 90,
            "outbox": 1,
            "quarantine": 1,
            "deadlines_near us": 2,
            "deadlines_near partners": 1,
            "deadlines_missed us": 1,
            "deadlines_missed partners": 2,
        }


def test_a_worker_that_is_stuck_on_its_gateway_says_so_and_keeps_its_other_metrics(tmp_path, monkeypatch):
    spool, release = Spool(tmp_path), threading.Event()
    monkeypatch.setattr(spool, "depths", lambda: release.wait() and {})
    monkeypatch.setattr(metrics, "_PATIENCE", 0.1)
    with Engine(SETTINGS.replace(spool=tmp_path)) as engine:
        worker = Daemon(engine, spool)
        with monitoring("0", worker, collector := metrics.Metrics(worker, engine, spool)) as url:
            assert (get(url, "/healthz"), get(url, "/readyz")) == ((200, "ok\n"), (503, "starting\n"))
            monkeypatch.setattr(daemon, "STUCK", -1)
            assert get(url, "/healthz") == (503, "stuck\n")
            found = values(text_string_to_metric_families(get(url, "/metrics")[1]))
            release.set()
            with (
                pytest.raises(TxsetError, match="cannot listen"),
                monitoring(urlsplit(url).netloc, worker, collector),
            ):
                pass
    assert (found["reachable gateway"], found["ready"], found["inputs_total"]) == (0, 0, 0)


def test_addresses():
    assert [host_and_port(each) for each in ("9464", ":9464", "0.0.0.0:1", "[::1]:2")] == [
        ("127.0.0.1", 9464),
        ("127.0.0.1", 9464),
        ("0.0.0.0", 1),
        ("::1", 2),
    ]
    assert Settings.checked({"role": "tdsp", "duns": RETAILER, "monitor": 9464}).monitor == "9464"
    for wrong in ("70000", "localhost", "http://localhost:1"):
        with pytest.raises(TxsetError, match="give a port"):
            Settings.checked({"role": "tdsp", "duns": RETAILER, "monitor": wrong})
