"""Opens the engine or the store from a command's flags, and shows progress and results."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from txset import config
from txset.cli.app import FINDINGS, console, print_json
from txset.clock import VirtualClock, parse_time, system_clock

if TYPE_CHECKING:
    from txset.engine import Engine, Settings, Tally
    from txset.store import Store


def _start(settings: "Settings", now: str | None) -> "Engine":
    from txset.engine import Engine

    logging.getLogger("txset").addHandler(logging.NullHandler())  # the command reports for itself
    return Engine(settings, VirtualClock(parse_time(now)) if now else system_clock)


def open_engine(now: str | None = None, **flags: Any) -> "Engine":
    from txset.engine import Settings

    return _start(Settings.gather(**flags), now)


@contextmanager
def open_store(db: str | None, spool: Path | None) -> Iterator["Store"]:
    """An existing store, for a command that only looks."""
    from txset.engine.settings import store_location
    from txset.store import Store

    values = config.gather(("db", "spool", "broker"), {"db": db, "spool": spool})
    with closing(Store(store_location(values.get("db"), values.get("spool")), create=False)) as store:
        yield store


def known_settings(**flags: Any) -> "Settings":
    """Where there is a store already, its role, DUNS and environment need not be given again."""
    from txset.engine import Settings
    from txset.store import StoreError

    with suppress(StoreError), open_store(flags.get("db"), flags.get("spool")) as store:
        owner = store.owner()
        for name, value in (owner._asdict() if owner else {}).items():
            flags[name] = config.setting(name, flags.get(name), value)
    return Settings.gather(**flags)


def open_owned_engine(db: str | None, spool: Path | None, now: str | None = None, **flags: Any) -> "Engine":
    return _start(known_settings(db=db, spool=spool, **flags), now)


def relay_to(engine: "Engine", folder: Path) -> list[Path]:
    from txset.gateway.folder import write_files

    written: list[Path] = []
    engine.relay(lambda outputs: written.extend(write_files(folder, ((o.name, o.body) for o in outputs))))
    return written


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, gone when the work is done. Call the result with each amount done."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich import progress as bars

    amount = bars.DownloadColumn() if total else bars.TextColumn("{task.completed:,.0f}")
    columns = (bars.TextColumn(label), bars.BarColumn(), amount, bars.TimeElapsedColumn())
    with bars.Progress(
        *columns, console=console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)


def report_work(tally: "Tally", written: list[Path], as_json: bool) -> None:
    counts = {name: getattr(tally, name) for name in ("received", "sent", "duplicates", "rejected")}
    if as_json:
        print_json(
            counts | {"quarantined": [item.model_dump() for item in tally.quarantined], "files": written}
        )
    else:
        for path in written:
            print(f"wrote {path}")
        for item in tally.quarantined:
            print(f"quarantined as item {item.item}: {item.source}: {item.cause}: {item.detail}")
        print(
            ", ".join(
                f"{count} {name}"
                for name, count in (counts | {"quarantined": len(tally.quarantined)}).items()
            )
        )
    if tally.quarantined or tally.rejected:
        raise typer.Exit(FINDINGS)
