"""What an import is told, and what it comes to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from txset.importing.spelling import DateOrder, DecimalMark

MAX_PROBLEMS = 1000


@dataclass(frozen=True, slots=True, kw_only=True)
class Options:
    dry_run: bool = False
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    sheet: str | None = None
    headings: Mapping[str, str] = field(default_factory=dict)  # a heading's column, or "" to ignore it
    batch: str = ""  # part of each key, so that rows imported before count as new
    trust_esi_ids: bool = False


class Place(NamedTuple):
    file: str
    row: int | None = None


class Problem(NamedTuple):
    file: str
    row: int | None
    column: str
    cause: str

    def __str__(self) -> str:
        place = filter(None, (f"row {self.row}" if self.row else "", self.column and f"column {self.column}"))
        return ": ".join(filter(None, (self.file, ", ".join(place), self.cause)))


class TooManyProblemsError(Exception):
    """Ends the reading of files that are plainly of the wrong kind."""


@dataclass(slots=True)
class Outcome:
    """With any problem, nothing was stored."""

    rows: int = 0
    new: int = 0  # commands
    already_imported: int = 0
    sent: int = 0  # transactions put in the outbox
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def refuse(self, place: Place, column: str, cause: str) -> None:
        self.problems.append(Problem(*place, column, cause))
        if len(self.problems) >= MAX_PROBLEMS:
            raise TooManyProblemsError

    def note(self, file: str, text: str) -> None:
        if len(self.notes) < MAX_PROBLEMS and (note := f"{file}: {text}") not in self.notes:
            self.notes.append(note)
