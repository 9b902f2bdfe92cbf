"""Reads the commands out of the manual.

A `sh` block holds commands, and a `text` block straight after it shows their output. In a `console` block
each command follows `$ `, and its output follows it. In shown output, `...` stands for anything.
"""

import re
from typing import NamedTuple

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
# One line, which quotation marks, a backslash or a here-document may carry on.
_COMMAND = re.compile(r"""[^\n]*<<'EOF'\n.*?\nEOF|(?:'[^']*'|"[^"]*"|\\.|(?<!\S)#[^\n]*|[^\n])+""", re.DOTALL)


class Example(NamedTuple):
    commands: list[str]
    shown: str


def _commands(text):
    lines = _COMMAND.findall(text)
    return [part for line in lines for part in ([line] if "<<'EOF'" in line else line.split(" && "))]


def examples(text):
    for language, body, shown in FENCE.findall(text):
        if language == "sh":
            yield Example(_commands(body), shown)
        elif language == "console":
            for entry in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, _, output = entry.partition("\n")
                yield Example(_commands(command), output)
        else:
            shown = body + shown
        stray = language != "console" and re.search(r"^ *(\$ )?(\S*/)?txset [a-z].*", shown, re.MULTILINE)
        assert not stray, f"put this in a sh or console block: {stray[0]}"


def shows(shown, output):
    pattern = re.escape(shown).replace("\\.\\.\\.\\\n", r"(?s:.*?)").replace(r"\.\.\.", ".*")
    return re.fullmatch(pattern, re.sub(r" +\n", "\n", output)) is not None
