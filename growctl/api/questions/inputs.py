"""What given inputs control, and which to choose, as the answers that users get."""

from dataclasses import asdict, fields
from itertools import islice

import numpy as np
import pandas as pd

from growctl.analysis import periods
from growctl.analysis.inputs import reach as standing
from growctl.analysis.inputs.gains import greedy
from growctl.analysis.inputs.reach import Reach
from growctl.analysis.inputs.temporal_reach import Deadlines, every_deadline
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import check_at_least
from growctl.api.arguments import chosen_step
from growctl.api.node_lists import NodeList, find_nodes, mask_of, present, tell_absent
from growctl.api.questions.histories import period_starts
from growctl.api.questions.in_time import Span, StateSelector, mention_temporal, span_of, state_of
from growctl.errors import InputError
from growctl.model.arrays import Array
from growctl.model.dataframes import frame
from growctl.model.lookup import WholeRecord
from growctl.model.record import Record
from growctl.model.source import Source
from growctl.output_files import Pathlike
from growctl.progress import notices, task

_POINTS = 600  # of a curve through all deadlines


class Signals:
    """A network with given inputs."""

    def __init__(self, source: Source, inputs: NodeList, selector: StateSelector, skip_unknown: bool) -> None:
        selector.check()
        self._record = record = source.outline("contacts")
        self._span = span_of(record, selector) if selector.temporal else None
        self._step = self._span.step if self._span else chosen_step(record, selector.at, selector.step)
        self._inputs = find_nodes(inputs, record.ids, skip_unknown, ("driver", "wire"))
        self._is_input = mask_of(self._inputs, len(record.ids))
        if self._span:
            self._deadlines: Deadlines = every_deadline(self._span.contacts, self._is_input)
        else:
            mention_temporal(record)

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
            from growctl.report.reach import save_reach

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
            snapshot = Snapshot(self._record, self._step)
            return standing.reach(snapshot.digraph, mask_of(present(snapshot, self._inputs), snapshot.size))
        counts = self._in_time(np.array([self._step]), np.array([self._span.deadline]))
        found = Reach(**{name: int(column[0]) for name, column in counts.items()})
        tell_absent(len(self._inputs) - found.inputs, len(self._inputs), self._step)
        return found

    def _by_period(self, every: str | int) -> pd.DataFrame:
        history, head = WholeRecord(self._record), self._record.head
        if not self._span:
            cut = periods.cut(every, history, 1, self._step)
            counts = _at_steps(self._record, self._is_input, cut.last)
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
        return {"inputs": inputs, "nodes": np.searchsorted(arrived, steps, "right")} | {
            name: inputs + count for name, count in more.items()
        }


def _at_steps(record: Record, is_input: Array, wanted: Array) -> dict[str, Array]:
    (steps, place), answers = np.unique(wanted, return_inverse=True), []
    with task("Solving each period", len(steps)) as advance:
        for step in steps.tolist():
            snapshot = Snapshot(record, step)
            answers.append(asdict(standing.reach(snapshot.digraph, snapshot.mask(is_input))))
            advance(1)
    return {one.name: np.array([answer[one.name] for answer in answers], np.int64)[place] for one in fields(Reach)}


def choose(source: Source, budget: int | None, selector: StateSelector) -> pd.DataFrame:
    if budget is None and not selector.temporal:
        raise InputError(
            "give --budget K, the number of inputs, or pass --temporal. For those that steer the whole network as it "
            "stands, run: growctl drivers"
        )
    check_at_least("--budget", 1 if budget is None else budget, 1)
    snapshot, contacts = state_of(source.outline("contacts"), selector)
    if contacts is None:
        choices = greedy(snapshot.digraph)
    else:
        from growctl.analysis.inputs.temporal_gains import TimedCopies, greedy_in_time

        choices = greedy_in_time(TimedCopies(contacts, snapshot.size))
    chosen = []
    with task("Choosing inputs", budget or snapshot.size) as advance:
        for choice in islice(choices, budget and min(budget, snapshot.size)):
            chosen.append(choice)
            advance(1 if budget else choice[1])
    node, gain = np.array(chosen, np.int64).reshape(-1, 2).T
    notices.info(
        f"These inputs control {gain.sum():,} of the {snapshot.size:,} nodes. "
        "The choice is greedy, so a better one may exist."
    )
    return frame(rank=np.arange(1, len(node) + 1), node=snapshot.ids.take(node), gain=gain, controllable=gain.cumsum())
