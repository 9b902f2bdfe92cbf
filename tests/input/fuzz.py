"""Mutates sound inputs, and checks that the product answers each without a crash.

python tests/input/fuzz.py TARGET SECONDS [FIRST_SEED] prints the seed of each new kind of failure.
A seed gives the same input every time.
"""

import gzip
import itertools
import json
import logging
import random
import re
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from catalogue import EXAMPLES
from input import parties
from input.specimens import row, tarred, workbook_parts, zipped
from support import ERCOT, ESI_ID, ONCOR, RETAILER, interchange

from txset.engine import Input
from txset.errors import TxsetError
from txset.guides import LENIENT, Verdict, load_catalogue, validate_stream
from txset.guides.annotation import annotate
from txset.importing import Options, import_files
from txset.importing.ercot_files import read_prices, read_profiles
from txset.importing.ercot_usage import read_interval_usage
from txset.replay.archive import Member, files_of, members
from txset.replay.manifest import read_manifest
from txset.replay.masking import Masks
from txset.replay.redaction import Redaction, masked_x12
from txset.x12 import Reader
from txset.x12.document import from_document, to_document
from txset.x12.document_xml import from_xml, to_xml

VALUES = [
    *(
        "",
        " ",
        "0",
        "-0",
        "-1",
        ".",
        "-",
        "1e9",
        "1e99",
        "NaN",
        "inf",
        "0.0000001",
        "9" * 15,
        "9" * 18,
        "9" * 5000,
    ),
    *("00010101", "18000101", "99991231", "20230229", "20230312", "20231105", "2400", "0230", "235959"),
    *("0001-01-01", "9999-12-31", "9999-12-31 24:00", "9999-12-31T23:59-23:59", "2023-03-12 02:30", "1/2/23"),
    *(
        "\0",
        "\t",
        "\n",
        "\r",
        "\x1d",
        "\x85",
        "\xdf",
        "\xb2",
        "\u0663",
        "\u0130",
        "\ufeff",
        "\uffff",
        "\U0001f4a1",
    ),
    *(
        "*",
        "~",
        ">",
        "|",
        '"',
        ",",
        ";",
        "=1",
        "{}",
        "[]",
        "null",
        "true",
        "1e999999999999999999999",
        "\\ud800",
    ),
    *("ISA", "IEA", "GS", "GE", "ST", "SE", "TA1", "A" * 81, ESI_ID, ERCOT, ONCOR, RETAILER),
]
_DAYS = ("18000101", "19691231", "20230312", "20231105", "20240229", "22000101", "99991230", "99991231")
_FIGURES = ("0", "-0", "-1", "1", ".000000001", "999999999", "-999999999", "9" * 15)
_MEASURED = ("QTY", "MEA", "SAC", "TXI", "TDS", "BPR", "RMR")
TABLES = {
    "premises": "esi_id,street,city,zip,meter_number,retailer,last_read_date,last_reading,multiplier,dials\n"
    f"{ESI_ID}5,12 ELM ST,DALLAS,75201,M1,{RETAILER},2023-05-01,5000,1,5\n",
    "partners": "duns,name,role,severities\n555555555,RETAIL CO,REP,{}\n",
    "reads": f"esi_id,date,reading,estimated\n{ESI_ID},2023-06-01,1200.5,no\n",
    "intervals": f"esi_id,interval_end,kwh\n{ESI_ID},2023-06-01 00:15,1.5\n{ESI_ID},2023-06-01 00:30,2\n",
}
PRICES = (
    "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
    "SettlementPointPrice,DSTFlag\n11/05/2023,2,1,LZ_NORTH,LZ,25.5,Y\n"
)
PROFILES = "PType_WZ,Date,int_kWh1,int_kWh2\nBUSMEDLF_NCENT,03/12/2023,1.5,2\n"
COMMANDS = (
    {"command": "meter_read", "esi_id": ESI_ID, "date": "2023-06-01", "reading": 1200.5},
    {"command": "register_partner", "duns": "555555555", "name": "CO", "role": "retailer"},
    {"command": "payment_received", "duns": RETAILER, "trace": "T", "amount": 1.5, "received": "2023-06-01"},
)


def reworded(chance, text, tokens=r"[^*~,\n]+"):
    """Changes values and leaves the structure, so that the fault gets past the first checks."""
    for _ in range(chance.choice((1, 1, 2, 4))):
        if found := list(re.finditer(tokens, text)):
            old = chance.choice(found)
            digits = str(chance.randrange(10 ** min(len(old[0]), 18)))
            text = (
                text[: old.start()]
                + chance.choice((*VALUES, *[digits, chance.choice(found)[0]] * 8))
                + text[old.end() :]
            )
    return text


def extreme(chance, text):
    """Swaps some dates and quantities for others at the edge of what X12 allows."""

    def swapped(pattern, choices, segment):
        return re.sub(pattern, lambda old: chance.choice((*choices, *[old[0]] * 20)), segment)

    segments = [swapped(r"(?<=\*)20\d{6}\b", _DAYS, each) for each in text.split("~")]
    return "~".join(
        swapped(r"(?<=\*)-?[\d.]{3,7}(?=\*|$)", _FIGURES, each) if each[:3] in _MEASURED else each
        for each in segments
    )


def shuffled(chance, text, end="~"):
    parts = text.split(end)
    for _ in range(chance.choice((0, 0, 1, 2))):
        at = chance.randrange(len(parts))
        parts[at : at + chance.randrange(2)] = [chance.choice(parts)] * chance.randrange(len(parts) == 1, 3)
    return end.join(parts)


def damaged(chance, data):
    data = bytearray(data)
    for _ in range(chance.choice((0, 1, 1, 3))):
        at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        edits = (
            (1, chance.randbytes(1)),
            (1, bytes([chance.choice((0, 1, 127, 128, 255))])),
            (chance.randrange(40), b""),
            (0, data[other : other + chance.randrange(200)]),
            (0, chance.choice(VALUES).encode()),
            (len(data), b""),
        )
        size, new = chance.choice(edits)
        data[at : at + size] = new
    return bytes(data)


def _encoded(chance, text):
    return text.encode(chance.choice((*["utf-8"] * 6, "utf-16", "utf-32", "cp1252", "cp037")), "replace")


def _x12(chance):
    kind = chance.choice(list(EXAMPLES))
    text = interchange(kind[:3], "~".join(EXAMPLES[kind])) * chance.choice((1, 1, 2))
    text = shuffled(chance, reworded(chance, text)).replace(
        "~", chance.choice(("~", "~", "~\r\n", "\n", "\x1c"))
    )
    width = chance.choice((80, *[len(text) + 1] * 5))
    text = "\n".join(text[at : at + width] for at in range(0, len(text), width))
    return damaged(chance, _encoded(chance, text.lower() if chance.random() < 0.1 else text))


def _summary(chunks):
    found = validate_stream(Reader(chunks, "in"), load_catalogue())
    return [(each.transaction.segments, each.errors) if isinstance(each, Verdict) else each for each in found]


class Targets:
    """Each public method tries one input, and raises if the product failed."""

    def __init__(self, folder):
        self._file, self._parties = folder / "input", {}
        self._folder = folder

    def close(self):
        for party in self._parties.values():
            party.engine.close()

    def _party(self, build):
        if build not in self._parties:
            (home := self._folder / build.__name__).mkdir()
            self._parties[build] = build(home)
        return self._parties[build]

    def _work(self, party, data):
        outputs = []
        party.engine.receive([Input("in", [data])])
        held = party.engine.work().quarantined
        party.engine.relay(outputs.extend)
        assert not (crashes := [each.detail for each in held if each.cause == "crashed"]), crashes[0]
        for output in (each for each in outputs if each.kind == "x12"):
            for item in validate_stream(Reader(output.body), load_catalogue()):
                faults = item.x12_findings if isinstance(item, Verdict) else [item]
                assert not (bad := [f for f in faults if f.is_error]), (
                    f"we sent {bad[0].code} {bad[0].designator}"
                )

    def reader(self, chance):
        data = _x12(chance)
        _summary([data])
        list(annotate(Reader(data), load_catalogue(), LENIENT))
        list(masked_x12(Member("in", iter([data])), Masks(b"key"), Redaction()))
        try:
            document = to_document(data, "in")
        except TxsetError:
            return
        xml = to_xml(document)
        assert from_xml(xml, "in") == document, "XML differs"
        assert from_document(document, "in") == data, "the bytes differ"
        with suppress(TxsetError):
            from_document(from_xml(reworded(chance, xml.decode(), r'(?<==")[^"]*').encode(), "in"), "in")
        with suppress(TxsetError, json.JSONDecodeError):
            edited = json.loads(reworded(chance, json.dumps(document), r'"[^"]*"(?!:)'))
            from_document(edited, "in")

    def engine(self, chance):
        roles = {"tdsp": parties.wires_company, "retailer": parties.retailer, "ercot": parties.ercot}
        kind = chance.choice(list(EXAMPLES))
        routes = sorted(load_catalogue().guide(kind).routes) or ["retailer-tdsp"]
        sender, receiver = chance.choice(routes).split("-")
        party, number = self._party(roles[receiver]), chance.randrange(10**9)
        sound = re.sub(
            r"REF\w\w(?=\*2023)|INV1|USAGE1|TRACE1|\b[RHSA]O?1(?=\*2023)",
            f"N{number}",
            "~".join(EXAMPLES[kind]),
        )
        body = shuffled(chance, reworded(chance, sound, r"(?<=\*)[^*~]+"))
        if chance.random() < 0.5:  # sound X12 that no one would send reaches the handlers
            body = extreme(chance, sound)
        duns = {"tdsp": ONCOR, "retailer": RETAILER, "ercot": ERCOT}
        text = interchange(
            kind[:3], body, sender=duns[sender], receiver=duns[receiver], control=number, ta1="1"
        )
        self._work(
            party,
            damaged(chance, reworded(chance, text).encode()) if chance.random() < 0.3 else text.encode(),
        )

    def commands(self, chance):
        lines = (json.dumps(chance.choice(COMMANDS) | {"key": str(chance.random())}) for _ in range(2))
        text = reworded(chance, "\n".join(lines), r'(?<=: ")[^"]*|(?<=: )[\d.]+')
        self._work(self._party(parties.wires_company), damaged(chance, _encoded(chance, text)))

    def _table(self, chance, text):
        form = chance.randrange(4)
        if form < 2:
            heading, _, body = text.partition("\n")
            data = _encoded(chance, shuffled(chance, f"{heading}\n{reworded(chance, body)}", "\n"))
        else:
            rows = "".join(row(*line.split(",")) for line in text.splitlines())
            rows = re.sub(r't="inlineStr"><is><t>([\d.]{1,9})</t></is>', r't="n" s="0"><v>\1</v>', rows)
            parts = {name: "".join(part) for name, part in workbook_parts(rows=rows).items()}
            name = chance.choice([*parts, *["xl/worksheets/sheet1.xml"] * 8])
            data = zipped(parts | {name: reworded(chance, parts[name], r'(?<=>)[^<]+|(?<=")\w+(?=")')})
        data = zipped({"a.csv": data}) if chance.random() < 0.1 else data
        self._file.write_bytes(damaged(chance, data) if form % 2 else data)
        return self._file

    def importer(self, chance):
        kind = chance.choice(list(TABLES))
        engine = self._party(parties.wires_company).engine
        outcome = import_files(engine, kind, [self._table(chance, TABLES[kind])], Options(dry_run=True))
        assert not (crashes := [p.cause for p in outcome.problems if re.match(r"\w+ at \w+\.py", p.cause)]), (
            crashes[0]
        )

    def prices(self, chance):
        with suppress(TxsetError):
            read_prices([self._table(chance, PRICES)])
        with suppress(TxsetError):
            read_profiles([self._table(chance, PROFILES)])
        with suppress(TxsetError):
            read_interval_usage(self._table(chance, TABLES["intervals"]))

    def archive(self, chance):
        name, data = "manifest.csv", reworded(chance, "file,arrived_at\na.edi,2023-06-01T10:00\n").encode()
        for _ in range(chance.randrange(4)):
            long_name = tarred((f"{'d' * 100}/{name}", data, {}))
            data = damaged(
                chance, chance.choice((zipped({name: data}), long_name[:2560], gzip.compress(data, mtime=0)))
            )
        self._file.write_bytes(data)
        for member in members(files_of([self._file]), lambda file, problem: None):
            list(read_manifest(member, lambda file, problem: None))


NAMES = ("reader", "engine", "commands", "importer", "prices", "archive")


def main(name, seconds, first="0"):
    logging.disable()
    seen, stop = set(), time.process_time() + float(seconds)
    with tempfile.TemporaryDirectory() as folder:
        targets = Targets(Path(folder))
        for seed in itertools.count(int(first)):
            try:
                getattr(targets, name)(random.Random(seed))
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                place = " < ".join(f"{Path(f.filename).name}:{f.lineno}" for f in frames[:-5:-1])
                kind = (type(error), place, str(error) if isinstance(error, AssertionError) else "")
                if kind not in seen:
                    seen.add(kind)
                    print(f"seed {seed}: {error!r:.200} at {place}", flush=True)
            if time.process_time() > stop:
                break
        targets.close()
    print(f"{name}: {seed + 1 - int(first):,} inputs, {len(seen)} kinds of failure")
    return int(bool(seen))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
