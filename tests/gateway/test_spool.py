import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from support import (
    RETAILER,
    body_of,
    clean_environment,
    command_line,
    eventually,
    initial_read,
    interchange,
    run,
)

from txset.engine import Engine, Output, Settings
from txset.gateway import readiness
from txset.gateway.spool import Spool
from txset.x12.limits import MAX_FILE_BYTES

X12 = interchange("867", initial_read()).encode()


@pytest.fixture
def spool(tmp_path, monkeypatch):
    monkeypatch.setattr(readiness, "WHOLE", 1e-9)
    with closing(Spool(tmp_path)) as spool:
        yield spool


def fetched(spool):
    return [(each.name, b"".join(each.chunks)) for each in spool.fetch(wait=0.3)]


@pytest.mark.parametrize("encoding", ["ascii", "utf-16", "cp037"])
@pytest.mark.parametrize(
    "text", [X12.decode(), '[{"command": "a", "of": {"b": 1}},\n{"command": "c"}]'], ids=["x12", "json"]
)
def test_no_beginning_of_a_file_looks_whole(tmp_path, text, encoding):
    if text.startswith("[") and encoding == "cp037":
        encoding = "utf-8-sig"
    data, path = text.encode(encoding), tmp_path / "in"
    for length in range(len(text[:-2].encode(encoding))):
        path.write_bytes(data[:length])
        assert readiness.patience(path) > readiness.WHOLE, length
    path.write_bytes(data)
    assert readiness.patience(path) == readiness.WHOLE


def test_a_file_past_the_limit_is_set_aside_unread_and_told_of(spool, tmp_path, monkeypatch):
    monkeypatch.setattr(readiness, "FOREIGN", 1e-9)
    with (tmp_path / "inbox/huge.edi").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)  # it takes no room
    with Engine(Settings(role="retailer", duns=RETAILER, db="sqlite://")) as engine:
        engine.receive(eventually(lambda: spool.fetch(0.1)))
        spool.confirm()
        (held,) = engine.work().quarantined
    (kept,) = (tmp_path / "refused").iterdir()
    assert (held.source, held.cause, kept.stat().st_size) == ("huge.edi", "too-large", MAX_FILE_BYTES + 1)
    assert str(kept) in held.detail
    assert list((tmp_path / "inbox").iterdir()) == []


def test_a_half_written_file_is_left_alone_until_it_is_whole(spool, tmp_path):
    for name, data in (
        ("in.edi", X12[:300]),
        ("other.edi.part", X12),
        (".hidden", X12),
        ("two.edi", X12 + X12[:50]),
    ):
        (tmp_path / "inbox" / name).write_bytes(data)
    assert fetched(spool) == []
    with (tmp_path / "inbox" / "in.edi").open("ab") as stream:
        stream.write(X12[300:])
    assert fetched(spool) == [("in.edi", X12)]


def test_a_file_whose_writer_died_is_taken_in_the_end(spool, tmp_path, monkeypatch):
    monkeypatch.setattr(readiness, "CUT_SHORT", 0.01)
    (tmp_path / "inbox" / "in.edi").write_bytes(X12[:300])
    assert fetched(spool) == [("in.edi", X12[:300])]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells")
def test_a_file_that_is_still_open_is_left_alone_between_two_interchanges(spool, tmp_path):
    with (tmp_path / "inbox" / "in.edi").open("wb", buffering=0) as stream:
        stream.write(X12)
        assert fetched(spool) == []
        stream.write(X12)
    assert fetched(spool) == [("in.edi", X12 * 2)]


def test_a_file_that_was_taken_but_not_journaled_comes_again(spool, tmp_path):
    (tmp_path / "inbox" / "in.edi").write_bytes(X12)
    again = Spool(tmp_path)
    assert fetched(spool) == fetched(spool) == [("in.edi", X12)]
    assert (fetched(again), again.is_drained()) == ([], False)
    spool.close()
    assert fetched(again) == [("in.edi", X12)]
    again.confirm()
    assert list((tmp_path / "inbox").iterdir()) == []


def test_a_resend_keeps_its_name_and_nothing_else_is_overwritten(spool, tmp_path):
    for body in (b"one", b"one", b"two"):
        spool.publish([Output("x12", "", "out.edi", body)])
    assert {path.name: path.read_bytes() for path in (tmp_path / "outbox").iterdir()} == {
        "out.edi": b"one",
        "out.2.edi": b"two",
    }


def test_the_daemon_answers_once_takes_commands_and_stops_cleanly(tmp_path):
    inbox, outbox = tmp_path / "spool" / "inbox", tmp_path / "spool" / "outbox"
    arguments = command_line(
        "serve", "--spool", "spool", "--role", "retailer", "--duns", RETAILER, "--environment", "test"
    )

    def events():
        return "".join(path.read_text() for path in outbox.glob("*.jsonl"))

    for duplicates in (1, 3):
        with subprocess.Popen(
            arguments, cwd=tmp_path, stderr=subprocess.PIPE, env=clean_environment()
        ) as daemon:
            try:
                assert b"serving" in daemon.stderr.readline()
                for _ in range(2):
                    (inbox / "in.edi").write_bytes(X12)
                    eventually(lambda: not any(inbox.iterdir()))
                eventually(lambda n=duplicates: events().count("duplicate_ignored") == n)
                if duplicates == 3:
                    sent = run(
                        "send",
                        "-",
                        "--spool",
                        "spool",
                        cwd=tmp_path,
                        stdin=interchange("867", initial_read("R2"), sender="999999999").encode(),
                    )
                    assert sent.returncode == 0, sent.stderr
                    eventually(lambda: "unknown-sender" in events())
            finally:
                daemon.send_signal(signal.SIGTERM)
            assert b"stopped" in daemon.stderr.read()
            assert daemon.wait() == 0
    (answer,) = outbox.glob("*.edi")
    assert body_of(answer.read_bytes()) == ["AK1*PT*1", "AK2*867*0001", "AK5*A", "AK9*A*1*1*1"]


def test_several_workers_take_each_file_once(spool, tmp_path, monkeypatch):
    monkeypatch.setattr("txset.gateway.spool.BATCH", 7)
    names, taken = [f"{number:03d}.edi" for number in range(300)], []

    def work():
        with closing(Spool(tmp_path)) as own:
            while any((tmp_path / "inbox").iterdir()):
                taken.extend((each.name, b"".join(each.chunks)) for each in own.fetch(0))
                own.confirm()

    for name in names:
        (tmp_path / "inbox" / name).write_bytes(X12)
    with ThreadPoolExecutor() as pool:
        for worker in [pool.submit(work) for _ in range(3)]:
            worker.result(60)
    assert sorted(taken) == [(name, X12) for name in names]


def test_a_full_disk_leaves_no_part_of_a_file(spool, tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            spool.publish([Output("x12", "", "small.edi", b"ISA"), Output("x12", "", "large.edi", X12)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [path.name for path in (tmp_path / "outbox").iterdir()] == ["small.edi"]


def test_only_the_old_draft_of_a_killed_worker_is_swept_away(spool, tmp_path):
    old, new = (tmp_path / "outbox" / f".txset-{digit * 32}.tmp" for digit in "01")
    old.touch()
    new.touch()
    os.utime(old, (0, 0))
    assert spool.check() == []
    assert list((tmp_path / "outbox").iterdir()) == [new]


def test_a_file_does_not_pass_an_earlier_one_as_both_become_old_enough(spool, tmp_path, monkeypatch):
    for name in ("a", "b"):
        (tmp_path / "inbox" / name).write_bytes(X12)
    written = (tmp_path / "inbox" / "b").stat().st_ctime
    moments = iter([written + 1])  # the first look at the clock is too early for both
    monkeypatch.setattr(readiness, "WHOLE", 1000)
    monkeypatch.setattr("txset.gateway.spool.time.time", lambda: next(moments, written + 2000))
    assert [each.name for each in spool.fetch(wait=60)] == ["a", "b"]
