"""An engine that can be put aside and taken up again at a cost that does not grow with its network."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from growctl.engine.engine import Batch, Engine
from growctl.engine.planner import Plan
from growctl.model.arrays import Array, take, with_room, with_spare
from growctl.model.history import Arrivals
from growctl.model.log import Log

_MOST_FEEDS = 100
_LINKS_A_ROW = 100  # feeding one row again costs about as much as saving this many links


class Feed(NamedTuple):
    log: Log
    batch_size: int | None
    found: Array  # the nodes of its ids, since finding them again would pass over all ids

    def repeat(self, resumable: "Resumable") -> None:
        for _ in resumable.feed(self.log, self.batch_size, self.found):
            pass


class TakeBack(NamedTuple):
    steps: Plan

    def repeat(self, resumable: "Resumable") -> None:
        resumable.take_back(self.steps)


class Reopen(NamedTuple):
    moment: Plan

    def repeat(self, resumable: "Resumable") -> None:
        resumable.reopen(self.moment)


class Resumable:
    """`journal` has what it did since its arrays were saved, or is None if they had better be saved again.

    The engine draws nothing at random, so those arrays and that journal lead to just the same matching.
    """

    def __init__(self, engine: Engine, firsts: Arrivals) -> None:
        self.engine, self._firsts = engine, Arrivals(*(column.copy() for column in firsts))
        self.journal: list[Feed | TakeBack | Reopen] | None = None
        self._journal_rows = 0

    def __getstate__(self) -> dict[str, Any]:
        firsts = Arrivals(*(with_spare(column, len(self.engine.node_index)) for column in self._firsts))
        return {"engine": self.engine, "_firsts": firsts, "journal": [], "_journal_rows": 0}

    @property
    def first_arrivals(self) -> Arrivals:
        """By node."""
        return take(self._firsts, slice(len(self.engine.node_index)))

    def fingerprint(self) -> bytes:
        """Return counts that depend on the course of every search."""
        return bytes(self.engine.matcher.graph.tally.tobytes())

    def feed(self, log: Log, batch_size: int | None, found: Array | None = None) -> Iterator[Batch]:
        engine, outline = self.engine, self._outline()
        if self.journal is not None and found is None:
            log = log.compact()
            found = engine.node_index.find(log.ids)
        if not engine.steps:
            self._firsts = self._firsts._replace(time=self._firsts.time.astype(log.clock.dtype))
        for batch in engine.feed(log, batch_size, found):
            firsts = engine.first_arrivals(batch)
            self._firsts = Arrivals(*(with_room(column, len(engine.node_index)) for column in self._firsts))
            for column, values in zip(self._firsts, firsts, strict=True):
                column[firsts.node] = values
            yield batch
        if found is not None:
            self._note(Feed(Log(log.ids, log.rows, log.clock), batch_size, found), len(log), outline)

    def take_back(self, latest: Plan) -> Array:
        outline, voided = self._outline(), self.engine.take_back(latest)
        self._note(TakeBack(latest), int(latest.weight()[-1]), outline)
        return voided

    def reopen(self, moment: Plan) -> None:
        self.engine.planner.reopen(moment)
        self._note(Reopen(moment), len(moment.node), self._outline())

    def _note(self, entry: Feed | TakeBack | Reopen, rows: int, outline: tuple[object, ...]) -> None:
        """`outline` is the one before the entry."""
        if self.journal is None:
            return
        self._journal_rows += rows
        is_short = (
            len(self.journal) < _MOST_FEEDS and self._journal_rows * _LINKS_A_ROW <= self.engine.matcher.counts().links
        )
        self.journal = [*self.journal, entry] if is_short and self._outline() == outline else None

    def _outline(self) -> tuple[object, ...]:
        """Return what must not change in a journal: every resume would copy an array that has grown, or warn again."""
        engine = self.engine
        return len(engine.matcher.graph.mate), len(engine.matcher.graph.pool), engine.planner.room, engine.labels_until
