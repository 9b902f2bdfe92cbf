"""A scenario as a sequence diagram, in SVG."""

import itertools
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from txset.conformance.judge import ALARMS
from txset.conformance.results import Entry, Result, StepResult
from txset.market.partner import KNOWN_PARTNERS
from txset.markup import tag

_MARGIN = 60  # for the dates
_LANE = 250
_NARROWEST = 760
_ROW = 26
_LETTER = 6.4  # the width of one, on average
_MAX_ROWS = 120  # of a step
_KNOWN = {partner.duns: partner.name for partner in KNOWN_PARTNERS}


def _fitted(text: str, width: float) -> str:
    letters = int(width / _LETTER)
    return text if len(text) <= letters else text[: letters - 1] + "…"


def _rows(step: StepResult) -> Iterator[tuple[Entry, int]]:
    """What is drawn, and how many times in a row it happened."""
    drawn = (entry for entry in step.entries if entry.kind != "decision" and not entry.routine)
    for _, run in itertools.groupby(drawn, lambda e: (e.at, e.kind, e.party, e.recipient, e.label, e.mishap)):
        entries = list(run)
        yield entries[0], len(entries)


class _Diagram:
    def __init__(self, result: Result) -> None:
        ends = (name for step in result.steps for e, _ in _rows(step) for name in (e.party, e.recipient))
        names = list(dict.fromkeys(filter(None, (*result.parties, *ends))))
        self.width = max(_MARGIN + _LANE * len(names), _NARROWEST)
        self.lane = (self.width - _MARGIN) // len(names)
        self.x = {name: _MARGIN + self.lane * n + self.lane // 2 for n, name in enumerate(names)}
        self.y = 40
        self.shapes: list[Element] = []

    def _arrow(self, entry: Entry, times: str) -> list[Element]:
        start, end, y = self.x[entry.party], self.x[entry.recipient], self.y
        back = -8 if end > start else 8
        text = " ".join(filter(None, (entry.label, times, entry.mishap and f"({entry.mishap})", entry.title)))
        middle = start + (self.lane if end > start else -self.lane) // 2
        return [
            tag("line", x1=start, y1=y, x2=end, y2=y),
            tag("polygon", points=f"{end},{y} {end + back},{y - 4} {end + back},{y + 4}"),
            tag("text", _fitted(text, self.lane - 14), x=middle, y=y - 5),
        ]

    def _label(self, entry: Entry, times: str) -> list[Element]:
        text, x = _fitted(f"{entry.label} {times}".strip(), self.lane - 30), self.x[entry.party]
        width = round(len(text) * _LETTER) + 18
        return [
            tag(
                "rect",
                x=x - width // 2,
                y=self.y - 15,
                width=width,
                height=19,
                rx=9 if entry.kind == "event" else 2,
            ),
            tag("text", text, x=x, y=self.y - 1),
        ]

    def step(self, step: StepResult) -> None:
        when = f"not run: {step.not_run}" if step.not_run else f"{step.at:%a %d %b %Y %H:%M}"
        text = f"{step.number} · {'failed · ' if step.differences else ''}{when}"
        text += f" · {step.note}" if step.note else ""
        band = tag("rect", x=0, y=self.y, width=self.width, height=22)
        caption = tag("text", _fitted(text, self.width - 16), x=8, y=self.y + 15)
        self.shapes.append(tag("g", band, caption, class_=f"step {step.status.replace(' ', '-')}"))
        self.y += 22
        rows, day = list(_rows(step)), None
        for entry, count in rows[:_MAX_ROWS]:
            self.y += _ROW
            if entry.at.date() != (day or step.at.date()):
                self.shapes.append(tag("text", f"{entry.at:%d %b}", x=8, y=self.y - 2, class_="date"))
            day = entry.at.date()
            draw = self._arrow if entry.kind == "x12" else self._label
            shapes = draw(entry, f"({count})" if count > 1 else "")
            look = f"{entry.kind} alarm" if entry.mishap or entry.label in ALARMS else entry.kind
            self.shapes.append(tag("g", tag("title", entry.body[:1500]), *shapes, class_=look))
        if len(rows) > _MAX_ROWS:
            self.y += _ROW
            self.shapes.append(tag("text", f"and {len(rows) - _MAX_ROWS} more", x=8, y=self.y, class_="date"))
        self.y += 14 if rows else 4


def sequence_diagram(result: Result) -> Element:
    diagram = _Diagram(result)
    for step in result.steps:
        diagram.step(step)
    lifelines = [
        tag(
            "g",
            tag("line", x1=x, y1=30, x2=x, y2=diagram.y),
            tag("rect", x=x - 100, y=2, width=200, height=28, rx=4),
            tag(
                "text",
                _fitted(_KNOWN.get(name, name) + " (outside)" * (name == result.outside), 180),
                x=x,
                y=21,
            ),
            class_="party",
        )
        for name, x in diagram.x.items()
    ]
    return tag(
        "svg",
        *lifelines,
        *diagram.shapes,
        viewBox=f"0 0 {diagram.width} {diagram.y}",
        width=diagram.width,
        role="img",
        aria_label="Sequence diagram",
    )
