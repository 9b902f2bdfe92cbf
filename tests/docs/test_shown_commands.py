"""Every command that the manual shows is run, in its page's order."""

import importlib
import pkgutil
import re
from contextlib import closing

import pytest
from docs.assumed import ASSUMED, clone
from docs.pages import FENCE, PAGES, examples, shows
from docs.terminal import Terminal
from support import ROOT
from typer.main import get_command

import txset
from txset.cli import app

# These install, need root or run for minutes. The files that they name must exist.
NOT_RUN = re.compile(
    r'(\w+=("[^"]*"|\S*) )*(\S*/)?(useradd|systemctl|pip|pytest|python3? (-m venv|benchmarks/|tests/))'
)
# These exit with 1, since their input has faults. Every other command exits with 0.
FINDINGS = {
    "README.md": ("txset audit", "txset replay"),
    "import.md": ("txset import reads",),
    "limits.md": ("txset validate",),
    "quick-start-audit.md": ("txset replay archive", "txset replay before.db --tariff"),
    "quick-start-retailer.md": ("txset process invoices.edi",),
    "quick-start-tdsp.md": ("txset status",),
    "quick-start-testing.md": ("txset conform wrong",),
    "replay.md": ("txset replay",),
    "retailer.md": ("txset audit",),
    "running.md": ("txset quarantine  ",),
    "status-and-explain.md": ("txset status",),
}
WITH_COMMANDS = [page for page in PAGES if any(examples(page.read_text()))]


@pytest.fixture(scope="module", autouse=True)
def _loaded():
    """Each forked command would otherwise spend a second on imports and maps."""
    for module in pkgutil.walk_packages(txset.__path__, "txset."):
        if not re.search(r"__main__|migrations\.", module.name):
            importlib.import_module(module.name)
    catalogue = txset.guides.load_catalogue(None)
    for name in txset.messages.Message.by_type:
        catalogue.guide(name)
    for role in ("tdsp", "retailer", "ercot"):
        txset.process(role=role, duns="222222222")


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=lambda page: page.name)
def test_the_commands_of_a_page(page, tmp_path):
    with closing(Terminal(tmp_path)) as terminal:
        clone(terminal)
        if page.name in ASSUMED:
            ASSUMED[page.name](terminal)
        for commands, shown in examples(page.read_text()):
            printed = ""
            for command in commands:
                if NOT_RUN.match(command):
                    named = re.findall(r"(?<= )(?:benchmarks|tests|fixtures)/[\w./-]*", command)
                    assert [name for name in named if not (ROOT / name).exists()] == []
                    continue
                if shown and (
                    listed := re.fullmatch(r"cat ([\w.]+)", command)
                ):  # this gives the page's input
                    (terminal.folder / listed[1]).write_text(shown)
                status, output = terminal.run(command)
                assert status == command.startswith(FINDINGS.get(page.name, ())), f"{command}\n{output}"
                printed += output
            assert not shown or shows(shown, printed), f"{commands[-1]}\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_prose_names_real_commands_flags_and_scripts(page):
    flags = {
        name: {"--help", *(flag for each in command.params for flag in each.opts)}
        for name, command in get_command(app).commands.items()
    }
    flags["COMMAND"] = anywhere = {"--version"}.union(*flags.values())
    unknown = []
    for span in re.findall(r"`([^`]+)`", FENCE.sub("", page.read_text())):
        named = re.match(r"txset\s+(\w[\w-]*)", span)
        if named and named[1] not in flags:
            unknown.append(span)
        elif named or span.startswith(("--", "txset --")):
            known = flags[named[1]] if named else anywhere
            unknown += [flag for flag in re.findall(r"--[\w-]+", span) if flag not in known]
        elif script := re.match(r"python ([\w/]+\.py)", span):
            unknown += [] if (ROOT / script[1]).exists() else [span]
    assert unknown == []


def test_every_command_and_flag_is_in_the_manual():
    words = set(re.findall(r"txset [\w-]+|--[\w-]+", " ".join(page.read_text() for page in PAGES)))
    commands = get_command(app).commands
    flags = {flag for command in commands.values() for each in command.params for flag in each.opts}
    wanted = {f"txset {name}" for name in commands} | {flag for flag in flags if flag.startswith("--")}
    assert wanted - words == set()
