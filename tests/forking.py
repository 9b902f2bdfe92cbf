"""Runs the command line in a process of its own, forked from a server that has done the slow imports."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        *("pytest", "alembic.command", "sqlalchemy.dialects.sqlite", "rich.table"),
        *("txset.cli", "txset.api", "txset.gateway", "txset.handlers.tdsp", "txset.handlers.retailer"),
    ]
)
_STREAMS = ("stdin", "stdout", "stderr")


def _main(arguments, cwd, variables, folder):
    from txset.cli import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(variables)
    for number, name in enumerate(_STREAMS):
        os.dup2(os.open(Path(folder, name), os.O_RDWR), number)
    sys.stdin, sys.argv = os.fdopen(0), ["txset", *arguments]
    main()


def run_forked(arguments, cwd, variables, stdin, timeout):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in _STREAMS]
        for path, content in zip(files, (stdin or b"", b"", b""), strict=True):
            path.write_bytes(content)
        process = _CONTEXT.Process(target=_main, args=(arguments, cwd, variables, folder))
        process.start()
        process.join(timeout)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        return subprocess.CompletedProcess(arguments, process.exitcode, *map(Path.read_bytes, files[1:]))
