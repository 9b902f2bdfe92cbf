"""Compares what is expected, wildcards and all, with what happened.

`?` is any one value, `{name}` is any value the first time and that same value from then on,
and a line of `...` is any number of segments.
"""

import difflib
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Any

from txset.clock import central, parse_time
from txset.conformance.scenario import ScenarioError
from txset.errors import TxsetError

Names = dict[str, str]

GAP = "..."
_NAME = re.compile(r"\{([A-Za-z_][\w-]*)\}")


def fill(value: Any, names: Mapping[str, str]) -> Any:
    """Put the known values in place of their names, throughout."""

    def known(match: re.Match[str]) -> str:
        if match[1] not in names:
            raise ScenarioError(f"{match[0]} is not in `values`, and no earlier step has captured it")
        return names[match[1]]

    if isinstance(value, dict):
        return {key: fill(item, names) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [fill(item, names) for item in value]
    return _NAME.sub(known, value) if isinstance(value, str) else value


def shown(text: str, names: Names) -> str:
    return _NAME.sub(lambda match: names.get(match[1], match[0]), text)


def match_text(expected: str, actual: str, names: Names) -> Names | None:
    """The names with any new captures, or None when the two differ. `...` inside a text is any text."""
    if expected == "?":
        return names if actual else None
    pieces = _NAME.split(shown(expected, names))
    pattern = "(.+?)".join(".*".join(map(re.escape, piece.split(GAP))) for piece in pieces[::2])
    found = re.fullmatch(pattern, actual, re.DOTALL)
    return names | dict(zip(pieces[1::2], found.groups(), strict=True)) if found else None


def match_segment(expected: str, actual: str, names: Names) -> Names | None:
    wanted, found = expected.rstrip("*").split("*"), actual.split("*")
    if wanted[-1] == GAP:
        wanted = wanted[:-1]
        found = found[: len(wanted)]
    result: Names | None = names if len(wanted) == len(found) else None
    for one, other in zip(wanted, found, strict=False):
        result = None if result is None else match_text(one, other, result)
    return result


def lines(text: str) -> list[str]:
    return [segment.strip() for segment in re.split("[~\n]", text) if segment.strip()]


def match_segments(expected: Sequence[str], actual: Sequence[str], names: Names) -> Names | None:
    dead_ends: set[tuple[int, int, frozenset[tuple[str, str]]]] = set()

    def rest(line: int, at: int, names: Names) -> Names | None:
        while line < len(expected) and expected[line] != GAP:
            found = match_segment(expected[line], actual[at], names) if at < len(actual) else None
            if found is None:
                return None
            line, at, names = line + 1, at + 1, found
        if line == len(expected):
            return names if at == len(actual) else None
        for start in range(at, len(actual) + 1):
            if (key := (line, start, frozenset(names.items()))) in dead_ends:
                break
            if (found := rest(line + 1, start, names)) is not None:
                return found
            dead_ends.add(key)
        return None

    return rest(0, 0, names)


def _replaced(expected: Sequence[str], actual: Sequence[str], *, has_gaps: bool) -> list[str]:
    """Where gaps allow other segments, only those that could be the expected ones are marked."""
    ids = {segment.partition("*")[0] for segment in expected}
    marked = [not has_gaps or segment.partition("*")[0] in ids for segment in actual]
    sent = [f"{'+' if mark else ' '} {segment}" for mark, segment in zip(marked, actual, strict=True)]
    first = marked.index(True) if any(marked) else 0
    return [*sent[:first], *(f"- {segment}" for segment in expected), *sent[first:]]


def segment_diff(expected: Sequence[str], actual: Sequence[str], names: Names) -> list[str]:
    """`-` was expected and `+` was sent. A line with wildcards stands as the segment that it fits."""
    resolved, at = [], 0
    for line in expected:
        fit = next(
            (n for n in range(at, len(actual)) if match_segment(line, actual[n], names) is not None), None
        )
        if line != GAP:
            resolved.append(shown(line, names) if fit is None else actual[fit])
            at = at if fit is None else fit + 1
    diff = []
    for tag, a, b, c, d in difflib.SequenceMatcher(
        None, resolved, list(actual), autojunk=False
    ).get_opcodes():
        if tag == "equal":
            diff += [f"  {segment}" for segment in actual[c:d]]
        else:
            diff += _replaced(resolved[a:b], actual[c:d], has_gaps=GAP in expected)
    return diff


def _same_meaning(expected: str, actual: str) -> bool:
    """An amount may have more zeros, and a time may be written as Central time or as its day alone."""
    try:
        if "." in expected + actual and not expected.isalpha():
            return Decimal(expected) == Decimal(actual)
        if "T" in actual:
            moment = central(datetime.fromisoformat(actual))
            if len(expected) == 10:
                return moment.isoformat().startswith(f"{expected}T23:59:59")
            return parse_time(expected).isoformat() == moment.isoformat()
    except (InvalidOperation, ValueError, TxsetError):
        pass
    return False


def match_value(expected: Any, actual: Any, names: Names) -> Names | None:
    """A mapping need only give the keys that matter; a list must be whole."""
    if isinstance(expected, dict):
        if not isinstance(actual, dict) or expected.keys() - actual.keys():
            return None
        pairs = [(item, actual[key]) for key, item in expected.items()]
    elif isinstance(expected, list):
        if not isinstance(actual, list) or len(expected) != len(actual):
            return None
        pairs = list(zip(expected, actual, strict=True))
    else:
        text = str(actual).lower() if isinstance(actual, bool) else "null" if actual is None else str(actual)
        return names if _same_meaning(shown(expected, names), text) else match_text(expected, text, names)
    result: Names | None = names
    for one, other in pairs:
        result = None if result is None else match_value(one, other, result)
    return result
