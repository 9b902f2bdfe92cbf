"""Runs a page's commands in a folder: txset in a fork, which starts at once, and all else in bash."""

import gc
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from support import clean_environment, eventually

from txset.cli import main

_TXSET = re.compile(r"((?:\w+=\S+ )*)(?:\S*/)?txset( .*)?", re.DOTALL)
# A daemon in the foreground is seen to obey this.
_PROBE = '{"command": "register_partner", "key": "0", "duns": "987654321", "name": "CO", "role": "ercot"}'


class Txset:
    """The real `main`, in a process of its own."""

    def __init__(self, arguments, folder, variables, stdin, scratch):
        self.arguments = arguments
        files = Path(tempfile.mkdtemp(dir=scratch))
        self._in, self._out = files / "in", files / "out"
        self._in.write_text(stdin)
        self._out.touch()
        self._process = multiprocessing.get_context("fork").Process(
            target=self._main, args=(folder, variables)
        )
        self._process.start()

    def _main(self, folder, variables):
        gc.freeze()  # or its first collection copies all of pytest's memory
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(variables)
        sys.stdin = self._in.open()
        sys.stdout = sys.stderr = self._out.open("w", buffering=1)
        sys.argv = ["txset", *self.arguments]
        main()

    @property
    def output(self):
        return self._out.read_text()

    def says(self, pattern):
        eventually(lambda: re.search(pattern, self.output) or not self._process.is_alive())
        found = re.search(pattern, self.output)
        assert found, self.output
        return found

    def wait(self):
        self._process.join(300)
        return self._process.exitcode

    def stop(self):
        self._process.terminate()
        return self.wait()

    def kill(self):
        self._process.kill()
        self._process.join()


class Terminal:
    def __init__(self, scratch):
        self.scratch, self.folder = scratch, scratch / "page"
        self.folder.mkdir()
        self._variables = clean_environment(XDG_CONFIG_HOME=str(scratch), TMPDIR=str(scratch), LC_ALL="C")
        self._started, self._daemon = [], None

    def close(self):
        for process in self._started:
            process.kill()

    def run(self, command):
        """The exit status and the output. The system's folders are moved into the scratch folder."""
        command = re.sub(r"(?<=[ =])/(?=(etc|opt|var|backups)/)", f"{self.scratch}/", command)
        if command.startswith("sleep "):
            self._daemon.says('"handled".*"received": 1')
            return 0, ""
        if command == "kill $!":
            return self._daemon.stop(), ""
        status, output = 0, ""
        for stage in command.split(" | "):
            assert status == 0, output
            if found := _TXSET.fullmatch(stage):
                status, output = self._txset(found[1], found[2] or "", output)
            else:
                assert not re.search(r"(^|[(;&|] ?)(\S*/)?txset ", stage), f"cannot run {stage}"
                status, output = self._bash(stage, output)
        return status, output

    def _bash(self, command, stdin=""):
        done = subprocess.run(
            ["bash", "-c", command],
            cwd=self.folder,
            env=self._variables,
            input=stdin,
            capture_output=True,
            text=True,
        )
        return done.returncode, done.stdout + done.stderr

    def _txset(self, assignments, words, stdin):
        status, expanded = self._bash(f"printf '%s\\0' {words.removesuffix(' &')}")
        assert status == 0, expanded
        arguments = expanded.split("\0")[:-1]
        is_console = arguments[:1] == ["console"] or "--console" in arguments
        variables = self._variables | dict(each.split("=", 1) for each in assignments.split())
        free_port = ["--port", "0"] if is_console else []
        process = Txset(arguments + free_port, self.folder, variables, stdin, self.scratch)
        self._started.append(process)
        if is_console:
            address = process.says(r"http://127\.0\.0\.1:\d+/")[0]
            with build_opener(ProxyHandler({})).open(address, timeout=60) as page:
                assert b"Deadline board" in page.read()
            return process.stop(), process.output
        if arguments[:1] != ["serve"]:
            return process.wait(), process.output
        process.says('"serving"')
        if words.endswith(" &"):
            self._daemon = process
            return 0, ""
        (inbox,) = self.folder.glob("*/inbox")
        (inbox / "probe.json").write_text(_PROBE)
        process.says('"handled".*"probe.json"')
        assert '"event": "quarantined"' not in process.output, process.output
        return process.stop(), process.output
