"""From input to committed output, on a SQLite file. Run it as `python benchmarks/engine.py [PREMISES]`."""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Iterable

import traffic

from txset.clock import VirtualClock, parse_time
from txset.engine import Engine, Input, Settings

BATCH = 10_000


def commands(name: str, count: int, **fields: str) -> Iterable[bytes]:
    for number in range(count):
        command = {"command": name, "key": f"{name}-{number}", "esi_id": traffic.esi_id(number), **fields}
        yield json.dumps(command).encode() + b"\n"


def measure(engine: Engine, title: str, count: int, chunks: Iterable[bytes]) -> None:
    with tempfile.TemporaryFile() as file:
        file.writelines(chunks)
        file.seek(0)
        start = time.perf_counter()
        engine.receive([Input(title, iter(lambda: file.read(65536), b""))])
        tally = engine.work(deadlines=False)
        seconds = time.perf_counter() - start
    if tally.quarantined or tally.rejected:
        raise SystemExit(f"{title}: {tally.rejected} rejected, {tally.quarantined[:1]}")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"| {title} | {count:,} | {tally.sent:,} | {count / seconds:,.0f} | {peak:.0f} |")


def main(premises: int) -> None:
    clock, count = VirtualClock(parse_time("2023-06-01T10:00")), min(premises, BATCH)
    retailer = {"duns": traffic.RETAILER, "name": "RETAIL CO", "role": "retailer"}
    site = {"street": "12 ELM ST", "city": "DALLAS", "zip": "75201", "meter_number": "M1001"}
    served = {"retailer": traffic.RETAILER, "last_read_date": "2023-05-01", "last_reading": "5000"}
    print("| Work | In | Out | In a second | Peak MB so far |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        settings = {"role": "tdsp", "duns": traffic.ONCOR, "db": f"{folder}/txset.db", "partners": [retailer]}
        with Engine(Settings.checked(settings), clock) as engine:
            measure(engine, "Add premises", premises, commands("add_premise", premises, **site, **served))
            reads = commands("meter_read", count, date="2023-05-31", reading="6000")
            measure(engine, "Read to 867_03 and 810_02", count, reads)
            move_ins = traffic.interchange("814", map(traffic.move_in, range(count)))
            measure(engine, "814_03 to 814_04 and 997", count, move_ins)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else BATCH)
