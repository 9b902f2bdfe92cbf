"""Programs written against a release keep working, and what it stored still opens."""

import pytest
from promises.surface import breaches, released, surface


def test_nothing_that_was_released_is_taken_away():
    assert list(breaches(released(), surface())) == []


def test_all_that_is_offered_is_listed():
    assert surface() == released(), "run `python tests/promises/surface.py`"


@pytest.mark.parametrize(
    ("now", "is_breach"),
    [
        ({"f": {"0:a", "b?", "c?"}}, False),
        ({"f": {"0:a?", "b?"}}, False),
        ({"f": {"0:a", "b?", "c?", "c.inner"}}, False),
        ({"f": {"0:a", "b?", "b.inner"}}, True),
        ({"f": {"0:a", "b"}}, True),
        ({"f": {"1:a", "b?"}}, True),
        ({"f": {"0:a", "b?", "c"}}, True),
        ({}, True),
    ],
)
def test_what_counts_as_a_breach(now, is_breach):
    assert any(breaches({"f": {"0:a", "b?"}}, now)) == is_breach
