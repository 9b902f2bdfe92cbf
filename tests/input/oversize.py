"""Runs the reading commands within 1 GB of address space, on inputs past each limit and just under it.

python tests/input/oversize.py [WORD...] runs the cases and commands whose names hold all the words.
It needs Linux, about 300 MB of disk, and half an hour for everything.
"""

import gzip
import os
import random
import resource
import shlex
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from catalogue import EXAMPLES
from input.specimens import (
    COMMANDS,
    GS,
    HEADINGS,
    ISA,
    PREMISE,
    PREMISES,
    TRAILERS,
    interval_usage,
    row,
    tarred,
    workbook,
    zipped,
)
from support import ONCOR, clean_environment, command_line, initial_read, interchange

X12 = "validate show convert audit redact process replay polr conform"
PACKED, TABLE = "redact replay prices", "import polr prices"
_OPEN = f"{ISA}{GS}ST*867*0001~"


def _noise(size):
    """Keeps an archive's ratio low, so that its other limits are reached."""
    return random.Random(0).randbytes(size)


def _command(values):
    return (
        f'{{"command": "polr_prices", "key": "k", "zone": "Z", "date": "2023-06-01", "values": [{values}]}}'
    )


def _charges(count):
    return "~".join(EXAMPLES["810_02"]).replace("~TDS", "~SLN*1**A~SAC*C**EU*CRE020*0" * count + "~TDS")


def _texts(count):
    return (f"<si><t>{n * 7919:017d}</t></si>" for n in range(count))


def _rows(count):
    attributes = 'customFormat="false" ht="12.8" hidden="false" customHeight="false" collapsed="false"'
    return [
        row(*HEADINGS),
        *(f'<row r="{n}" {attributes}/>' for n in range(2, count)),
        row(*PREMISE),
    ]


PAST = {
    "file": (X12 + " import prices", None),
    "segment": (X12, lambda: _OPEN + "A" * 10**8),
    "blank-segments": (X12, lambda: _OPEN + "~" * 10**8),
    "transaction": (X12, lambda: _OPEN + "QTY*QD*1~" * 10**7),
    "transaction-text": (X12, lambda: _OPEN + ("MTX" + "*AB" * 20_000 + "~") * 1500),
    "isas": (X12, lambda: ISA * 10**6),
    "groups": (X12, lambda: ISA + (GS + "GE*0*1~") * 10**6),
    "strays": (X12, lambda: ISA + GS + "X~" * 10**7),
    "ta1s": (X12, lambda: ISA + "TA1*000000001*230601*1000*R*022~" * 10**6),
    "open-transactions": (X12, lambda: ISA + GS + "ST*867~" * 10**7),
    "tiny-transactions": (X12, lambda: ISA + GS + "ST*867~SE~" * 10**7),
    "command": ("process convert", lambda: _command("1.1," * 25 * 10**6)),
    "command-depth": ("process convert", lambda: _command("[" * 10**8)),
    "commands": ("process convert", lambda: "{}" * 10**7),
    "xml": ("convert", lambda: "<txset-x12>" + "<a/>" * 10**7 + "</txset-x12>"),
    "gzip": (PACKED, lambda: gzip.compress((ISA + GS).encode()) + gzip.compress(b"A~" * 10**7) * 1000),
    "zip": (PACKED, lambda: zipped({"a.csv": [b"\n" * 10**7] * 100})),
    "zip-bzip2": (PACKED, lambda: zipped({"a.csv": [bytes(10**7)] * 10}, zipfile.ZIP_BZIP2)),
    "zip-members": (PACKED, lambda: zipped(dict.fromkeys(map(str, range(260_000)), b""), zipfile.ZIP_STORED)),
    "tar-header": (PACKED, lambda: gzip.compress(tarred(("a" * 10**8, b"", {}))) + _noise(10**6)),
    "manifest": ("redact replay", lambda: zipped({"manifest.csv": ["," * 10**7] * 90, ".n": _noise(10**7)})),
    "csv-line": (TABLE, lambda: PREMISES + "1," * 10**8),
    "csv-cell": (TABLE, lambda: PREMISES + '"' + "1\n" * 10**8),
    "csv-row": (TABLE, lambda: PREMISES + '"\n",' * 5 * 10**7),
    "xlsx-ratio": (TABLE, lambda: workbook(strings=[" " * 10**7] * 100)),
    "xlsx-texts": (TABLE, lambda: workbook(strings=["<si/>" * 10**7])),
    "xlsx-row": (TABLE, lambda: workbook(rows=["<row>", "<c/>" * 10**7, "</row>"])),
}
UNDER = {
    "transaction": (X12.replace("convert", ""), lambda: interchange("867", interval_usage(249_980))),
    "transaction-text": (
        X12,
        lambda: _OPEN + ("MTX" + "*AB" * 20_000 + "~") * 266 + "SE*268*0001~" + TRAILERS,
    ),
    "loops": (
        "validate redact process replay",
        lambda: interchange("867", interval_usage(1) + "PTD*PM~QTY*QD*1~" * 249_980),
    ),
    "charges": ("audit process replay", lambda: interchange("810", _charges(249_980), sender=ONCOR)),
    "year": (X12, lambda: interchange("867", interval_usage(35_040))),
    "conversion": ("convert", lambda: interchange("867", interval_usage(142_000))),
    "tiny-transactions": (
        "validate process",
        lambda: ISA + GS + "ST*867~X~X~SE~" * 499_999 + "GE*499999*1~IEA*1*1~",
    ),
    "interchanges": (
        "validate process",
        lambda: "".join(interchange("867", initial_read(f"R{n}"), control=n) for n in range(1, 100_001)),
    ),
    "command": ("process", lambda: _command("{}," * 249_000 + "{}")),
    "command-text": ("process", lambda: _command('"' + "\U0001f4a1" * 7_990_000 + '"')),
    "xlsx": ("import", lambda: workbook(rows=_rows(499_990), strings=_texts(1_999_990))),
}


def _within_a_gigabyte():
    resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))


def run(line, path):
    """The exit status, CPU seconds, peak megabytes, and the line that says most."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, ".printed").open("w+b") as printed:
        process = subprocess.Popen(
            command_line(*shlex.split(line.format(path, path))),
            cwd=folder,
            env=clean_environment(TXSET_REDACT_KEY="key"),
            stdout=printed,
            stderr=printed,
            preexec_fn=_within_a_gigabyte,
        )
        _, status, usage = os.wait4(process.pid, 0)
        printed.seek(max(printed.seek(0, 2) - 3_000_000, 0))
        lines = printed.read().decode(errors="replace").replace(str(path), path.name).splitlines() or [""]
    signs = ("MemoryError", "Traceback", "runs past", "more than", "limit", "was found in", "no new")
    said = next((line[max(line.index(s) - 60, 0) :] for s in signs for line in lines if s in line), lines[-1])
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024, said


def _write(path, build):
    """In a child, whose memory then does not count toward the commands'."""
    if os.fork():
        os.wait()
        return
    with path.open("wb") as file:
        if build:
            file.write(data.encode() if isinstance(data := build(), str) else data)
        else:
            file.truncate(2_000_000_001)
    os._exit(0)


def main(words):
    failed = False
    for side, cases in (("past", PAST), ("under", UNDER)):
        for case, (names, build) in cases.items():
            chosen = [name for name in names.split() if all(w in f"{side}:{case}:{name}" for w in words)]
            with tempfile.TemporaryDirectory() as folder:
                if chosen:
                    _write(path := Path(folder, "input"), build)
                for name in chosen:
                    status, seconds, megabytes, said = run(COMMANDS[name], path)
                    crashed = status not in (0, 1, 2) or "MemoryError" in said or "Traceback" in said
                    failed |= crashed or (side == "past" and not status)
                    label = f"{side}:{case}:{name}"
                    print(f"{label:36} {status} {seconds:5.1f} s {megabytes:4} MB  {said[:150]}", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
