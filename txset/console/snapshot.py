"""A report that must read every open invoice is made in the background, and kept for a while."""

import threading
from collections.abc import Callable
from datetime import date, datetime, timedelta
from typing import Generic, NamedTuple, TypeVar

from txset.clock import Clock, central

T = TypeVar("T")

KEPT_FOR = timedelta(minutes=5)
_PATIENCE = 0.5  # seconds that a page waits for it


class Taken(NamedTuple, Generic[T]):
    at: datetime
    value: T


class Snapshot(Generic[T]):
    def __init__(self, make: Callable[[date], T], clock: Clock) -> None:
        self._make, self._clock = make, clock
        self._lock = threading.Lock()
        self._worker: threading.Thread | None = None
        self._taken: Taken[T] | None = None
        self._error: Exception | None = None

    def _take(self, now: datetime) -> None:
        try:
            self._taken = Taken(now, self._make(now.date()))
        except Exception as error:
            self._error = error

    def _raise_any_error(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error

    def latest(self, patience: float | None = _PATIENCE) -> Taken[T] | None:
        """The last one made, while a newer is on its way. None until there is a first."""
        now = central(self._clock())
        with self._lock:
            self._raise_any_error()
            if self._taken and now.timestamp() - self._taken.at.timestamp() < KEPT_FOR.total_seconds():
                return self._taken
            if not (self._worker and self._worker.is_alive()):
                self._worker = threading.Thread(target=self._take, args=(now,), daemon=True)
                self._worker.start()
            worker = self._worker
        worker.join(patience)
        self._raise_any_error()
        return self._taken
