"""The engine: a log goes in, and its history comes out in batches. It remembers only the live network."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from growctl.engine.matcher import Matcher
from growctl.engine.node_index import NodeIndex
from growctl.engine.planner import Plan, Planner
from growctl.engine.window import Window
from growctl.model.arrays import Array, Saved, concat, distinct, take
from growctl.model.attributes import Values, of_steps
from growctl.model.durations import in_clock_numbers
from growctl.model.history import (
    DEPARTURE,
    JOINED,
    NEVER,
    REMOVAL,
    Arrivals,
    Changes,
    Counts,
    Departures,
    Flips,
    Outcomes,
    Renewals,
    States,
)
from growctl.model.log import Log
from growctl.model.record import Head, Record, current_arrivals
from growctl.model.totals import Stretch, Totals
from growctl.progress import notices

# Some inputs change most labels at every step. Their history would grow with the square of the network, so recording
# stops once there are more flips than this, plus so many for each step or live link, whichever are more.
FLIP_BUDGET, FLIPS_PER_LINK = 5_000_000, 16

_COUNTED = [name for name in States._fields if name in Outcomes._fields]
_NO_COPIES = np.zeros(0, np.int32)


@dataclass(frozen=True)
class Batch:
    """The history of the steps `first` to `last`. It replaces whatever earlier batches said from `first` on."""

    first: int
    last: int
    time: float  # of the last step
    counts: Counts
    arrivals: Arrivals
    departures: Departures
    states: States
    plan: Plan
    flipped: Array  # the copies whose labels flipped, state by state, up to `Engine.labels_until`
    voided: Array  # the copies that had flipped in the replaced steps
    rows_done: int  # the log's rows from here on belong to later batches
    link_values: dict[str, Values] = field(default_factory=dict)  # of its new links, where they have some

    @property
    def misses(self) -> int:
        return int(np.count_nonzero(self.arrivals.reason == JOINED))

    @cached_property
    def changes(self) -> Changes:
        return self.plan.changes()

    def flips(self) -> Flips:
        return Flips.of(self.flipped, self.states)

    def stretch(self, start: Totals) -> Stretch:
        """Return the totals at its steps. `start` has those after the step before `first`."""
        plan, missed = self.plan, self.arrivals.step[self.arrivals.reason == JOINED]
        return Stretch(start, plan.time, start.links + np.cumsum(plan.net_links()), self.states, missed)


class Engine:
    def __init__(self) -> None:
        self.node_index = NodeIndex()
        self.matcher = Matcher()
        self.planner = Planner(self.matcher)
        self.steps = self.departures = 0
        self.label_changes = 0
        self.labels_until: int | None = None  # the last step with recorded flips, once recording has stopped

    @classmethod
    def resume(cls, record: Record, renewals: Renewals | None = None) -> "Engine":
        """Go on from a record's last snapshot and its matching, and with a window from the rows that it holds."""
        self, head, nodes = cls(), record.head, len(record.ids)
        live = take(record.links, record.links.until_step == NEVER)
        present = take(record.arrivals, current_arrivals(record, head.steps))
        self.node_index = NodeIndex(record.ids)
        self.matcher = Matcher.solve(nodes, live.source, live.target, record.matched_from)
        self.matcher.remove_isolated(np.flatnonzero(np.bincount(present.node, minlength=nodes) == 0))
        self.planner = Planner.resume(self.matcher, head.steps, record.arrivals, present)
        self.planner.reopen(Plan.recalled(_open_moment_start(record), head.steps, record.arrivals, live))
        if head.clock.window is not None and renewals is not None:
            # A batch may hold arrivals and links from rows that were not done yet, and so are not among the renewals.
            begun = (
                Renewals(live.source, live.target, live.time),
                Renewals(present.node, np.full_like(present.node, -1), present.time),
            )
            self.planner.window = Window(in_clock_numbers(head.clock.window), nodes, concat([renewals, *begun]))
        self.steps, self.label_changes, self.labels_until = head.steps, head.label_changes, head.labels_until
        self.departures = head.departures
        return self

    def saved(self) -> Saved:
        """Tidy the matcher, and return all that `from_saved` needs."""
        self.matcher.tidy()
        parts = {
            "node_index": self.node_index.saved(),
            "matcher": self.matcher.saved(),
            "planner": self.planner.saved(),
        }
        return parts | {"counts": [self.steps, self.departures, self.label_changes, self.labels_until]}

    @classmethod
    def from_saved(cls, saved: Saved) -> "Engine":
        self = cls()
        self.node_index, self.matcher = NodeIndex.from_saved(saved["node_index"]), Matcher.from_saved(saved["matcher"])
        self.planner = Planner.from_saved(saved["planner"], self.matcher)
        self.steps, self.departures, self.label_changes, self.labels_until = saved["counts"]
        return self

    def feed(self, log: Log, batch_size: int | None = None, found: Array | None = None) -> Iterator[Batch]:
        """Take a sorted log that starts no earlier than the last step.

        While a batch is being looked at, the matcher stands at that batch's last step. `found` has what
        `node_index` finds of the log's ids, where that is known.
        """
        node_of = self.node_index.find(log.ids) if found is None else found.copy()
        plan, link_values = self.planner.plan(log, node_of)
        self.node_index.admit(log.ids, node_of)
        if not len(plan.node):
            return
        first, replaced = plan.first, self.steps
        voided = self._undo(plan.part(first, replaced)) if first <= replaced else _NO_COPIES
        for last in _batch_ends(plan, log, batch_size, at_least=replaced):
            rows_done = len(log) if last == plan.last else int(plan.row[last + 1 - plan.first])
            part = plan.part(first, last)
            pages = self.matcher.run(part.node, part.offset, part.source, part.target)
            own = {name: of_steps(values, first, last) for name, values in link_values.items()}
            own = {name: values for name, values in own.items() if len(values.keys)}
            yield replace(self.batch_of(part, pages, voided, rows_done), link_values=own)
            first, voided = last + 1, _NO_COPIES

    def first_arrivals(self, batch: Batch) -> Arrivals:
        return take(batch.arrivals, batch.arrivals.step == self.planner.first_step[batch.arrivals.node])

    def head_after(self, head: Head, time: float | None, more_misses: int) -> Head:
        """Return a head moved to the step at which the engine stands."""
        return replace(
            head,
            steps=self.steps,
            time=time if head.clock.timed else None,
            counts=self.matcher.counts(),
            rule_misses=head.rule_misses + more_misses,
            label_changes=self.label_changes,
            labels_until=self.labels_until,
            departures=self.departures,
        )

    def take_back(self, latest: Plan) -> Array:
        """Forget the latest steps, and the nodes that first arrived in them. Returns the copies that flip back."""
        voided = self._undo(latest)
        self.departures -= int(np.count_nonzero(latest.node <= DEPARTURE))
        self.planner.take_back(latest)
        self.node_index.keep(self.matcher.nodes)
        return voided

    def _undo(self, latest: Plan) -> Array:
        """Take the matcher back over its latest steps. Each flips the same labels again that it flipped before."""
        back, recorded = latest.backwards(), NEVER if self.labels_until is None else self.labels_until
        voided = [_NO_COPIES]
        for outcomes, flipped in self.matcher.run(back.node, back.offset, back.source, back.target):
            voided.append(flipped[np.repeat(latest.last - outcomes.position <= recorded, outcomes.label_changes)])
        self.matcher.forget(int(np.count_nonzero(self.planner.first_step[latest.movers()] >= latest.first)))
        self.steps = latest.first - 1
        self.label_changes -= sum(map(len, voided))
        if recorded >= self.steps:
            self.labels_until = None
        return distinct(np.concatenate(voided))

    def batch_of(
        self, plan: Plan, pages: Iterable[tuple[Outcomes, Array]], voided: Array = _NO_COPIES, rows_done: int = 0
    ) -> Batch:
        """Make the tables of steps from what the matcher gives for them."""
        kept = [(outcomes, self._within_budget(plan.first, outcomes, flipped)) for outcomes, flipped in pages]
        out = concat([outcomes for outcomes, _ in kept])
        step = out.position + np.int64(plan.first)
        states = States(
            step, plan.time[out.position], plan.node[out.position], *(getattr(out, name) for name in _COUNTED)
        )
        moves = Arrivals(states.node, step, states.time, out.out_links, out.in_links, out.reason)
        arrivals, left = take(moves, states.node >= 0), take(moves, states.node <= DEPARTURE)
        departures = Departures(DEPARTURE - left.node, *left[1:-1])
        self.departures += len(left.step)
        flipped = np.concatenate([page for _, page in kept])
        self.steps = plan.last
        time, counts = plan.time[-1].item(), self.matcher.counts()
        tables = (arrivals, departures, states, plan)
        return Batch(plan.first, plan.last, time, counts, *tables, flipped, voided, rows_done)

    def _within_budget(self, first: int, outcomes: Outcomes, flipped: Array) -> Array:
        """Return the flips that may still be recorded, and stop the recording where they pass the budget."""
        if self.labels_until is not None:
            return _NO_COPIES
        if self.label_changes + len(flipped) > FLIP_BUDGET:
            step = outcomes.position + np.int64(first)
            budget = FLIP_BUDGET + FLIPS_PER_LINK * np.maximum(step, outcomes.links)
            over = np.flatnonzero(self.label_changes + np.cumsum(outcomes.label_changes, dtype=np.int64) > budget)
            if len(over):
                self.labels_until = int(step[over[0]]) - 1
                flipped = flipped[: outcomes.label_changes[: over[0]].sum()]
                notices.warning(
                    f"Labels change so often here that their history is recorded only up to step {self.labels_until:,}."
                    " N_D, predictions, counts and the labels at any chosen step stay exact."
                )
        self.label_changes += len(flipped)
        return flipped


def _open_moment_start(record: Record) -> int:
    """Return the step of the first arrival that later rows of the last moment could still join."""
    head = record.head
    if head.time is None:
        return head.steps + 1
    ended = record.links.until_step
    last_removal = max(ended[ended != NEVER].max(initial=0), record.departures.step.max(initial=0))
    is_open = (record.arrivals.time == head.time) & (record.arrivals.step > last_removal)
    return int(record.arrivals.step[is_open].min(initial=head.steps + 1))


def _batch_ends(plan: Plan, log: Log, size: int | None, at_least: int) -> Iterator[int]:
    """Yield the last step of each batch, such that feeding the remaining rows after it gives the same history."""
    if size is None:
        yield plan.last
        return
    weight = plan.weight()
    moment = np.cumsum(log.opens_moment(after=None))
    idle_removals = np.flatnonzero(log.rows.remove)
    if log.clock.window is None:  # with a window, a removal step at a row may be an expiry instead
        idle_removals = np.setdiff1d(idle_removals, plan.row[plan.node <= REMOVAL])
    moment_of_idle = moment[idle_removals]
    done = 0
    while done < len(weight):
        enough = np.searchsorted(weight, size + (weight[done - 1] if done else 0), side="right")
        done = max(int(enough), done + 1, at_least + 1 - plan.first)
        if done < len(weight):
            # An arrival carries links from rows further on. Resumed in between, a removal that found nothing would
            # find such a link, so the batch runs on past the last such removal of the moment.
            place = np.searchsorted(moment_of_idle, moment[plan.row[done]], side="right") - 1
            if place >= 0:
                done = max(done, int(np.searchsorted(plan.row, idle_removals[place])))
        yield plan.first + done - 1
