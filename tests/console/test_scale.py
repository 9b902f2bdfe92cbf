"""Paging, and work that does not grow with the history."""

import threading
from contextlib import closing
from datetime import timedelta
from decimal import Decimal

import pytest
import sqlalchemy as sa

from txset.clock import VirtualClock
from txset.conformance.demo_market import NOW
from txset.console.snapshot import Snapshot
from txset.reports import aging
from txset.store import Store, schema


@pytest.fixture
def grow(benchmark_tools):
    def grow(location, days, reads):
        with closing(Store(location)) as store:
            benchmark_tools.add_history(store, days, reads)
            with store.view() as view:
                return view.connection.scalar(sa.select(sa.func.count()).select_from(schema.transactions))

    return grow


def test_no_page_does_more_for_a_longer_history(copy_of, grow, serve, benchmark_tools):
    """SQLite's count of its own steps is exact, and shows a scan that a query plan would call a search."""
    location, steps = copy_of("tdsp"), []
    grow(location, range(45), 4)
    console = serve(location)
    sa.event.listen(
        console.site.store.database,
        "checkout",
        lambda connection, *_: connection.set_progress_handler(lambda: steps.append(1), 1),
    )
    paths = [path for _, path in benchmark_tools.pages(lambda path: console.client.get(path).text)]
    paths = [path for path in paths if "after=" not in path and "rejects" not in path]
    console.site.aging.latest(patience=None)

    def work(path):
        steps.clear()
        console(path)
        return len(steps)

    before = {path: work(path) for path in [*paths, "/invoices"]}
    # The old days are other premises' than the ones that are looked up.
    grow(location, range(71, 76), 200)
    after = {path: work(path) for path in before}
    assert min(before.values()) > 0
    assert {path: (before[path], after[path]) for path in before if after[path] > before[path] + 100} == {}


def test_paging_neither_skips_nor_repeats(copy_of, grow, serve):
    """Each day's rows share one time, so every page ends within a tie."""
    location = copy_of("retailer")
    total = grow(location, range(35, 37), 60)
    console = serve(location)
    console.site.clock.now = NOW + timedelta(hours=12)  # the 35th day's payments are late, but not marked

    def listed(path, cells):
        found = [link for page in console.pages(path) for link in page.tree.xpath(f"{cells}/@href")]
        assert len(found) == len(set(found))
        return len(found)

    assert listed("/transactions", "//td[2]/a") == total
    assert listed("/deadlines", "//td[3]/a") == 60 + 1 + 2 + 2  # with one overdue, and the demo's four
    console.site.aging.latest(patience=None)
    assert listed("/invoices?age=days_1_30", "//*[@id='open']//td[2]/a") == 1 + 2
    assert listed("/invoices", "//*[@id='open']//td[2]/a") == int(console("/invoices").text("//h2/span")) > 61


def test_aging_totals_all_but_lists_only_the_oldest(monkeypatch):
    monkeypatch.setattr(aging, "MOST_LISTED", 3)
    report = aging.Aging(NOW.date())
    for late in (91, 0, 1, 30, 31, 90, 2, 3, 4, 5, 6, 7):
        report.add(aging.Debt(NOW.date() - timedelta(days=late), f"N{late}", "", "P", Decimal(1), Decimal()))
    assert [report.total(age) for age in aging.AGES] == [1, 8, 1, 1, 1, 0]
    debts, total = report.oldest(age="days_1_30")
    assert ([debt.number for debt in debts], total) == (["N30", "N7", "N6"], 8)


def test_a_slow_report_is_made_once_and_the_old_one_shown_meanwhile():
    clock, may_finish, results = VirtualClock(NOW), threading.Semaphore(0), iter([1, 2])
    snapshot = Snapshot(lambda day: may_finish.acquire() and next(results), clock)
    assert [snapshot.latest(patience=0) for _ in range(2)] == [None, None]
    may_finish.release()
    assert snapshot.latest(patience=None) == (NOW, 1)
    clock.now += timedelta(minutes=5)
    assert snapshot.latest(patience=0) == (NOW, 1)
    may_finish.release(2)
    assert snapshot.latest(patience=None) == (clock.now, 2)
    clock.now += timedelta(minutes=5)
    with pytest.raises(StopIteration):
        snapshot.latest(patience=None)
