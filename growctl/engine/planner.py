"""Rows to steps: which nodes arrive, which links each arrival carries, and which rows change nothing."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from growctl.engine.departures import with_taken_links
from growctl.engine.kernels import link_set
from growctl.engine.kernels.expiries import Events
from growctl.engine.kernels.steps import (
    CLOSING,
    EXPIRE,
    IDLE_ROWS,
    LAST_ARRIVAL,
    LIVE,
    NEW_CHANGES,
    NEW_STEPS,
    NODES,
    OPEN_AFTER,
    STEPS,
    TALLY_SIZE,
    Draft,
    Register,
    group_by_step,
    number_by_mention,
    number_rows,
)
from growctl.engine.matcher import Matcher
from growctl.engine.window import Window
from growctl.model.arrays import Array, Saved, distinct, enlarged, with_spare
from growctl.model.attributes import Values, link_keys
from growctl.model.durations import in_clock_numbers
from growctl.model.history import DEPARTURE, LINK, NEVER, REMOVAL, Arrivals, Changes, Links, movers_of
from growctl.model.log import Log
from growctl.model.record import first_arrivals

_LARGEST_GUESS = 1 << 22  # rows may be mostly repeats, so a long log's hash set grows only as it fills
_GUESS_WITH_ABSENCES = 1 << 15  # a window's links stay few, and a small set stays in the processor's cache


@dataclass(frozen=True)
class Plan:
    """Consecutive steps from `first` on. Step `first + i` has the links offset[i]:offset[i+1]."""

    first: int
    time: Array
    node: Array  # as in `States`
    row: Array  # where in its log the step began; -1 if that was an earlier log
    offset: Array
    source: Array
    target: Array
    fresh: Array  # false for a link that an earlier batch gave out

    @classmethod
    def of(cls, first: int, steps: tuple[Array, ...], links: tuple[Array, ...]) -> "Plan":
        """Build a plan from (time, node, row) by step, and (step, source, target, fresh) by link in any order."""
        step, *columns = links
        offset, order = np.zeros(len(steps[0]) + 2, np.int64), np.empty(len(step), np.int64)
        group_by_step(step, first, offset, order)
        (time, node, row), (source, target, fresh) = steps, (column[order] for column in columns)
        return cls(first, time, node, row, offset[:-1], source, target, fresh)

    @classmethod
    def recalled(cls, first: int, last: int, arrivals: Arrivals, links: Links) -> "Plan":
        """Rebuild the steps `first` to `last` of a history, among which there is no removal."""
        time = np.zeros(last - first + 1, arrivals.time.dtype)
        node = np.full(len(time), LINK, np.int32)
        arrived = np.flatnonzero((arrivals.step >= first) & (arrivals.step <= last))
        added = (links.step >= first) & (links.step <= last) & (links.until_step == NEVER)
        time[links.step[added] - first] = links.time[added]
        time[arrivals.step[arrived] - first] = arrivals.time[arrived]
        node[arrivals.step[arrived] - first] = arrivals.node[arrived]
        columns = (links.step[added], links.source[added], links.target[added], np.zeros(added.sum(), bool))
        return cls.of(first, (time, node, np.full(len(time), -1, np.int32)), columns)

    @property
    def last(self) -> int:
        return self.first + len(self.node) - 1

    def part(self, first: int, last: int) -> "Plan":
        steps = slice(first - self.first, last - self.first + 1)
        offset = self.offset[steps.start : steps.stop + 1]
        links = slice(offset[0], offset[-1])
        by_step = (self.time[steps], self.node[steps], self.row[steps])
        return Plan(first, *by_step, offset - offset[0], self.source[links], self.target[links], self.fresh[links])

    def backwards(self) -> "Plan":
        """Return the steps that undo these: an arrival for a departure, a link for a removal, and the reverse."""
        node = np.where(np.isin(self.node, (LINK, REMOVAL)), LINK + REMOVAL - self.node, DEPARTURE - self.node)
        time, node, row = (column[::-1].copy() for column in (self.time, node.astype(np.int32), self.row))
        by_link = (column[::-1].copy() for column in (self.source, self.target, self.fresh))
        return Plan(self.first, time, node, row, self.offset[-1] - self.offset[::-1], *by_link)

    def movers(self) -> Array:
        """Return the nodes that arrive or leave."""
        movers = movers_of(self.node)
        return distinct(movers[movers >= 0])

    def weight(self) -> Array:
        """Return, for each step, how many links and nodes have come or gone up to it. That measures a batch's size."""
        weight: Array = self.offset[1:] + np.cumsum((self.node >= 0) | (self.node <= DEPARTURE))
        return weight

    def net_links(self) -> Array:
        """Return by how much each step changes the number of links."""
        return np.asarray(np.diff(self.offset) * np.where(self.node <= REMOVAL, -1, 1))

    def link_steps(self) -> Array:
        return np.repeat(np.arange(self.first, self.last + 1), np.diff(self.offset))

    def changes(self) -> Changes:
        """Return the additions and removals that no earlier batch gave out."""
        time, remove = (np.repeat(by_step, np.diff(self.offset)) for by_step in (self.time, self.node <= REMOVAL))
        columns = (self.source, self.target, self.link_steps(), time, remove)
        return Changes(*columns) if self.fresh.all() else Changes(*(column[self.fresh] for column in columns))


class Planner:
    """Turns logs into plans. It asks the matcher which links are live, so that must have run all earlier plans."""

    def __init__(self, matcher: Matcher) -> None:
        self._matcher = matcher
        self._register = Register(*(np.zeros(size, np.int64) for size in (0, 0, 0, TALLY_SIZE)))
        self._open: list[Plan] = []  # the steps of the open moment, if it has an arrival
        self._time: float | None = None
        self._has_absent = False  # whether any node may have left
        self.window: Window | None = None

    @classmethod
    def resume(cls, matcher: Matcher, steps: int, arrivals: Arrivals, present: Arrivals) -> "Planner":
        """Go on after so many steps, from all arrivals and those of the present nodes. The last moment is closed."""
        self, nodes = cls(matcher), int(arrivals.node.max(initial=-1)) + 1
        self._reserve(nodes)
        register = self._register
        register.first_step[:nodes], register.arrival_step[present.node] = first_arrivals(arrivals).step, present.step
        register.tally[[NODES, STEPS, OPEN_AFTER]] = nodes, steps, steps
        self._has_absent = len(present.node) < nodes
        return self

    def take_back(self, undone: Plan) -> None:
        """Forget the latest steps, which the matcher has undone. The moment that is then the last stays closed."""
        _, first_step, arrival_step, tally = self._register
        movers = undone.movers()
        arrival_step[movers] = np.where(self._matcher.state_of(movers).is_absent, 0, first_step[movers])
        tally[[NODES, STEPS, OPEN_AFTER]] = self._matcher.nodes, undone.first - 1, undone.first - 1
        tally[[LAST_ARRIVAL, CLOSING]] = 0
        self._open, self._time = [], None

    def reopen(self, moment: Plan) -> None:
        """Take up the last moment again, given its steps, so that more rows of its time can join its arrivals."""
        since = np.flatnonzero(moment.node <= REMOVAL).max(initial=-1) + 1
        if len(arrivals := since + np.flatnonzero(moment.node[since:] >= 0)):
            *_, arrival_step, tally = self._register
            arrival_step[moment.node[arrivals]] = steps = moment.first + arrivals
            tally[[OPEN_AFTER, LAST_ARRIVAL]] = steps[0] - 1, steps[-1]
            self._open, self._time = [moment.part(int(steps[0]), moment.last)], moment.time[-1]

    @property
    def first_step(self) -> Array:
        """The step at which each node first arrived."""
        return self._register.first_step[: self._register.tally[NODES]]

    def saved(self) -> Saved:
        live, *by_node, tally = self._register
        return {
            "register": [live, *(with_spare(column, tally[NODES]) for column in by_node), tally],
            "open": [vars(plan) for plan in self._open],
            "time": self._time,
            "has_absent": self._has_absent,
            "window": self.window and self.window.saved(),
        }

    @classmethod
    def from_saved(cls, saved: Saved, matcher: Matcher) -> "Planner":
        self = cls(matcher)
        self._register, self._open = Register(*saved["register"]), [Plan(**plan) for plan in saved["open"]]
        self._time, self._has_absent = saved["time"], saved["has_absent"]
        self.window = saved["window"] and Window.from_saved(saved["window"])
        return self

    @property
    def node_capacity(self) -> int:
        """How many nodes its arrays take before they must be enlarged."""
        return len(self._register.first_step)

    @property
    def idle_rows(self) -> int:
        """How many rows have changed nothing."""
        return int(self._register.tally[IDLE_ROWS])

    @property
    def open_steps(self) -> int:
        """How many steps lie in the open moment."""
        return int(self._register.tally[STEPS] - self._register.tally[OPEN_AFTER])

    def first_reopened(self, source: Array, target: Array) -> int:
        """Return the earliest step that these links would join in the open moment, or else the next step."""
        *_, arrival_step, tally = self._register
        known = np.minimum(source, target) >= 0
        source, target = source[known], target[known]
        is_live = self._matcher.are_live(source, target)
        carrier = np.maximum(arrival_step[source], arrival_step[target])
        return int(carrier[~is_live & (carrier > tally[OPEN_AFTER])].min(initial=tally[STEPS] + 1))

    def plan(self, log: Log, node_of: Array) -> tuple[Plan, dict[str, Values]]:
        """Return the steps of a sorted log, and the attributes of the links that it makes, in order of key.

        Where its rows add to earlier arrivals, the plan goes back to those.
        """
        first = int(self._register.tally[STEPS]) + 1
        draft, time = self._draft(log, node_of)
        steps: tuple[Array, ...] = (time, draft.node, draft.row)
        links: tuple[Array, ...] = (draft.step, draft.source, draft.target, np.ones(len(draft.step), bool))
        reopened = int(draft.step.min(initial=first))
        if reopened < first:
            again = [old.part(max(old.first, reopened), old.last) for old in self._open if old.last >= reopened]
            self._open = [
                old.part(old.first, min(old.last, reopened - 1)) for old in self._open if old.first < reopened
            ]
            old_steps = [(old.time, old.node, np.full_like(old.row, -1)) for old in again]
            old_links = [(old.link_steps(), old.source, old.target, np.zeros_like(old.fresh)) for old in again]
            steps = tuple(map(np.concatenate, zip(*old_steps, steps, strict=True)))
            links = tuple(map(np.concatenate, zip(*old_links, links, strict=True)))
        plan = Plan.of(reopened, steps, links)
        self._keep_open_moment(plan)
        return plan, _link_values(log, draft)

    def _draft(self, log: Log, node_of: Array) -> tuple[Draft, Array]:
        """Number a log's rows as steps. Return those, and their times."""
        rows, tally = log.rows, self._register.tally
        self._reserve(int(tally[NODES]) + min(len(node_of), 2 * len(log)) + 1)
        opens = log.opens_moment(after=self._time)
        nodes = number_by_mention((rows.source, rows.target), rows.remove, node_of, int(tally[NODES]))
        # An id that only removals name gets a number that never arrives.
        number = np.append(np.where(node_of < 0, nodes, node_of), -1).astype(np.int32)
        ends = number.take(rows.source), number.take(rows.target)
        self._has_absent = self._has_absent or log.clock.window is not None or log.has_departures()
        if self._has_absent:
            events = self._events(log, ends, nodes)
            opens = opens[events.row] & (events.kind < EXPIRE)
            draft = self._numbered((*events[:3], opens), arriving=2 * len(log))
            draft, time = draft._replace(row=events.row[draft.row]), events.time[draft.row]
            if log.link_cells:
                draft = draft._replace(made_by=np.append(events.row, -1)[draft.made_by])
        else:
            columns = (*ends, rows.remove.view(np.uint8), opens)
            draft = self._numbered(columns, arriving=min(len(node_of), 2 * len(log)))
            time = rows.time[draft.row]
        if len(time):
            self._time = time[-1]
        return draft, time

    def _events(self, log: Log, ends: tuple[Array, Array], nodes: int) -> Events:
        rows, place = log.rows, np.arange(len(log), dtype=np.int32)
        events = Events(*ends, rows.remove.astype(np.uint8), place, rows.time.copy())
        if log.clock.window is not None:
            self.window = self.window or Window(in_clock_numbers(log.clock.window))
            events = self.window.with_expiries(events, nodes)
        return with_taken_links(events, self._matcher.links_of) if rows.remove.any() else events

    def _numbered(self, columns: tuple[Array, Array, Array, Array], arriving: int) -> Draft:
        count, tally = len(columns[0]), self._register.tally
        keys = link_set.keys_of(*self._matcher.live_among(*columns[:2]))
        guess = min(count, _GUESS_WITH_ABSENCES if self._has_absent else _LARGEST_GUESS)
        register, tally[LIVE] = self._register._replace(live=link_set.with_keys(keys, len(keys) + guess)), len(keys)
        sizes = (count + arriving,) * 2 + (count,) * 2
        narrow = (np.empty(size, np.int32) for size in sizes)
        draft = Draft._make([*narrow, np.empty(count, np.int64), np.empty(count, np.int32)])
        tally[NEW_STEPS] = tally[NEW_CHANGES] = tally[CLOSING] = done = 0
        while (done := number_rows(register, columns, done, draft)) < count:
            register = register._replace(live=link_set.with_keys(register.live, len(register.live)))
        steps, changes = tally[NEW_STEPS], tally[NEW_CHANGES]
        return Draft(*(column[:steps] for column in draft[:2]), *(column[:changes] for column in draft[2:]))

    def _keep_open_moment(self, plan: Plan) -> None:
        tally = self._register.tally
        if tally[LAST_ARRIVAL] <= tally[OPEN_AFTER]:
            self._open = []
            return
        since = int(tally[OPEN_AFTER]) + 1
        self._open = [old for old in self._open if old.last >= since]
        if len(plan.node):
            self._open.append(plan.part(max(since, plan.first), plan.last))

    def _reserve(self, nodes: int) -> None:
        live, first_step, arrival_step, tally = self._register
        if nodes > len(arrival_step):
            size = max(nodes, 2 * len(arrival_step))
            first_step, arrival_step = enlarged(first_step, size), enlarged(arrival_step, size)
        self._register = Register(live, first_step, arrival_step, tally)


def _link_values(log: Log, draft: Draft) -> dict[str, Values]:
    """The row that makes a link gives its values."""
    if not log.link_cells:
        return {}
    added = np.flatnonzero(draft.made_by >= 0)
    keys = link_keys(draft.source[added], draft.target[added], draft.step[added])
    order = np.argsort(keys, kind="stable")
    keys, rows = pa.array(keys[order]), draft.made_by[added[order]]
    return {name: Values.filled(keys, cells.take(rows)) for name, cells in log.link_cells.items()}
