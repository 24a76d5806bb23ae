"""Feeding a network from a stream that may never end."""

import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from growctl.engine.engine import Batch
from growctl.errors import InputError
from growctl.ingest.late_rows import LateRow
from growctl.ingest.session import Session
from growctl.logs import advice, reading
from growctl.logs.faults import Unclear
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.tail import Break
from growctl.logs.stream import Stream
from growctl.model.durations import lateness_on, read_duration
from growctl.model.history import EXACT_DELTA, PREDICTED_DELTA, REASONS
from growctl.model.log import Log, chain

Arrival = dict[str, Any]

_SMALL_REWRITE = 2000  # steps and links; up to here it costs little more than any commit
_PATIENCE = 4  # rows are gathered for at most so many times as long as the last rewrite took
_QUIET_SECONDS = 1


class Announcer:
    """Tells of each arrival once its moment is over, since until then more rows can change what it did."""

    def __init__(self, session: Session, listener: Callable[[Arrival], None]) -> None:
        self._pipeline, self._listener = session.pipeline, listener
        self._open: deque[tuple[int, float, Arrival]] = deque()  # with step and time, in order
        self._last_removal = 0
        self._pipeline.on_batch = self._note

    def announce(self, everything: bool = False) -> None:
        seen = self._pipeline.ledger.seen
        while self._open:
            step, when, arrival = self._open[0]
            if not (everything or seen is None or when < seen or step < self._last_removal):
                break
            self._open.popleft()
            self._listener(arrival)

    def _note(self, batch: Batch) -> None:
        arrivals, clock = batch.arrivals, self._pipeline.head.clock
        ids = self._pipeline.engine.node_index.ids.take(arrivals.node)
        n_d = batch.states.n_d[batch.states.node >= 0]
        endings = np.append(batch.changes.step[batch.changes.remove], batch.departures.step)
        self._last_removal = int(endings.max(initial=self._last_removal))
        while self._open and self._open[-1][0] >= batch.first:  # reopened, or rewound
            self._open.pop()
        columns = ids.to_pylist(), n_d.tolist(), *(column.tolist() for column in arrivals[1:])
        for node, total, step, when, out_links, in_links, reason in zip(*columns, strict=True):
            arrival = {"node": node, "step": step, "time": clock.value(when), "out_links": out_links}
            arrival |= {"in_links": in_links, "predicted_delta_nd": int(PREDICTED_DELTA[reason])}
            arrival |= {"delta_nd": int(EXACT_DELTA[reason]), "n_d": total, "reason": REASONS[reason]}
            self._open.append((step, when, arrival))


class Gatherer:
    """Keeps a large moment from costing the square of its rows.

    A row may give a link to a node that arrived earlier in its moment, and all steps since are then written again.
    After such a rewrite, the moment's next rows are gathered for a few times as long as it took. So rewrites take a
    bounded share of a slow stream's time, and a fast one's moment is soon whole. New steps that leave their moment
    open count as a rewrite, since the next rows may well cause one.
    """

    def __init__(self, session: Session, store: Callable[[Log], None]) -> None:
        self._session, self._store = session, store
        self._logs: list[Log] = []
        self._rewritten = self._steps_before = 0
        self._took = self._since = self._heard = 0.0
        self._listener, session.pipeline.on_batch = session.pipeline.on_batch, self._note

    def add(self, log: Log) -> None:
        if not len(log):
            return
        moment, times = self._session.pipeline.ledger.seen, log.rows.time
        if moment is None or times.min() < moment:
            self.flush()  # first, since old rows may be refused
            self._store_measured(log)
            return
        self._since = self._since if self._logs else time.monotonic()
        self._logs.append(log)
        if self._rewritten <= _SMALL_REWRITE or times.max() > moment:
            self.flush()

    def tick(self, heard: bool) -> None:
        """Call this after each read. It ends the wait of a stream that is quiet, or only trickles."""
        now = time.monotonic()
        self._heard = now if heard else self._heard
        if now - self._heard > min(self._took, _QUIET_SECONDS) or now - self._since > _PATIENCE * self._took:
            self.flush()

    def flush(self) -> None:
        logs, self._logs = self._logs, []
        if logs:
            self._store_measured(chain(logs))

    def _store_measured(self, log: Log) -> None:
        pipeline, began = self._session.pipeline, time.monotonic()
        moment, self._steps_before, self._rewritten = pipeline.ledger.seen, pipeline.head.steps, 0
        self._store(log)
        self._took = time.monotonic() - began
        again = self._rewritten + self._session.rows_carried if pipeline.ledger.seen == moment else 0
        self._rewritten = max(again, min(pipeline.head.steps - self._steps_before, pipeline.engine.planner.open_steps))

    def _note(self, batch: Batch) -> None:
        steps = max(min(batch.last, self._steps_before) + 1 - batch.first, 0)
        self._rewritten += steps + int(batch.plan.offset[steps])
        self._listener(batch)


class Follower:
    def __init__(
        self, session: Session, options: ReadOptions, lateness: str | float | None, on_commit: Callable[[], None]
    ) -> None:
        self._session, self._options, self._lateness, self._on_commit = session, options, lateness, on_commit
        if lateness is not None:
            read_duration(lateness, "--lateness")
        self._waiting: list[Log] = []  # rows held back for later ones to overtake
        self._earliest, self._latest = np.inf, -np.inf  # of their times
        self._gatherer = Gatherer(session, self._store)
        self._last_heard = time.monotonic()
        self._reporter = session.stream_reporter(options)

    def run(self, stream: Stream, items: Iterable[bytes | Break]) -> None:
        try:
            for item in items:
                for table in stream.tables(item):
                    self._take(table)
                if item:
                    self._last_heard = time.monotonic()
                elif self._has_waited_enough():
                    self._release()
                self._gatherer.tick(heard=bool(item))
        except Unclear as error:
            self._gatherer.flush()
            raise advice.explained(error, self._options) from None
        except InputError as error:
            if not isinstance(error, LateRow) and self._session.clock.kind is not None:  # else there has been no row
                self._release(final=True)
            raise
        except OSError:  # the input broke, and what a pipe gave does not come again
            self._gatherer.flush()
            raise
        self._release(final=True)
        if (summary := self._session.summary()).skipped and not summary.rows:
            raise InputError("every row of the stream was bad, so none is stored. Check with --dry-run how it is read.")

    def _take(self, table: RawTable) -> None:
        assembled = self._reporter.assembled([table], self._session.clock)
        if assembled.has_ends:
            raise InputError(
                f"{table.name} says when links end, which takes the whole log to put in order. Ingest it "
                "without --follow, give each end a row whose op is remove, or pass --until-column none."
            )
        log = assembled.log
        self._session.annotate(self._reporter.node_values(log, more_to_come=True))
        if assembled.first_fault and not self._options.skip_bad:
            self._hold(replace(log.take(log.rows.place < assembled.first_fault.place), skipped=0))
            raise advice.bad_rows(assembled, self._options, "The rows before it are stored.", in_stream=True)
        reading.tell_skipped(assembled)
        self._hold(log)

    def _hold(self, log: Log) -> None:
        self._session.skipped += log.skipped
        if not len(log):
            return
        self._session.clock = log.clock
        if self._lateness is None:
            self._gatherer.add(log)
            return
        self._waiting.append(log)
        self._earliest = min(self._earliest, log.rows.time.min().item())
        self._latest = max(self._latest, log.rows.time.max().item())
        if self._earliest <= (ripe_until := self._latest - lateness_on(self._lateness, log.clock)):
            log = self._take_waiting()
            ripe = int(np.searchsorted(log.rows.time, ripe_until, "right"))
            if ripe < len(log):
                self._waiting = [log.take(slice(ripe, None)).compact()]
                self._earliest, self._latest = log.rows.time[[ripe, -1]].tolist()
            self._gatherer.add(log.take(slice(ripe)))

    def _take_waiting(self) -> Log:
        waiting, self._waiting, self._earliest, self._latest = self._waiting, [], np.inf, -np.inf
        return chain(waiting).sorted()

    def _has_waited_enough(self) -> bool:
        """A quiet stream brings no later times, so the wall clock ends the wait."""
        if not self._waiting or self._lateness is None or self._session.clock.kind != "datetime":
            return False
        return time.monotonic() - self._last_heard > lateness_on(self._lateness, self._session.clock) / 1e6

    def _release(self, final: bool = False) -> None:
        if self._waiting:
            self._gatherer.add(self._take_waiting())
        self._gatherer.flush()
        if final:
            try:
                self._session.finish()
            except LateRow as late:
                raise late.in_stream() from None
            self._on_commit()

    def _store(self, log: Log) -> None:
        if not len(log):
            return
        try:
            for piece in self._pieces(log):
                self._session.feed(piece.sorted(), final=False)
        except LateRow as late:
            self._store(log.take(log.rows.place < late.place))
            raise late.in_stream() from None
        self._on_commit()

    def _pieces(self, log: Log) -> list[Log]:
        """Where a row is filed must not depend on whether it was read together with the rows that overtook it."""
        if self._session.policy != "now":
            return [log]
        time, horizon = log.rows.time, self._session.pipeline.ledger.seen
        has_contacts = log.keeps_contacts or self._session.pipeline.contacts.are_kept(log)
        repeats_matter = log.rows.remove.any() or self._session.is_ordered or has_contacts
        if not repeats_matter and (horizon is None or time.min() >= horizon):
            return [self._session.filed_in_order(log)]
        starts = [0, *(np.flatnonzero(time[1:] < time[:-1]) + 1).tolist(), len(log)]
        return [log.take(slice(start, end)) for start, end in pairwise(starts)]
