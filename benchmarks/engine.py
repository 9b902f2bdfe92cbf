"""From the journal to the last commit, on a SQLite file and one core.

Run it as `python benchmarks/engine.py [PREMISES]`. The large runs have ten times as many.
"""

import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import peer_pyx12
import traffic
import validation

from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, Settings
from txset.x12.reader import file_chunks

NOW = parse_time("2023-06-01T10:00")


class Run(NamedTuple):
    count: int
    sent: int
    seconds: float
    megabytes: float


def peak_megabytes() -> float:
    """Linux's own figure. `getrusage` would count the parent's peak too."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


def handle(db: str, path: Path) -> Run:
    with Engine(Settings.checked(traffic.TDSP | {"db": db}), VirtualClock(NOW)) as engine:
        start = time.perf_counter()
        engine.receive([Input(path.name, file_chunks(path))])
        tally = engine.work(deadlines=False)
        seconds = time.perf_counter() - start
    if tally.quarantined or tally.rejected:
        raise SystemExit(f"{tally.rejected} rejected, {tally.quarantined[:1]}")
    return Run(tally.received, tally.sent, seconds, peak_megabytes())


def measure(title: str, db: Path, chunks: Iterable[bytes], sends: int, after: Path | None = None) -> Run:
    """In a new process, so that its peak memory is its own. `sends` is the answers owed to each input."""
    if after:
        shutil.copy(after, db)
        os.sync()  # so that the copy is not written out during the run
    before = db.stat().st_size if after else 0
    with (path := db.with_suffix(".in")).open("wb") as file:
        file.writelines(chunks)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        run = pool.submit(handle, str(db), path).result()
    if run.sent < sends * run.count:
        raise SystemExit(f"{title}: only {run.sent} transactions were sent")
    speed = f"{run.seconds:.1f} | {run.count / run.seconds:,.0f}"
    room = f"{run.megabytes:.0f} | {(db.stat().st_size - before) / run.count / 1000:.1f}"
    print(f"| {title} | {run.count:,} | {speed} | {room} |", flush=True)
    if after:
        db.unlink()
    return run


def against_pyx12(count: int, work: Path, store: Path) -> list[str]:
    """pyx12 validates half as many before, and half after, so that it meets the same machine."""

    def move_ins(number: int) -> bytes:
        return b"".join(traffic.interchange("814", map(traffic.move_in, range(number))))

    catalogue, guide, half = validation.CATALOGUE, validation.CATALOGUE.guide("814_03"), move_ins(count // 2)
    peers = {
        "x12n_document": peer_pyx12.as_shipped(catalogue, guide, work.parent),
        "at its quickest": peer_pyx12.quickest(catalogue, guide),
    }
    theirs = {name: validation.seconds(peer, half, 1) for name, peer in peers.items()}
    ours = measure("814_03 to 814_04 and 997", work, [move_ins(count)], 1, store).seconds
    for name, peer in reversed(peers.items()):
        theirs[name] += validation.seconds(peer, half, 1)
    return [
        f"pyx12 {name} validates {count / taken:,.0f} a second; txset answers {taken / ours:.1f} times that."
        for name, taken in theirs.items()
    ]


def main(few: int = 20_000) -> None:
    many, today = 10 * few, NOW.date()
    print("| Work | In the file | Seconds | A second | Peak MB | KB stored each |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        small, large, work = (Path(folder, f"{name}.db") for name in ("small", "large", "work"))
        measure("Add premises", small, traffic.premises(few, today), 0)
        measure("Add premises", large, traffic.premises(many, today), 0)
        comparisons = against_pyx12(few, work, small)
        billing = "Read to 867_03 and 810_02, {:,} stored"
        base = measure(billing.format(few), work, traffic.reads(few, few, today), 2, small)
        wider = measure(billing.format(many), work, traffic.reads(few, many, today), 2, large)
        longer = measure(billing.format(many), work, traffic.reads(many, many, today), 2, large)
        measure("The same, with 2,880 intervals", work, traffic.interval_reads(few // 100, today), 2, small)
    print("", *comparisons, sep="\n")
    for what, before, after in (("stored premises", base, wider), ("file", wider, longer)):
        print(f"Ten times the {what}: {after.seconds / before.seconds:.2f} times the time.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
