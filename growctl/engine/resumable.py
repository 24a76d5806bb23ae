"""An engine that can be saved and taken up again at a cost that does not grow with its network."""

from collections.abc import Iterator
from dataclasses import asdict

import pyarrow as pa

from growctl.engine.engine import Batch, Engine
from growctl.engine.planner import Plan
from growctl.model.arrays import Array, Saved, at_least, take, with_spare
from growctl.model.clock import Clock
from growctl.model.history import Arrivals
from growctl.model.log import Log, Rows

# Costs are in the unit of `Matcher.work`. A journal may cost one for each link, a small part of what saving the
# arrays again would. In a small network it may cost this much, which is some milliseconds.
ALWAYS_CHEAP = 100_000
_COST_OF_A_ROW = 100
_MOST_ENTRIES = 100  # each takes some milliseconds, however few its rows


class Resumable:
    """An engine, with a `journal` of the calls that it has had since its arrays were saved.

    The engine draws nothing at random, so repeating those calls on those arrays gives the very same matching. The
    journal is None where the arrays must be saved again: there are none yet, or repeating it would take too long.
    """

    def __init__(self, engine: Engine, firsts: Arrivals) -> None:
        self.engine, self._firsts = engine, Arrivals(*(column.copy() for column in firsts))
        self.journal: list[Saved] | None = None
        self._journal_rows = self._work_when_saved = 0

    def saved(self) -> Saved:
        firsts = [with_spare(column, len(self.engine.node_index)) for column in self._firsts]
        return {"engine": self.engine.saved(), "firsts": firsts}

    @classmethod
    def from_saved(cls, saved: Saved, journal: list[Saved]) -> "Resumable":
        firsts = Arrivals(*saved["firsts"])
        self = cls(Engine.from_saved(saved["engine"]), take(firsts, slice(0)))
        self._firsts, self.journal, self._work_when_saved = firsts, [], self.engine.matcher.work
        for entry in journal:
            self._repeat(entry)
        self.engine.matcher.touched()  # what these steps have touched is stored already
        return self

    @property
    def first_arrivals(self) -> Arrivals:
        """Each node's first arrival, by node."""
        return take(self._firsts, slice(len(self.engine.node_index)))

    def fingerprint(self) -> list[int]:
        """Return counts that depend on the course of every search, to check that a journal has led to the same."""
        tally = self.engine.matcher.graph.tally
        return [int(count) for count in (tally.work, tally.matched, tally.pool_used, *tally.trees, *tally.marked)]

    def feed(self, log: Log, batch_size: int | None, found: Array | None = None) -> Iterator[Batch]:
        """Do as `Engine.feed` does. The journal keeps `found`, since finding ids takes a pass over all of them."""
        engine, sizes = self.engine, self._sizes()
        if self.journal is not None and found is None:
            log = log.compact()
            found = engine.node_index.find(log.ids)
        if not engine.steps:
            self._firsts = self._firsts._replace(time=self._firsts.time.astype(log.clock.dtype))
        moved = 0  # links and nodes, which are more than the rows where a moment is reopened or a window ends links
        for batch in engine.feed(log, batch_size, found):
            firsts, moved = engine.first_arrivals(batch), moved + int(batch.plan.weight()[-1])
            self._firsts = Arrivals(*(at_least(column, len(engine.node_index)) for column in self._firsts))
            for column, values in zip(self._firsts, firsts, strict=True):
                column[firsts.node] = values
            yield batch
        self._charge(max(len(log), moved), sizes)
        if self.journal is not None:
            fed = {"ids": log.ids.to_pylist(), "rows": log.rows, "clock": asdict(log.clock)}
            self.journal.append({"call": "feed", "batch_size": batch_size, "found": found, **fed})

    def take_back(self, latest: Plan) -> Array:
        sizes, voided = self._sizes(), self.engine.take_back(latest)
        self._charge(int(latest.weight()[-1]), sizes)
        if self.journal is not None:
            self.journal.append({"call": "take_back", "plan": vars(latest)})
        return voided

    def reopen(self, moment: Plan) -> None:
        self.engine.planner.reopen(moment)
        self._charge(len(moment.node), self._sizes())
        if self.journal is not None:
            self.journal.append({"call": "reopen", "plan": vars(moment)})

    def _repeat(self, entry: Saved) -> None:
        if entry["call"] == "feed":
            log = Log(pa.array(entry["ids"], pa.large_string()), Rows(*entry["rows"]), Clock(**entry["clock"]))
            for _ in self.feed(log, entry["batch_size"], entry["found"]):
                pass
        elif entry["call"] == "take_back":
            self.take_back(Plan(**entry["plan"]))
        else:
            self.reopen(Plan(**entry["plan"]))

    def _charge(self, rows: int, sizes_before: tuple[object, ...]) -> None:
        """Add the call that has just ended to the journal's cost, and give the journal up if that is too high."""
        matcher = self.engine.matcher
        self._journal_rows += rows
        cost = self._journal_rows * _COST_OF_A_ROW + matcher.work - self._work_when_saved
        is_dear = cost > max(matcher.counts().links, ALWAYS_CHEAP) or self._sizes() != sizes_before
        if is_dear or len(self.journal or ()) >= _MOST_ENTRIES:
            self.journal = None

    def _sizes(self) -> tuple[object, ...]:
        """Return what a journal must not change, since each repeat would copy a whole array, or give a warning."""
        g, planner = self.engine.matcher.graph, self.engine.planner
        refills = planner.window and planner.window.refills
        return len(g.mate), len(g.pool), planner.node_capacity, refills, self.engine.labels_until
