"""One replay from end to end: read, play, judge, report."""

import json
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from txset.clock import VirtualClock
from txset.engine import Engine, Settings
from txset.engine.bookkeeping import digest
from txset.engine.setup import Setup
from txset.errors import TxsetError
from txset.market.partner import Partner
from txset.replay import partners
from txset.replay.archive import files_of
from txset.replay.bench import Bench
from txset.replay.comparison import compare
from txset.replay.compliance import judge
from txset.replay.intake import link, narrow, read_archive, scope_of, usual_environment
from txset.replay.journal import is_store, paged, read_journal
from txset.replay.journal_player import JournalPlayer
from txset.replay.planning import ROLES, open_books, plan
from txset.replay.player import Player, scratch_engine
from txset.replay.report import Report, write_csv, write_json
from txset.replay.report_html import write_html
from txset.replay.report_text import text_of
from txset.replay.traffic import moment, seconds
from txset.store import schema
from txset.tariff import Tariff, load_tariff

MARKER, WORK, STORE, SENT, EVENTS = ".txset-replay", "work", "store.db", "sent", "events"

_PRODUCTS = (SENT, EVENTS, "csv", "report.json", "report.html", "report.txt")
_STORE_FILES = (STORE, f"{STORE}-wal", f"{STORE}-shm")

Progress = Callable[[str, int | None], AbstractContextManager[Callable[[int], None]]]


@contextmanager
def _unwatched(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    yield lambda done: None


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    imports: Sequence[tuple[str, Path]] = ()  # a kind of `txset import`, and its file
    manifest: Path | None = None
    until: datetime | None = None
    what_if: str | None = None  # a second tariff book
    progress: Progress = _unwatched


@dataclass(frozen=True, slots=True)
class Outcome:
    has_findings: bool  # a fault, a difference, or a file that could not be read
    resumed: bool
    text: str


def _remove(out: Path, names: Sequence[str]) -> None:
    for path in (out / name for name in names):
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)


def _claim(out: Path, sources: Sequence[str | Path]) -> None:
    """Replay writes only into a folder of its own, so never into a spool or over its own input."""
    for source in sources:
        path = str(source).removeprefix("sqlite:///")
        if "://" not in path and Path(path).resolve().is_relative_to(out.resolve()):
            raise TxsetError(
                f"{source} is inside {out}, which the replay would overwrite; give another --out"
            )
    if out.exists() and not (out / MARKER).exists() and (not out.is_dir() or any(out.iterdir())):
        raise TxsetError(f"{out} is not empty, and is not an earlier replay; give --out a new folder")
    out.mkdir(parents=True, exist_ok=True)
    (out / MARKER).touch()


class _Replay:
    def __init__(self, archive: str, out: Path, settings: Settings, options: Options) -> None:
        self.archive, self.out, self.options = archive, out, options
        self.settings = settings.model_copy(update={"db": None, "spool": None, "broker": None})
        self.setup, self.is_journal = Setup.load(self.settings), is_store(archive)
        if self.setup.role.name not in ROLES:
            raise TxsetError(f"replay takes the role {' or '.join(ROLES)}, not {self.setup.role.name}")
        if self.is_journal and (options.imports or options.manifest):
            raise TxsetError(
                "a journal has its own times and opening state: leave out --import and --manifest"
            )
        self.files = [] if self.is_journal else files_of([Path(archive)], leave_out=out)
        self.clock = VirtualClock(moment(0))

    def fingerprint(self) -> str:
        """What must be the same for a replay to go on where it stopped."""
        options = self.options
        paths = [*(path for path, _ in self.files), *(path for _, path in options.imports), options.manifest]
        paths += sorted(self.settings.maps.rglob("*.xml")) if self.settings.maps else ()
        stamps = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in filter(None, paths)]
        book = json.dumps(self.setup.tariff.book.model_dump(), default=_in_order, sort_keys=True)
        parts = (self.archive, self.settings.model_dump_json(), book, stamps, options.imports, options.until)
        return digest([ascii(parts).encode()])

    def read(self, bench: Bench) -> None:
        bench.set_fact("journal", self.is_journal)
        with self.options.progress("Reading", None) as advance:
            if self.is_journal:
                read_journal(self.archive, bench, self.setup, advance)
            else:
                read_archive(self.files, self.options.manifest, bench, self.setup, advance)
        if "environment" not in self.settings.model_fields_set:
            self.settings = self.settings.replace(environment=usual_environment(bench))
        narrow(bench, Setup.load(self.settings), self.options.until)
        found: dict[str, Any] = {"environment": self.settings.environment}
        found["name"] = self.settings.name or partners.our_name(bench, self.setup) or self.setup.us.name
        if self.is_journal:
            found["partners"] = self._partners_of_journal(bench)
        bench.set_fact("settings", found)

    def _partners_of_journal(self, bench: Bench) -> list[dict[str, Any]]:
        """One that was answered but never registered was in the settings, which a store does not keep."""
        known = [*self.setup.partners.values(), *(Partner(**each) for each in bench.fact("registered"))]
        shown = [*partners.strangers(bench, self.setup, known), *partners.retailers_named(bench, known)]
        found = {p.duns: p for p in reversed(shown) if p.duns in bench.fact("answered")}.values()
        bench.set_fact(
            "partners", [partner.model_dump(include={"duns", "name", "role"}) for partner in found]
        )
        partners.use_one_id(bench, [*known, *(Partner(**partner.model_dump()) for partner in found)])
        bench.db.execute(  # a stranger is owed nothing
            "update groups set sound = 0 where interchange in (select id from interchanges "
            "where partner not in (select value from json_each(?)))",
            (json.dumps(bench.fact("answered")),),
        )
        link(bench)
        return [partner.model_dump() for partner in (*self.settings.partners, *found)]

    def engine(self, bench: Bench) -> Engine:
        self.clock.now = moment(bench.fact("span")[0])
        return scratch_engine(self.settings.replace(**bench.fact("settings")), self.out / STORE, self.clock)

    def prepare(self, bench: Bench, fingerprint: str) -> None:
        self.read(bench)
        if not self.is_journal:
            with self.engine(bench) as engine:
                open_books(bench, engine, self.options.imports)
                plan(bench, engine, scope_of(bench, engine.setup))
        bench.set_fact("fingerprint", fingerprint)
        bench.commit()

    def finish(self, bench: Bench, other: Tariff | None) -> Report:
        """Nothing after the playing is committed to the bench, so an interrupted report is made afresh."""
        progress = self.options.progress
        with self.engine(bench) as engine:
            scope = scope_of(bench, engine.setup)
            kind, steps = (JournalPlayer, "turns") if self.is_journal else (Player, "steps")
            player = kind(bench, engine, self.clock)
            with progress("Replaying", bench.value(f"select count(*) from {steps}")) as advance:
                player.play(seconds(scope.end), advance)
            player.note_doubts()
            with progress("Judging", bench.value("select count(distinct esi_id) from traffic")) as advance:
                totals = judge(bench, engine, scope, other, advance)
            totals["comparison"] = compare(bench, scope, engine.setup.tariff)
            totals["replay"] = self._write_output(bench, engine)
            return Report(bench, scope, engine.setup, totals)

    def _write_output(self, bench: Bench, engine: Engine) -> dict[str, Any]:
        counts, same = dict.fromkeys((SENT, EVENTS), 0), 0
        for name in counts:
            (self.out / name).mkdir(exist_ok=True)
        with engine.store.view() as view:
            for row in paged(view.connection, schema.outbox):
                folder = SENT if row.kind == "x12" else EVENTS
                (self.out / folder / row.name).write_bytes(row.body)
                counts[folder] += 1
                same += bench.value("select digest from outbox where name = ?", row.name) == digest(
                    [row.body]
                )
        all_same = same == counts[SENT] == bench.value("select count(*) from outbox")
        return {"interchanges_sent": counts[SENT], "same_bytes": all_same if self.is_journal else None}


def _in_order(value: object) -> object:
    return sorted(map(str, value)) if isinstance(value, set | frozenset) else str(value)


def replay(archive: str | Path, out: Path, settings: Settings, options: Options | None = None) -> Outcome:
    """`archive` is a folder, a file, or a store. Any store or gateway in `settings` is ignored."""
    options = options or Options()
    run = _Replay(str(archive), out, settings, options)
    other, fingerprint = load_tariff(options.what_if) if options.what_if else None, run.fingerprint()
    _claim(out, [archive, *(path for _, path in options.imports)])
    with closing(Bench(out / WORK)) as bench:
        resumed = bench.fact("fingerprint") == fingerprint and (out / STORE).exists()
    _remove(out, _PRODUCTS if resumed else (WORK, *_STORE_FILES, *_PRODUCTS))
    with closing(Bench(out / WORK)) as bench:
        if not resumed:
            run.prepare(bench, fingerprint)
        report = run.finish(bench, other)
        text = text_of(report)
        (out / "report.txt").write_text(text, encoding="utf-8", newline="\n")
        write_csv(report, out / "csv")
        write_html(report, out / "report.html")
        write_json(report, out / "report.json")
        findings = report.faults + report.count("differences") + report.count("bad_files")
        outcome = Outcome(bool(findings), resumed, text)
    _remove(out, [WORK])
    return outcome
