"""Validation speed beside pyx12's on the same files, and memory as a file grows.

Run it as `python benchmarks/validation.py`.
"""

import time
import tracemalloc
from collections.abc import Callable, Iterable

import traffic

from txset.guides import STRICT, Verdict, load_catalogue, validate_stream
from txset.guides.pyx12_adapter import second_opinion
from txset.x12 import Reader, Transaction

WORK = {"interval 867s": ("867", traffic.intervals, 35), "small 814s": ("814", traffic.move_in, 11_800)}
CATALOGUE = load_catalogue()


def split(data: bytes) -> None:
    for segment in data.decode().split("~"):
        segment.split("*")


def ours(data: Iterable[bytes] | bytes) -> None:
    for item in validate_stream(Reader(data), CATALOGUE, STRICT):
        if not isinstance(item, Verdict) or item.findings:
            raise SystemExit(f"the traffic is not valid: {item}")


def theirs(data: bytes) -> None:
    """pyx12 at its quickest: its map loaded once, and our reader in place of its slower one."""
    guide = None
    for item in Reader(data):
        if isinstance(item, Transaction):
            guide = guide or CATALOGUE.recognise(item)
            if findings := second_opinion(CATALOGUE).check(item, guide):
                raise SystemExit(f"pyx12 objects: {findings[0]}")


def seconds(work: Callable[[bytes], None], data: bytes, runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work(data)
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(chunks: Iterable[bytes]) -> float:
    tracemalloc.start()
    ours(chunks)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    print(
        "| Segments a second | str.split | txset | pyx12 | txset / pyx12 | Peak MB | at ten times the file |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, (set_id, body, count) in WORK.items():
        data = b"".join(traffic.interchange(set_id, map(body, range(count))))
        floor, fast, slow = (
            data.count(b"~") / seconds(work, data, runs)
            for work, runs in ((split, 3), (ours, 3), (theirs, 1))
        )
        small, large = (
            peak_megabytes(traffic.interchange(set_id, map(body, range(n)))) for n in (count // 5, count * 2)
        )
        speeds = f"{floor:,.0f} | {fast:,.0f} | {slow:,.0f} | {fast / slow:.0f}"
        print(f"| {name} | {speeds} | {small:.1f} | {large:.1f} |")


if __name__ == "__main__":
    main()
