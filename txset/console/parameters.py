"""What a URL may hold. Anything else is not a page, and never reaches the database."""

from typing import Annotated, TypeVar

from fastapi import HTTPException, Path, Query

from txset.reports.paging import LARGEST_ID

T = TypeVar("T")

_NO_NUL = r"^[^\x00]*$"

Number = Annotated[int, Path(ge=1, le=LARGEST_ID)]
Name = Annotated[str, Path(max_length=200, pattern=_NO_NUL)]
Text = Annotated[str, Query(max_length=1000, pattern=_NO_NUL)]


def found(thing: T | None) -> T:
    if not thing:
        raise HTTPException(404)
    return thing
