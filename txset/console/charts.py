"""Lays out a bar chart in percentages, so that a template can draw it as SVG at any width."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

_FILLED = 0.72  # of each bar's slot
_FEWEST_SLOTS = 6
_LABELS = 4


class Bar(NamedTuple):
    label: str
    title: str
    parts: Sequence[tuple[str, int | Decimal]]  # each series' name and value, from the bottom up


class Box(NamedTuple):
    series: str
    title: str
    x: str
    y: str
    width: str
    height: str


class Chart(NamedTuple):
    top: int
    boxes: list[Box]
    labels: list[tuple[str, str]]  # where, and what


def _percent(share: float) -> str:
    return f"{100 * share:.2f}%"


def _round_up(most: float) -> int:
    """To a figure that is easy to read, and whose half is whole."""
    power = 1
    while True:
        for step in (2, 4, 6, 8, 10) if power == 1 else (1.2, 1.6, 2, 3, 4, 6, 8, 10):
            if most <= (top := round(step * power)):
                return top
        power *= 10


def bars(data: Sequence[Bar]) -> Chart:
    top = _round_up(max((sum(max(float(v), 0) for _, v in bar.parts) for bar in data), default=0))
    slots = max(len(data), _FEWEST_SLOTS)
    slot, every = 1 / slots, math.ceil(slots / _LABELS)
    boxes, labels = [], []
    for number, bar in enumerate(data):
        x, y = slot * (number + (1 - _FILLED) / 2), 1.0
        for series, value in bar.parts:
            if value > 0:
                height = max(float(value) / top, 0.01)
                y -= height
                boxes.append(Box(series, bar.title, *map(_percent, (x, y, slot * _FILLED, height))))
        if (len(data) - 1 - number) % every == 0:
            labels.append((_percent(slot * (number + 0.5)), bar.label))
    return Chart(top, boxes, labels)
