"""Daemons on one store and gateway, restarted when they are killed, with the traffic that they are sent."""

import json
import os
import signal
import time
from collections import Counter
from contextlib import contextmanager
from datetime import UTC

from faults import evidence
from faults.auditor import audit
from faults.traffic import SETTINGS

_PATIENCE = 240  # seconds; it is reached only by a failure

_UNFINISHED = """SELECT (SELECT count(*) FROM backlog),
    (SELECT count(*) FROM outbox WHERE published_at IS NULL),
    (SELECT count(*) FROM records WHERE kind = 'deadline' AND status = 'open' AND due <= '{now}'),
    {sent} - (SELECT count(DISTINCT name) FROM journal WHERE kind = 'input')"""


class Deployment:
    def __init__(self, launcher, folder, traffic, far_end, db, workers):
        self._launcher, self._far_end, self._number = launcher, far_end, workers
        self.folder, self.traffic, self.db = folder, traffic, db
        self.workers, self.sent, self.delivered = [], [], []
        self.deaths = self.audits = 0
        self._log = folder / "log"

    def __enter__(self):
        for name in ("traps", "serving"):
            (self.folder / name).mkdir()
        settings = (f"{name} = {json.dumps(value)}\n" for name, value in SETTINGS.items())
        (self.folder / "txset.toml").write_text("".join(settings))
        self._log.touch()
        self._set_clock()
        try:
            self._until_serving()
            self.send(self.traffic.opening())
            self._until_idle()
            self.send(self.next_round())
            self.check()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for pid in self.workers:
            os.kill(pid, signal.SIGKILL)
            while self._launcher.status(pid) is None:
                time.sleep(0.01)

    def _set_clock(self):
        (self.folder / "clock.new").write_text(self.traffic.now.isoformat())
        (self.folder / "clock.new").rename(self.folder / "clock")

    def log(self):
        return self._log.read_text(errors="replace")

    def _tend(self):
        """As a service manager would. Nothing but SIGKILL may end a daemon."""
        for pid in list(self.workers):
            if (status := self._launcher.status(pid)) is not None:
                self.workers.remove(pid)
                assert status == -signal.SIGKILL, f"a daemon ended with {status}:\n{self.log()[-3000:]}"
                self.deaths += 1
                self.delivered += self._far_end.collect()
        while len(self.workers) < self._number:
            flags = (*self._far_end.flags, "--db", self.db)
            self.workers.append(self._launcher.start(self.folder, self._log, "serve", *flags))

    def until(self, condition, what):
        give_up = time.monotonic() + _PATIENCE
        while self._tend() or not (result := condition()):
            assert time.monotonic() < give_up, f"{what} never happened:\n{self.log()[-3000:]}"
            time.sleep(0.02)
        return result

    def _until_serving(self):
        self.until(
            lambda: all((self.folder / "serving" / str(pid)).exists() for pid in self.workers), "a start"
        )

    def is_idle(self, rows):
        """All that was sent is journaled, handled and published, and nothing is due."""
        now = f"{self.traffic.now.astimezone(UTC):%Y-%m-%d %H:%M:%S.%f}"
        return not any(rows(_UNFINISHED.format(now=now, sent=len(self.sent)))[0])

    def _until_idle(self, unless=lambda: False):
        with evidence.connected(self.db) as rows:
            self.until(
                lambda: unless() or (self.is_idle(rows) and self._far_end.is_empty()), "the end of work"
            )

    def next_round(self, **options):
        """The files of the next round. The clock moves as soon as they are made."""
        files = self.traffic.round(evidence.invoices(self.delivered), **options)
        self._set_clock()
        return files

    def send(self, bodies):
        files = [(f"{number:06d}.in", body) for number, body in enumerate(bodies, len(self.sent))]
        self._far_end.send(files)
        self.sent += bodies

    def kill(self, pid):
        os.kill(pid, signal.SIGKILL)
        self.until(lambda: pid not in self.workers, "a death")

    def _drive_to(self, signs, **options):
        """Which worker does what is a race, so a round may pass without reaching a point."""

        def missing():
            return [sign.stem for sign in signs if not sign.exists()]

        for _ in range(12):
            files = self.next_round(**options)
            if any(point.startswith("time-") for point in missing()):  # only an idle daemon journals time
                self._until_idle(unless=lambda: not missing())
            self.send(files)
            self._until_idle(unless=lambda: not missing())
            if not missing():
                return
            self.check()
        raise AssertionError(f"no daemon reached {missing()}")

    def die_at(self, points, **options):
        """Sends traffic until a daemon has killed itself at each."""
        traps, deaths = [self.folder / "traps" / f"{point}.die" for point in points], self.deaths
        for trap in traps:
            trap.with_suffix(".died").unlink(missing_ok=True)
            trap.touch()
        self._drive_to([trap.with_suffix(".died") for trap in traps], **options)
        self.until(lambda: self.deaths == deaths + len(points), "a death at each point")

    @contextmanager
    def standing_at(self, point, **options):
        """Sends traffic until a daemon is there. It goes on at the end of the block."""
        trap = self.folder / "traps" / f"{point}.wait"
        trap.touch()
        try:
            self._drive_to([trap.with_suffix(".waiting")], **options)
            yield
        finally:
            for each in (trap, trap.with_suffix(".waiting")):
                each.unlink(missing_ok=True)

    def gather(self):
        """Once all is done. A last input comes behind any that the broker has to deliver again."""
        self._until_serving()
        self.send([self.traffic.lone_premise()])
        self._until_idle()
        self.delivered += self._far_end.collect()
        return evidence.gather(self.db, self.delivered)

    def check(self):
        faults = audit(self.traffic, self.gather())
        self.audits += 1
        assert not faults, f"{len(faults)} faults:\n" + "\n".join(faults[:20])

    @property
    def resends(self):
        return len(self.delivered) - len(set(self.delivered))

    def replayed(self):
        """The names and bodies that `txset replay` makes of the store's journal."""
        out = self.folder / "replayed"
        pid = self._launcher.start(self.folder, self.folder / "replay.log", "replay", self.db, "--out", out)
        while (status := self._launcher.status(pid)) is None:
            time.sleep(0.05)
        assert status in (0, 1), (self.folder / "replay.log").read_text()  # missed deadlines are findings
        return {
            (path.name, path.read_bytes()) for part in ("sent", "events") for path in (out / part).iterdir()
        }

    def summary(self):
        effects = Counter(effect[0] for effect in self.traffic.effects.elements())
        told = Counter(event["event"] for event in evidence.events(self.delivered))
        return (
            f"{len(self.sent)} files in, {len(set(self.delivered))} out, {self.resends} resent; "
            f"{effects['810']} invoices, {effects['814']} move-ins, {effects['payment_applied']} payments, "
            f"{told['deadline_missed']} deadlines fired, {effects['held']} held; "
            f"{self.deaths} deaths, {self.audits} audits"
        )
