"""Names the steps of the commit and the relay, from outside the product, and gives the daemon a test's clock.

The first process to reach the point `P` while the file `traps/P.die` exists takes the file and kills itself.
With `traps/P.wait` it renames the file to `P.waiting`, and stands still until that is removed.
"""

import os
import signal
import time
from contextlib import contextmanager
from datetime import datetime
from functools import wraps

from txset.engine import Engine, worker
from txset.engine.outgoing import Outgoing
from txset.gateway.broker import Broker
from txset.gateway.spool import Spool
from txset.store import Store, Unit, schema


def _around(owner, name):
    """The decorated function takes the place of `owner.name`, and is given the real one first."""

    def replace(wrapper):
        real = getattr(owner, name)
        setattr(owner, name, wraps(real)(lambda *given, **named: wrapper(real, *given, **named)))

    return replace


def _spring(folder, point):
    for kind, sprung in (("die", "died"), ("wait", "waiting")):
        try:
            sign = (folder / f"{point}.{kind}").rename(folder / f"{point}.{sprung}")
        except FileNotFoundError:
            continue
        if kind == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        while sign.exists():
            time.sleep(0.01)


def _trap_commits(reach):
    """A commit is named for what is in it."""
    contents = set()

    for opener in ("unit", "draft"):

        @_around(Store, opener)
        @contextmanager
        def commit(real, store, **options):
            contents.clear()
            with real(store, **options) as unit:
                yield unit
                unit.flush()
                names = sorted(contents - {"slice"} if "draft" in contents else contents)
                for name in names:
                    reach(f"{name}-before-commit")
            for name in names:
                reach(f"{name}-after-commit")

    @_around(Unit, "journal")
    def journal(real, unit, kind, *details, **options):
        contents.add("journal" if kind == "input" else kind)
        return real(unit, kind, *details, **options)

    @_around(worker, "take_turns")
    def take_turns(real, *details, **options):
        taken = real(*details, **options)
        contents.update(each.turn.step for each in taken if each.tally.received or each.turn.step != "whole")
        return taken

    @_around(Store, "settle")
    def settle(real, store, draft):
        contents.add("draft")
        reach("draft-before-lock")
        real(store, draft)

    @_around(Outgoing, "emit")
    def emit(real, outgoing, event):
        if event.event == "deadline_missed":
            contents.add("deadline")
        real(outgoing, event)

    @_around(Unit, "update")
    def update(real, unit, table, *details, **values):
        if table is schema.outbox:
            contents.add("published")
        real(unit, table, *details, **values)


def _trap_gateway(gateway, reach):
    @_around(gateway, "confirm")
    def confirm(real, self):
        reach("before-ack")
        real(self)
        reach("after-ack")

    @_around(gateway, "publish")
    def publish(real, self, outputs):
        class Interrupted(list):
            def __iter__(self):
                for number, output in enumerate(outputs):
                    if number:
                        reach("mid-publish")
                    yield output

        reach("before-publish")
        real(self, Interrupted(outputs))
        reach("after-publish")


def install(folder):
    def reach(point):
        _spring(folder / "traps", point)

    _trap_commits(reach)
    _trap_gateway(Spool, reach)
    _trap_gateway(Broker, reach)

    @_around(os, "fsync")
    def fsync(real, descriptor):
        reach("before-rename")  # of a file that is being written to the outbox
        real(descriptor)

    @_around(Engine, "__init__")
    def start(real, engine, settings, clock=None, *more, **options):
        def told():
            return datetime.fromisoformat((folder / "clock").read_text())

        real(engine, settings, clock or told, *more, **options)

    @_around(Engine, "enlist")
    def enlist(real, engine):
        real(engine)
        (folder / "serving" / str(os.getpid())).touch()
