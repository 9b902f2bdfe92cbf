"""From the journal to the last commit, on a SQLite file and one core.

Run it as `python benchmarks/engine.py [PREMISES]`. The large runs have ten times as many.
"""

import resource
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


def handle(db: str, path: Path) -> Run:
    with Engine(Settings.checked(traffic.TDSP | {"db": db}), VirtualClock(NOW)) as engine:
        start = time.perf_counter()
        engine.receive([Input(path.name, file_chunks(path))])
        tally = engine.work(deadlines=False)
        seconds = time.perf_counter() - start
    if tally.quarantined or tally.rejected:
        raise SystemExit(f"{tally.rejected} rejected, {tally.quarantined[:1]}")
    return Run(tally.received, tally.sent, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)


def measure(title: str, db: Path, chunks: Iterable[bytes], sends: int, after: Path | None = None) -> Run:
    """In a new process, so that its peak memory is its own. `sends` is the answers owed to each input."""
    if after:
        shutil.copy(after, db)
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


def main(few: int = 20_000) -> None:
    many, today = 10 * few, NOW.date()
    move_ins = b"".join(traffic.interchange("814", map(traffic.move_in, range(few))))
    print("| Work | In the file | Seconds | A second | Peak MB | KB stored each |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        small, large, work = (Path(folder, f"{name}.db") for name in ("small", "large", "work"))
        measure("Add premises", small, traffic.premises(few, today), 0)
        measure("Add premises", large, traffic.premises(many, today), 0)
        orders = measure("814_03 to 814_04 and 997", work, [move_ins], 1, small)
        billing = "Read to 867_03 and 810_02, {:,} stored"
        base = measure(billing.format(few), work, traffic.reads(few, few, today), 2, small)
        wider = measure(billing.format(many), work, traffic.reads(few, many, today), 2, large)
        longer = measure(billing.format(many), work, traffic.reads(many, many, today), 2, large)
        measure("The same, with 2,880 intervals", work, traffic.interval_reads(few // 100, today), 2, small)
        print()
        catalogue, guide = validation.CATALOGUE, validation.CATALOGUE.guide("814_03")
        for name, peer in (
            ("x12n_document", peer_pyx12.as_shipped(catalogue, guide, Path(folder))),
            ("at its quickest", peer_pyx12.quickest(catalogue, guide)),
        ):
            theirs = validation.seconds(peer, move_ins, 1)
            print(f"pyx12 {name} validates {few / theirs:,.0f} 814_03s a second.", end=" ")
            print(f"txset answers them {theirs / orders.seconds:.1f} times as fast.")
    print(f"Ten times the stored premises: {wider.seconds / base.seconds:.2f} times the time for a read.")
    print(f"Ten times the file: {longer.seconds / wider.seconds:.1f} times the time.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
