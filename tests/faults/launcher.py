"""Runs the real command line with traps set in it. Each run is a fork, which saves a second of imports."""

import gc
import json
import os
import signal
import subprocess
import sys
import traceback
from pathlib import Path

from support import ROOT, clean_environment


class Launcher:
    """The test's end. Whatever it started ends when it is closed, or when the test's process dies."""

    def __init__(self):
        self._server = subprocess.Popen(
            [sys.executable, "-m", "faults.launcher"],
            env=clean_environment(PYTHONPATH=str(ROOT / "tests")),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def _ask(self, *request):
        print(json.dumps(request, default=str), file=self._server.stdin, flush=True)
        return json.loads(self._server.stdout.readline())

    def start(self, folder, log, *arguments):
        """Returns the process's id. `folder` holds its settings, its clock and its traps."""
        return self._ask("start", folder, log, *arguments)

    def status(self, pid):
        """None while it runs. The end of a process is told once."""
        return self._ask("status", pid)

    def close(self):
        self._server.communicate()


def _run(folder, log, *arguments):
    from faults import traps

    from txset.cli import main

    status = 0
    try:
        os.chdir(folder)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        for stream in (1, 2):
            os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
        traps.install(Path(folder))
        sys.argv = ["txset", *arguments]
        main()
    except SystemExit as end:
        status = end.code or 0
    except BaseException:
        traceback.print_exc()
        status = 70
    finally:
        sys.stdout.flush()
        os._exit(status)


def _warm_up():
    """Import and compile what every daemon needs."""
    import alembic.command  # noqa: F401
    import psycopg  # noqa: F401
    from faults import poison, traffic, traps  # noqa: F401

    import txset.cli
    import txset.gateway.broker  # noqa: F401
    from txset.engine import Engine, Input, Settings

    poison.install()
    plan = traffic.Traffic(0)
    settings = Settings(**traffic.SETTINGS, db="sqlite://")
    with Engine(settings, lambda: plan.now) as engine:
        for files in (plan.opening(), plan.round([])):
            engine.receive(Input("warm-up", [body]) for body in files)
            engine.work()


def _serve():
    _warm_up()
    gc.freeze()  # or each fork's first collection would copy all of its memory
    running = set()
    try:
        for line in sys.stdin:
            verb, *details = json.loads(line)
            if verb == "start":
                running.add(answer := os.fork() or _run(*details))
            else:
                ended, status = os.waitpid(details[0], os.WNOHANG)
                running.discard(ended)
                answer = os.waitstatus_to_exitcode(status) if ended else None
            print(json.dumps(answer), flush=True)
    finally:
        for pid in running:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


if __name__ == "__main__":
    _serve()
