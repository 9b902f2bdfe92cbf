"""Reads an archive of X12 onto the bench, and ties each 997 and remittance to what it answers."""

import itertools
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path, PurePosixPath

from txset.engine.setup import Setup
from txset.errors import TxsetError
from txset.messages import Acknowledgement, Remittance
from txset.messages.acknowledgement import ACCEPTING
from txset.messages.base import same_party
from txset.replay.archive import MANIFEST, Member, members
from txset.replay.bench import ARCHIVE, Bench
from txset.replay.manifest import read_manifest
from txset.replay.recording import Recorder
from txset.replay.traffic import Scope, Seen, moment, seconds
from txset.x12.reader import file_chunks

SKEW = 6 * 3600  # seconds by which an answer may seem to precede its question, as senders' clocks differ

_KINDS = {"tdsp": ("partners", "premises"), "retailer": ("partners", "customers")}
_A_FEW = 10  # groups; when more than these have no 997 and none has one, the 997s were not archived
_OURS = "side = 'archive' and ours is not null"


def _set_aside(member: Member, bench: Bench, setup: Setup) -> None:
    """Keeps a file of opening state, if it is for this role and this company."""
    assert member.opening is not None
    kind, duns = member.opening
    if kind in _KINDS.get(setup.role.name, ()) and (not duns or same_party(duns, setup.us.duns)):
        files = bench.fact("opening") or []
        path = bench.folder / f"{kind}-{len(files)}"
        with path.open("wb") as file:
            file.writelines(member.chunks)
        bench.set_fact("opening", [*files, (kind, member.name, path.name)])


def read_archive(
    files: Sequence[tuple[Path, str]],
    manifest: Path | None,
    bench: Bench,
    setup: Setup,
    advance: Callable[[int], None],
) -> None:
    """A `manifest` that is given goes before any that the archive holds."""
    recorder = Recorder(bench, setup, ARCHIVE)
    given = [Member(MANIFEST, file_chunks(manifest))] if manifest else []
    for member in itertools.chain(given, members(files, bench.complain, advance)):
        if member.is_manifest:
            for line, (name, at) in enumerate(read_manifest(member, bench.complain)):
                bench.add("manifest", file=name, time=seconds(at), line=line)
        elif member.opening:
            _set_aside(member, bench, setup)
        elif not member.is_aside:
            bench.add("files", name=member.name, base=PurePosixPath(member.name).name)
            recorder.record(member.name, member.chunks)
    _date_by_manifest(bench)


def _date_by_manifest(bench: Bench) -> None:
    db = bench.db
    absent = "select file from manifest where file not in (select name from files) order by file"
    for (name,) in db.execute(absent).fetchall():
        found = db.execute("select name from files where base = ?", (PurePosixPath(name).name,)).fetchall()
        if len(found) == 1:  # the manifest lies beside the archive, or leaves out the folders
            db.execute("update or ignore manifest set file = ? where file = ?", (found[0][0], name))
        elif name.lower().endswith((".edi", ".x12", ".txt")):
            bench.complain(name, "The manifest lists it, but the archive does not hold it.")
    listed = db.execute(
        "update interchanges set (time, line) = (select time, line from manifest m where m.file = "
        "interchanges.file) where file in (select file from manifest)"
    )
    bench.set_fact("by_envelope", bench.value("select count(*) from interchanges") - listed.rowcount)
    for (name,) in db.execute(f"select file from interchanges where time is null and {_OURS}").fetchall():
        bench.complain(name, "Neither a manifest nor its envelope gives it a time, so it was left out.")
    db.execute("update interchanges set ours = null where time is null")


def usual_environment(bench: Bench) -> str:
    share = bench.value(f"select avg(test) from interchanges where {_OURS}")
    return "test" if share and share > 0.5 else "production"


def narrow(bench: Bench, setup: Setup, until: datetime | None) -> None:
    """Leaves only what is ours, in our environment, and not after `until`."""
    db, settings = bench.db, setup.settings
    first, last, total = db.execute("select min(time), max(time), count(*) from interchanges").fetchone()
    others = total - bench.value(f"select count(*) from interchanges where {_OURS}")
    drop = f"update interchanges set ours = null where {_OURS} and "
    elsewhere = db.execute(drop + "test != ?", (settings.environment == "test",)).rowcount
    later = db.execute(drop + "time > ?", (seconds(until),)).rowcount if until else 0
    if bench.fact("journal"):
        first, last = db.execute("select min(arrived), max(time) from steps").fetchone()
        if first is None:
            raise TxsetError("the store's journal has no entry that has been handled")
    elif total == others + elsewhere + later:
        bad = next(bench.rows("bad_files"), None)
        raise TxsetError(
            f"the archive has no {settings.environment} X12 to or from {settings.duns}: of {total:,} "
            f"interchanges, {others:,} are other parties', {elsewhere:,} are of the other environment "
            f"and {later:,} are after --until" + (f"\n{bad['file']}: {bad['problem']}" if bad else "")
        )
    unwanted = "select g.id from groups g join interchanges i on i.id = interchange where ours is null"
    db.execute(f"delete from traffic where grp in ({unwanted})")
    db.execute(f"delete from groups where id in ({unwanted})")
    db.execute("delete from interchanges where ours is null")
    db.execute("delete from outbox where name not in (select file from interchanges)")
    bench.set_fact(
        "left_out", {"other_parties": others, "other_environment": elsewhere, "after_until": later}
    )
    bench.set_fact("span", (first, seconds(until) if until else last))


def _acknowledge(bench: Bench, seen: Seen, answer: Acknowledgement) -> None:
    """A control number may come round again, so a 997 answers the nearest group that has none."""
    group = bench.value(
        "select g.id from groups g cross join interchanges i on i.id = interchange where control = ? "
        "and code = ? and partner = ? and ours != ? and time <= ? and acknowledged is null "
        "order by abs(time - ?), g.id",
        *(str(answer.group_control), answer.group_code, seen.partner, seen.ours, seen.time + SKEW, seen.time),
    )
    bench.db.execute("update groups set acknowledged = ? where id = ?", (seen.time, group))
    if answer.status not in (*ACCEPTING, "P"):
        bench.db.execute("update traffic set refused = 1 where grp = ?", (group,))
    refused = [
        (group, each.control.lstrip("0")) for each in answer.transactions if each.status not in ACCEPTING
    ]
    bench.db.executemany("update traffic set refused = 1 where grp = ? and control = ?", refused)


def link(bench: Bench) -> None:
    for seen in bench.seen(ARCHIVE, "esi_id = '' and type = '997'"):
        if answer := seen.as_a(Acknowledgement):
            _acknowledge(bench, seen, answer)
    bench.db.execute(
        "update traffic set repeated = 1 where id in (select b.id from seen b cross join seen a "
        "on a.digest = b.digest and a.ours = b.ours and a.partner = b.partner and a.x12_valid "
        "and not a.refused and (a.time, a.file, a.id) < (b.time, b.file, b.id))"
    )
    for seen in bench.seen(ARCHIVE, "esi_id = '' and type like '820%'"):
        if seen.delivered and (payment := seen.as_a(Remittance)):
            settled = str(payment.settlement_date or seen.at.date())
            for line in payment.lines:
                paid = {"invoice": line.invoice_number, "amount": str(line.amount), "settled": settled}
                bench.add("remitted", partner=seen.partner, time=seen.time, **paid)


def scope_of(bench: Bench, setup: Setup) -> Scope:
    kinds = bench.db.execute(
        "select distinct substr(type, 1, 3), ours from seen where side = 'archive'"
    ).fetchall()
    sets, directions = {name for name, _ in kinds}, {bool(ours) for _, ours in kinds}
    owed = "select count(*) from groups join interchanges i on i.id = interchange where code != 'FA' and "
    unkept = {
        o
        for o in directions
        if ("997", o) not in kinds and bench.value(f"{owed} {_OURS} and ours != ?", o) > _A_FEW
    }
    if bench.fact("journal"):  # nothing passes a store unrecorded
        sets, directions, unkept = set(setup.catalogue.tables.sets), {True, False}, set()
    start, end = map(moment, bench.fact("span"))
    return Scope(
        setup.us.duns, setup.role.name, start, end, frozenset(sets), frozenset(directions), frozenset(unkept)
    )
