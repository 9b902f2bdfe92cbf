"""The files and stores that a page takes for granted. A quick start takes only the clone."""

import shutil
import zipfile
from datetime import date, timedelta

from docs.pages import examples
from support import ESI_ID, ROOT, initial_read, interchange

JUNE = [date(2023, 6, 1) + timedelta(days) for days in range(30)]
# The suite runs every scenario anyway, so here a folder of them has only these.
SCENARIOS = ("flights/move-in-with-permit.scenario.yaml", "tdsp/esi-ids/create.scenario.yaml")


def clone(terminal):
    shutil.copytree(ROOT / "deploy", terminal.folder / "deploy")
    fixtures = terminal.folder / "fixtures"
    shutil.copytree(ROOT / "fixtures", fixtures, ignore=shutil.ignore_patterns("*.scenario.yaml"))
    for name in SCENARIOS:
        shutil.copy(ROOT / "fixtures" / name, fixtures / name)


def _run(terminal, *commands):
    for command in commands:
        status, output = terminal.run(command)
        assert status in (0, 1), output


def _quick_start(terminal, name, until):
    """Follows a quick start as far as one of its headings."""
    text, heading, _ = (ROOT / "docs" / f"quick-start-{name}.md").read_text().partition(f"## {until}\n")
    assert heading
    _run(terminal, *(command for example in examples(text) for command in example.commands))


def _write(terminal, name, text):
    (terminal.folder / name).write_text(text)


def _zip(terminal, name, rows):
    with zipfile.ZipFile(terminal.folder / name, "w") as archive:
        archive.writestr("table.csv", "\n".join(rows))


def _retailer(terminal):
    _run(terminal, "txset init --role retailer --duns 222222222 --environment test --spool spool")


def _inbound(terminal):
    _write(terminal, "inbound.edi", interchange("867", initial_read()))


def _invoices(terminal):
    _quick_start(terminal, "retailer", "Pay")
    _run(terminal, "mkdir invoices", "cp invoices.edi invoices/")


def _billed(terminal):
    _quick_start(terminal, "tdsp", "Collect")


def _readme(terminal):
    _inbound(terminal)
    text = (ROOT / "docs/quick-start-retailer.md").read_text()
    _run(terminal, *(each for shown in examples(text) for each in shown.commands if "> invoices.edi" in each))


def _quarantined(terminal):
    _retailer(terminal)
    _write(terminal, "stranger.edi", interchange("867", initial_read(), sender="987654321"))
    _write(terminal, "junk.txt", "Not X12")
    _run(terminal, "txset process stranger.edi junk.txt --out out")


def _server(terminal):
    for folder in ("etc/systemd/system", "backups"):
        (terminal.scratch / folder).mkdir(parents=True)
    _quarantined(terminal)


def _archive(terminal):
    _billed(terminal)
    _run(terminal, "mkdir market", "cp move-in.edi out/*.edi market/")


def _polr(terminal):
    _retailer(terminal)
    quarters = [(hour, quarter) for hour in range(1, 25) for quarter in range(1, 5)]
    heading = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType"
    prices = [f"{day:%m/%d/%Y},{hour},{n},LZ_NORTH,LZ,40,N" for day in JUNE for hour, n in quarters]
    _zip(terminal, "spp-2023.zip", [f"{heading},SettlementPointPrice,DSTFlag", *prices])
    columns = ",".join(f"int_kWh{n}" for n in range(1, 101))
    profiles = [f"BUSMEDLF_NCENT,{day:%m/%d/%Y},{'1,' * 96},,," for day in JUNE]
    _zip(terminal, "profiles-2023.zip", [f"PType_WZ,Date,{columns}", *profiles])
    usage = [f"{day} {hour}:00,100" for day in JUNE for hour in range(1, 25)]
    _write(terminal, "june.csv", "\n".join(["interval_end,kwh", *usage]))


def _bad_reads(terminal):
    rows = ["esi_id,date,reading", "1.04437E+16,2023-07-01,6000", f"{ESI_ID},07/01/2023,6000"]
    _write(terminal, "reads.csv", "\n".join(rows))


def _endless_segment(terminal):
    _write(terminal, "inbound.edi", interchange("867", initial_read(reference="R" * 70_000)))


ASSUMED = {
    "README.md": _readme,
    "console.md": _quarantined,
    "import.md": _bad_reads,
    "limits.md": _endless_segment,
    "operations.md": _server,
    "polr.md": _polr,
    "replay.md": _archive,
    "retailer.md": _invoices,
    "running.md": _quarantined,
    "status-and-explain.md": _billed,
    "tdsp-billing.md": _billed,
    "x12.md": _inbound,
}
