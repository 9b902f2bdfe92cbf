import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
from support import ESI_ID, clean_environment, command_line
from typer.testing import CliRunner

from txset.cli import app
from txset.cli.commands import console
from txset.errors import TxsetError


@contextmanager
def running(command, folder):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command, variables = [*command, "--port", "0"], clean_environment(TMPDIR=str(folder))
    with subprocess.Popen(command, cwd=folder, env=variables, **pipes) as process:
        try:
            address = next(found[0] for line in process.stdout if (found := re.search(r"http://\S+", line)))
            assert address.startswith("http://127.0.0.1:")
            yield (
                lambda path: (
                    httpx.get(address + path, follow_redirects=True, trust_env=False, timeout=60).text
                )
            )
            process.send_signal(signal.SIGTERM)
            assert (process.stdout.read(), process.wait()) == ("", 0)  # so no request was logged
        finally:
            process.kill()


def test_the_console_serves_a_spool_at_a_given_time(copy_of, tmp_path):
    (tmp_path / "txset.db").symlink_to(copy_of("tdsp"))
    with running(command_line("console", "--spool", tmp_path, "--now", "2023-08-25T06:00"), tmp_path) as get:
        assert "Friday 25 August 2023, 06:00 CDT" in get("")
        assert "12 ELM ST" in get(f"search?q={ESI_ID}")


def test_the_demo_opens_the_console_and_leaves_nothing(stores, tmp_path):
    """The summer is not played again: the command is given a copy of the stores that the tests share."""
    program = f"""import shutil, txset.cli, txset.conformance.demo_market as demo
demo.build_stores = lambda folder: {{"retailer": shutil.copy({str(stores["retailer"])!r}, folder)}}
txset.cli.main()"""
    with running([sys.executable, "-c", program, "demo", "--console"], tmp_path) as get:
        assert "39 h late" in get("")
        assert "Disputed" in get("premises/10443720000000002")
    assert list(tmp_path.iterdir()) == []


def refusal(*arguments):
    """`txset` turns a TxsetError into its text and exit status 2."""
    error = CliRunner().invoke(app, list(map(str, arguments))).exception
    assert isinstance(error, TxsetError)
    return str(error)


def test_what_stops_it_from_starting(stores, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "there is no store" in refusal("console")
    assert "belongs to the tdsp" in refusal("console", "--db", stores["tdsp"], "--role", "retailer")
    assert "needs a password" in refusal("console", "--allow-host", "txset.test")
    assert "go with --console" in refusal("demo", "--role", "tdsp")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in refusal("console", "--db", stores["tdsp"], "--port", taken.getsockname()[1])
    monkeypatch.setattr(console, "find_spec", lambda name: None)
    assert "the extra [console]" in refusal("console")
    assert "the extra [console]" in refusal("demo", "--console")
    assert list(tmp_path.iterdir()) == []
