"""What given inputs control, and which to choose, as the answers that users get."""

from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from growctl.analysis import periods
from growctl.analysis.inputs.gains import greedy
from growctl.analysis.inputs.reach import Reach
from growctl.analysis.inputs.target_gains import greedy_for_targets
from growctl.analysis.inputs.temporal_reach import Deadlines, every_deadline
from growctl.analysis.workers import check_count
from growctl.api.arguments import chosen_step
from growctl.api.node_lists import NodeList, find_nodes, mask_of, present, tell_absent
from growctl.api.questions.experiments import Experiment, Named
from growctl.api.questions.histories import period_starts
from growctl.api.questions.in_time import Span, StateSelector, mention_temporal, span_of, state_of
from growctl.errors import InputError, counted
from growctl.model.arrays import Array, take
from growctl.model.dataframes import frame
from growctl.model.lookup import WholeRecord
from growctl.model.source import Source
from growctl.output_files import Pathlike
from growctl.progress import notices, task

_POINTS = 600  # of a curve through all deadlines


class Signals:
    """A network with given inputs."""

    def __init__(self, source: Source, named: Named, selector: StateSelector, seed: int = 0) -> None:
        selector.check()
        check_count("--seed", seed, 0)
        _refuse_in_time(selector, {"--targets": named.targets is not None})
        self._record = record = source.outline("contacts")
        self._selector, self._span = selector, span_of(record, selector) if selector.temporal else None
        self._step = self._span.step if self._span else chosen_step(record, selector.at, selector.step)
        self._experiment = experiment = Experiment(record, named, seed)
        self._is_input, self._inputs = experiment.is_input, np.flatnonzero(experiment.is_input)
        if self._span:
            contacts, stays = self._span.contacts, experiment.stays
            contacts = contacts if stays.all() else take(contacts, stays[contacts.source] & stays[contacts.target])
            self._deadlines: Deadlines = every_deadline(contacts, self._is_input)
        else:
            mention_temporal(record)

    def each(self, every: str | int | None, out: Pathlike | None) -> pd.DataFrame:
        _refuse_in_time(self._selector, {"--each": True})
        if every is not None or out is not None:
            raise InputError("--each lists the targets of one state, so it does not go with --every or --out.")
        return self._experiment.each(self._experiment.state(self._step))

    def reach(self, every: str | int | None, out: Pathlike | None) -> Reach | pd.DataFrame:
        if every is not None:
            return self._drawn(self._by_period(every), out)
        if out is not None:
            self._drawn(self._at_even_deadlines(), out)
        return self._at_the_end()

    def curve(self, out: Pathlike | None) -> pd.DataFrame:
        table = self._drawn(self._at_even_deadlines(), out)
        tell_absent(len(self._inputs) - int(table["inputs"].iloc[-1]), len(self._inputs), self._step)
        return table

    def _drawn(self, table: pd.DataFrame, out: Pathlike | None) -> pd.DataFrame:
        if out is not None:
            from growctl.report.figures.reach import save_reach

            save_reach(table, bool(self._span), self._record.head.name, out)
        return table

    def _at_even_deadlines(self) -> pd.DataFrame:
        if not self._span:
            raise InputError("a chart needs --every, for a point in each period, or --temporal.")
        history, dtype = WholeRecord(self._record), self._record.head.clock.dtype
        times: Array = np.linspace(*self._active(self._span), _POINTS).astype(dtype)
        counts = self._in_time(history.steps_before(times, "right"), times)
        return frame(time=self._record.head.clock.column(times), **counts)

    def _at_the_end(self) -> Reach:
        if not self._span:
            return self._experiment.reach(self._experiment.state(self._step))
        counts = self._in_time(np.array([self._step]), np.array([self._span.deadline]))
        found = Reach(**{name: int(column[0]) for name, column in counts.items()})
        tell_absent(len(self._inputs) - found.inputs, len(self._inputs), self._step)
        return found

    def _by_period(self, every: str | int) -> pd.DataFrame:
        history, head = WholeRecord(self._record), self._record.head
        if not self._span:
            cut = periods.cut(every, history, 1, self._step)
            counts = self._experiment.at_steps(cut.last)
        else:
            cut, deadlines = periods.cut_in_time(every, history, self._step, *self._active(self._span))
            counts = self._in_time(cut.last, deadlines)
        time = head.clock.column(history.times(cut.last))
        return frame(period=period_starts(head, cut, every), step=cut.last, time=time, **counts)

    def _active(self, span: Span) -> tuple[float, float]:
        """Return the first and the last time of a row within the span. Repeats may go on after the last step."""
        first, last = WholeRecord(self._record).times(np.array([1, span.step]))
        earliest = max(first, span.start)
        return earliest, max(earliest, last, *span.contacts.time[-1:])

    def _in_time(self, steps: Array, deadlines: Array) -> dict[str, Array]:
        arrived = self._record.arrivals.step
        inputs = np.searchsorted(arrived[self._is_input], steps, "right")
        more = {name: np.searchsorted(times, deadlines, "right") for name, times in self._deadlines._asdict().items()}
        return {"inputs": inputs, "nodes": np.searchsorted(arrived[self._experiment.stays], steps, "right")} | {
            name: inputs + count for name, count in more.items()
        }


class Wish(NamedTuple):
    """How many inputs to choose at most, for which nodes, and among which."""

    budget: int | None
    targets: NodeList | None
    allowed: NodeList | None
    skip_unknown: bool


def choose(source: Source, wish: Wish, selector: StateSelector, seed: int) -> pd.DataFrame:
    budget, has_targets, is_limited = wish.budget, wish.targets is not None, wish.allowed is not None
    _refuse_in_time(selector, {"--targets": has_targets, "--allowed": is_limited})
    if budget is None and not (selector.temporal or has_targets or is_limited):
        raise InputError(
            "give --budget K, the number of inputs, or pass --targets, --allowed or --temporal. For those that steer "
            "the whole network as it stands, run: growctl drivers"
        )
    check_count("--budget", 1 if budget is None else budget, 1)
    check_count("--seed", seed, 0)
    snapshot, contacts = state_of(record := source.outline("contacts"), selector)

    def mask(nodes: NodeList | None) -> Array:
        if nodes is None:
            return np.ones(snapshot.size, bool)
        return mask_of(present(snapshot, find_nodes(nodes, record.ids, wish.skip_unknown)), snapshot.size)

    is_target, is_allowed = mask(wish.targets), mask(wish.allowed)
    if contacts is not None:
        from growctl.analysis.inputs.temporal_gains import TimedCopies, greedy_in_time

        choices = greedy_in_time(TimedCopies(contacts, snapshot.size))
    elif is_target.all():
        choices = greedy(snapshot.digraph, is_allowed)
    else:
        choices = greedy_for_targets(snapshot.digraph, is_allowed, is_target, seed)
    chosen, wanted = [], int(is_target.sum())
    with task("Choosing inputs", budget or wanted) as advance:
        for choice in islice(choices, budget and min(budget, snapshot.size)):
            chosen.append(choice)
            advance(1 if budget else choice[1])
    node, gain = np.array(chosen, np.int64).reshape(-1, 2).T
    kind = "target" if has_targets else "node"
    notices.info(
        f"These inputs control {gain.sum():,} of the {counted(wanted, kind)}. "
        "The choice is greedy, so a better one may exist."
    )
    if (left := wanted - int(gain.sum())) and len(node) != budget:
        notices.warning(
            f"Even with every allowed input, {left:,} of the {counted(wanted, kind)} would stay out of control."
        )
    return frame(rank=np.arange(1, len(node) + 1), node=snapshot.ids.take(node), gain=gain, controllable=gain.cumsum())


def _refuse_in_time(selector: StateSelector, options: dict[str, bool]) -> None:
    for option, is_given in options.items():
        if is_given and selector.temporal:
            raise InputError(f"{option} does not go with --temporal. Leave that out to take the links as lasting.")
