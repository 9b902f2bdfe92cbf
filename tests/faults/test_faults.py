"""Real daemons meet each fault in the middle of traffic, and the auditor then goes over all of their work.

The tests of a class share one deployment, so a fault that one of them leaves fails the later ones too.
"""

import os
import shutil
import signal
import time
from contextlib import ExitStack

import pytest
from faults import evidence
from faults.deployment import Deployment
from faults.disks import Disk
from faults.far_ends import BrokerEnd, SpoolEnd
from faults.traffic import KILLS, RAISES, Traffic
from servers import PostgreSQL, RabbitMQ

SEEDS = os.environ.get("FAULT_SEEDS", "").split()  # giving any asks for the long form
IS_LONG = bool(SEEDS)


@pytest.fixture(scope="class", params=SEEDS or ["1"], ids="seed{}".format)
def traffic(request):
    return Traffic(int(request.param), scale=3 if IS_LONG else 1)


def commits(*names):
    return [f"{name}-{side}-commit" for name in names for side in ("before", "after")]


def at_each(*groups):
    """In the short form, the kills of a group fall in the same traffic and share an audit."""
    cases = [[point] for group in groups for point in group] if IS_LONG else groups
    return pytest.mark.parametrize("points", cases, ids="+".join)


def survive_deaths_at(site, points, **options):
    resends = site.resends
    site.die_at(points, **options)
    site.check()
    if {"after-publish", "published-before-commit"} & set(points):
        assert site.resends > resends


def until_logged(site, start, words):
    site.until(lambda: words in site.log()[start:], f"the complaint {words!r}")


class AnyDeployment:
    @at_each(
        [*commits("journal"), "before-ack", "after-ack"],
        commits("whole", "split"),
        commits("time", "deadline"),
        ["before-publish", "mid-publish", "after-publish", *commits("published")],
    )
    def test_a_kill_at_each_step(self, site, points):
        survive_deaths_at(site, points)

    def test_kills_at_random_moments(self, site):
        """Three to a round, since four deaths with one item in hand rightly put it in quarantine."""
        chance = site.traffic.random
        for large in [(1200, 520), (), (), (), (), (), (), ()] if IS_LONG else [(420, 0)]:
            site.send([*site.next_round(), *([site.traffic.large(*large)] if large else [])])
            for _ in range(3):
                time.sleep(chance.uniform(0.05, 1.5 if large else 0.6))
                site.kill(chance.choice(site.workers))
            site.check()

    def test_duplicated_and_reordered_delivery(self, site):
        def ignored():
            told = evidence.events(site.delivered)
            return [event["kind"] for event in told if event["event"] == "duplicate_ignored"]

        chance = site.traffic.random
        for _ in range(4 if IS_LONG else 1):
            before, files = len(ignored()), site.next_round(sliced=2)
            old = chance.sample([body for body in site.sent if len(body) < 5000], 5)
            files = [*files, *files, *old, *site.traffic.in_new_envelopes(3)]
            site.send(chance.sample(files, len(files)))
            site.check()
            assert set(ignored()[before:]) == {"interchange", "transaction", "command"}

    @pytest.mark.parametrize("poison", [RAISES, KILLS], ids=["raises", "kills"])
    def test_messages_that_crash_their_handlers(self, site, poison):
        deaths, bad, files = site.deaths, site.traffic.poisoned(poison), site.next_round()
        site.send([*files[:3], *bad, *files[3:]])
        site.check()
        assert site.deaths >= deaths + 4 * len(bad) if poison == KILLS else site.deaths == deaths


def assert_replay_gives_the_same_bytes(site):
    site.check()
    assert sorted(name for name, _ in site.replayed() ^ set(site.delivered)) == []


class TestSpoolAndSqlite(AnyDeployment):
    @pytest.fixture(scope="class")
    @classmethod
    def site(cls, launcher, traffic, tmp_path_factory):
        folder = tmp_path_factory.mktemp("faults")
        with Disk(folder / "store", 256) as store, Disk(folder / "spool/outbox", 32) as outbox:
            db = str(store.folder / "txset.db")
            with Deployment(launcher, folder, traffic, SpoolEnd(folder / "spool"), db, workers=1) as site:
                site.store_disk, site.outbox_disk = store, outbox
                yield site
                print(f"\nspool and SQLite: {site.summary()}")

    @at_each([*commits("slice"), "before-rename"])
    def test_a_kill_at_each_step_of_its_own(self, site, points):
        survive_deaths_at(site, points)

    @pytest.mark.parametrize("commit", ["journal", "whole", "published"])
    def test_the_stores_disk_fills(self, site, commit):
        site.store_disk.require()
        with evidence.connected(site.db) as rows:  # or the commit would fit in the log's old room
            site.until(lambda: not rows("PRAGMA wal_checkpoint(TRUNCATE)")[0][0], "a checkpoint")
        with ExitStack() as later:
            with site.standing_at(f"{commit}-before-commit"):
                start = len(site.log())
                later.enter_context(site.store_disk.full())
            until_logged(site, start, "disk is full")
        site.check()

    def test_the_outboxs_disk_fills(self, site):
        site.outbox_disk.require()
        with ExitStack() as later:
            with site.standing_at("mid-publish"):
                start = len(site.log())
                later.enter_context(site.outbox_disk.full())
            until_logged(site, start, "No space left on device")
        site.check()

    if IS_LONG:

        def test_replay_gives_the_same_bytes(self, site):
            assert_replay_gives_the_same_bytes(site)


class TestTwoWorkersOnRabbitmqAndPostgresql(AnyDeployment):
    @pytest.fixture(scope="class")
    @classmethod
    def site(cls, launcher, traffic, tmp_path_factory):
        folder = tmp_path_factory.mktemp("faults")
        with RabbitMQ() as broker, PostgreSQL() as server, Disk(server.folder / "disk", 256) as disk:
            (tables := disk.folder / "tables").mkdir()
            shutil.chown(tables, server.folder.owner())
            with evidence.connected(server.url) as rows:
                rows(f"CREATE TABLESPACE small LOCATION '{tables}'")
                rows("CREATE DATABASE txset TABLESPACE small")
            db = f"{server.url.rpartition('/')[0]}/txset"
            with Deployment(launcher, folder, traffic, BrokerEnd(broker), db, workers=2) as site:
                site.broker, site.database, site.store_disk = broker, server, disk
                yield site
                print(f"\nRabbitMQ and PostgreSQL: {site.summary()}")

    @at_each([*commits("reserve", "draft"), "draft-before-lock"])
    def test_a_kill_at_each_step_of_its_own(self, site, points):
        survive_deaths_at(site, points, sliced=4)

    @pytest.mark.parametrize("point", ["mid-publish", *(["before-ack", "after-publish"] if IS_LONG else [])])
    def test_the_broker_is_killed(self, site, point):
        with site.standing_at(point):
            start = len(site.log())
            site.broker.kill()
            site.broker.start()
        until_logged(site, start, "trying again")
        site.check()

    @pytest.mark.parametrize("point", ["journal-before-commit", "draft-before-commit", "after-publish"])
    def test_the_database_stops_at_once(self, site, point):
        with site.standing_at(point, sliced=4):
            start = len(site.log())
            site.database.process.send_signal(signal.SIGQUIT)  # the immediate mode, without a checkpoint
            site.database.process.wait()
            site.database.start()
        until_logged(site, start, "trying again")
        site.check()

    def test_the_stores_disk_fills(self, site):
        site.store_disk.require()
        with ExitStack() as later:
            with site.standing_at("split-before-commit", sliced=4):
                start = len(site.log())
                later.enter_context(site.store_disk.full())
            until_logged(site, start, "No space left on device")
        site.check()

    def test_replay_gives_the_same_bytes(self, site):
        assert_replay_gives_the_same_bytes(site)
