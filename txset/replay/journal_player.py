"""Takes a store's turns again, each at its own time and in the order in which they were committed."""

import itertools
import json
from collections.abc import Callable, Sequence

from txset.engine.job import failure_of
from txset.engine.turns import Turn, take_turns
from txset.replay.bench import Span
from txset.replay.player import STEPS_PER_COMMIT, Place, Player
from txset.replay.traffic import moment
from txset.store import StoreError, Unit, schema

_TURNS = "select id, time, step, journal_id, number, in_order, detail from turns where id > ? order by id"


class JournalPlayer(Player):
    infers = False

    def play(self, end: int, advance: Callable[[int], None]) -> None:
        with self._engine.store.view() as view:
            done = (view.records.get(Place, "place") or Place()).steps
        advance(done)
        # Only whole entries share a commit.
        for (time, _), run in itertools.groupby(
            self._bench.db.execute(_TURNS, (done,)),
            lambda row: (row[1], -row[0] if row[2] != "whole" else row[0] // STEPS_PER_COMMIT),
        ):
            if time > end:
                break
            self._clock.now, rows = moment(time), list(run)
            self._take([Turn(row[2], row[3], row[4], bool(row[5]), row[6]) for row in rows], rows[-1][0])
            advance(len(rows))
        else:
            if not self._bench.fact("waiting"):  # other settings may admit, and so slice, more than was
                self._work()
        self._record_output()

    def _take(self, turns: Sequence[Turn], last: int) -> None:
        try:
            with self._engine.store.unit() as unit:
                for turn in turns:
                    self._enter_once(unit, turn.journal_id)
                take_turns(self._engine.setup, unit, turns, self._clock.now)
                unit.records.put(Place(steps=last))
                sent = unit.rows(schema.outbox, published_at=None)
                unit.update(schema.outbox, [row.id for row in sent], published_at=self._clock.now)
        except StoreError:
            raise
        except Exception as error:  # it breaks this version of the engine, which would quarantine it
            if len(turns) > 1:
                for number, turn in enumerate(turns, last - len(turns) + 1):
                    self._take([turn], number)
            elif turns[0].step in ("whole", "split", "slice"):
                self._take([turns[0]._replace(step="hold", detail=json.dumps(failure_of(error)))], last)
            else:
                raise

    def _enter_once(self, unit: Unit, entry: int) -> None:
        """It keeps its number, which the keys of events repeat."""
        if not unit.rows(schema.journal, id=entry):
            query = "select kind, name, arrived, start, size from steps where id = ?"
            kind, name, arrived, *span = self._bench.db.execute(query, (entry,)).fetchone()
            unit.journal(kind, name, moment(arrived), self._bench.read(Span(*span)), number=entry)
