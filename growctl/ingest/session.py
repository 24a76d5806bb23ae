"""One writer's run on one network: decides what each row is, and hands the new ones on."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from growctl.errors import InputError
from growctl.ingest import remembered, repeats
from growctl.ingest.late_rows import NO_REPLAY, LateRow, find_late
from growctl.ingest.pipeline import Advancing, Pipeline
from growctl.ingest.rewriting.replay import replay
from growctl.ingest.snapshots import new_changes
from growctl.ingest.summary import IngestSummary
from growctl.logs.options import ReadOptions
from growctl.logs.reading import Reporter
from growctl.model.arrays import Array
from growctl.model.attributes import Values
from growctl.model.clock import Clock
from growctl.model.log import EMPTY, Log, Snapshots, chain
from growctl.store.ledger import Fingerprint, Ledger
from growctl.store.packed import contacts


class Session:
    def __init__(self, pipeline: Pipeline, late: str) -> None:
        self.pipeline, self.policy, self._before = pipeline, late, pipeline.head
        self.clock: Clock = pipeline.head.clock
        self._held: Log | None = None
        self._recognising = True  # until it is clear whether this input starts with the last moment again
        self._rows = self._repeats = self.skipped = self._late = 0
        self.bookmark: Advancing | None = None  # for a source that knows which of its rows are stored, and notes it

    @property
    def is_ordered(self) -> bool:
        """Whether a row that changed nothing may have mattered had another come before it."""
        return self.pipeline.ledger.removals or self.clock.window is not None

    @property
    def rows_carried(self) -> int:
        """How many earlier rows of the last moment each feed goes over again, to know the repeats."""
        return len(self._held or ()) + self.pipeline.contacts.rows_compared

    def annotate(self, values: Mapping[str, Values]) -> None:
        self.pipeline.attributes.annotate(values)

    def stream_reporter(self, options: ReadOptions) -> Reporter:
        """A stream's table of nodes is read at once if the network has ids, and else with the first rows."""
        reporter = Reporter(options, held := self.pipeline.attributes.held())
        if len(held.ids):
            self.annotate(reporter.node_values(None, more_to_come=True))
        return reporter

    def read_with(self, options: ReadOptions, whole: bool = False) -> None:
        """Warn of remembered options that these lack, and remember them. Only a `whole` log can be snapshots."""
        ledger = self.pipeline.ledger
        if not whole and (options.snapshots or "snapshots" in ledger.memory):
            raise InputError(
                "a network of snapshots needs each of them whole, so it cannot take a stream, a topic or a graph of "
                "yours. Save each snapshot as a file, and ingest that."
            )
        remembered.warn_of_lacking(ledger, options)
        self.pipeline.ledger = remembered.remembering(ledger, options)
        if options.contacts:
            self.pipeline.contacts.start(required=True)

    def feed_snapshots(self, log: Log, snapshots: Snapshots) -> None:
        changes, old = new_changes(self.pipeline, log, snapshots)
        self.pipeline.ledger = remembered.remembering(self.pipeline.ledger, ReadOptions(), snapshots.memory)
        self._recognising, self._repeats = False, self._repeats + old
        self.feed(changes, with_values=True)
        self._rows += len(log) - len(changes)  # removals that were worked out are no rows of the input

    def feed(self, log: Log, final: bool = True, with_values: bool = False) -> None:
        """Store sorted rows. Unless they are `final`, those that may be a stored moment again can be held back.

        `with_values` also stores the log's attributes of nodes, once it is clear that no row is refused as late.
        """
        pipeline = self.pipeline
        if len(log):
            self.clock = log.clock
        pipeline.adopt(log.clock)
        if log.keeps_contacts and log.may_have_contacts():
            pipeline.contacts.start(required=False)
        if final and not self.bookmark:
            pipeline.contacts.begin_input()
        fresh = log if self._held is None else chain([self._held, replace(log, clock=self.clock)]).sorted()
        horizon = self._horizon(fresh)
        cut = 0 if horizon is None else int(np.searchsorted(fresh.rows.time, horizon))
        undecided = None
        if horizon is not None and cut:
            may_go_on = not final and cut == len(fresh) and self._recognising and not self.bookmark
            undecided = self._take_old(fresh.take(slice(cut)), horizon, may_go_on)
        self._rows += len(log)
        if with_values:
            self.annotate(log.node_values)
        if fresh.rows.remove.any():
            pipeline.ledger = replace(pipeline.ledger, removals=True)
        self._append(self._without_refed(fresh.take(slice(cut, None)), final))
        self._held = undecided or self._held
        pipeline.settle()

    def finish(self) -> None:
        """Store the rows that were held back."""
        if self._held is not None:
            self.feed(self._held.take(slice(0)))
        self.pipeline.settle()

    def filed_in_order(self, log: Log) -> Log:
        """Return a stream's additions, each at the latest time so far."""
        latest = np.maximum.accumulate(log.rows.time)
        self._late += int(np.count_nonzero(latest > log.rows.time))
        return replace(log, rows=log.rows._replace(time=latest))

    def summary(self) -> IngestSummary:
        counts = self._rows, self._repeats, self.skipped, self._late
        return IngestSummary._between(self._before, self.pipeline.head, *counts)

    def _append(self, log: Log, counts_in_ledger: bool = True) -> None:
        if len(log):
            idle = self.pipeline.idle_rows
            self.pipeline.append(
                log,
                lambda ledger, rows: self._marked(repeats.advanced(ledger, rows) if counts_in_ledger else ledger, rows),
            )
            self._repeats += self.pipeline.idle_rows - idle

    def _marked(self, ledger: Ledger, rows: Log) -> Ledger:
        return self.bookmark(ledger, rows) if self.bookmark else ledger

    def _horizon(self, log: Log) -> float | None:
        """Return the time before which a row is old.

        Rows after the last step changed nothing and are gone. Only a removal or a window makes them matter after all.
        """
        head, ledger = self.pipeline.head, self.pipeline.ledger
        if ledger.seen is not None and (self.is_ordered or (log.rows.time[log.rows.remove] < ledger.seen).any()):
            return ledger.seen if head.time is None else max(ledger.seen, head.time)
        return head.time

    def _take_old(self, old: Log, horizon: float, may_go_on: bool) -> Log:
        """Return the rows that cannot be told yet: a removal is no change if its moment adds the same again."""
        pipeline, count = self.pipeline, len(old)
        filed, keeps_contacts = Fingerprint(), pipeline.contacts.are_kept(old)
        if self.policy == "now" and not self.bookmark:
            hashes = repeats.row_hashes(old)
            filed = repeats.extended(Fingerprint(), hashes)
            if repeats.begins_with(hashes, pipeline.ledger.filed) and not keeps_contacts:  # which tell row by row
                old = old.take(slice(pipeline.ledger.filed.rows, None))
        is_new = pipeline.contacts.are_new(old := old.compact(), filed_too=self.policy == "now")
        # A row that was filed stays late. Filing it again would change no link, but would make another contact.
        asked = is_new | ~old.names_link() if keeps_contacts else np.ones(len(old), bool)
        is_late = np.zeros(len(old), bool)
        is_late[asked] = self._which_are_late(old.take(asked))
        is_open = is_late & (old.rows.time == old.rows.time[-1:]) & may_go_on
        waits = is_open & np.logical_or.accumulate(is_open & old.rows.remove)
        undecided, is_late = old.take(waits), is_late & ~waits
        late = old.take(is_late)
        if len(late) and self.policy != "now" and (self.is_ordered or late.rows.remove.any()):
            raise LateRow.first_of(late, horizon, NO_REPLAY)
        if len(late) and self.policy == "refuse":
            raise LateRow.first_of(late, horizon)
        pipeline.ledger = self._marked(pipeline.ledger, old.take(~is_late) if self.policy == "now" else old)
        if len(late) and self.policy == "replay":
            replay(pipeline, late, contacts.save(old.take(is_new)))
        elif repeated := contacts.save(old.take(is_new & ~is_late)):
            pipeline.commit(repeated)
        if len(late) and self.policy == "now":
            pipeline.ledger = replace(
                pipeline.ledger, removals=pipeline.ledger.removals or bool(late.rows.remove.any())
            )
            now = np.full(len(late), horizon, late.rows.time.dtype)
            self._append(replace(late, rows=late.rows._replace(time=now)), counts_in_ledger=False)
            pipeline.ledger = replace(pipeline.ledger, filed=filed)
            if as_they_came := contacts.save(old.take(is_new & is_late), filed=True):
                pipeline.commit(as_they_came)
        self._late += len(late)
        self._repeats += count - len(late) - len(undecided)
        return undecided

    def _which_are_late(self, old: Log) -> Array:
        node_of = self.pipeline.engine.node_index.find(old.ids)
        is_link = np.minimum(old.rows.source, old.rows.target) != EMPTY
        lone = node_of[np.unique(np.maximum(old.rows.source, old.rows.target)[~is_link])]
        sources = node_of[np.unique(old.rows.source[is_link])]
        past = (
            self.pipeline.stored_past(lone[lone >= 0], sources[sources >= 0], old.rows.time[0].item())
            if len(old)
            else None
        )
        return np.zeros(0, bool) if past is None else find_late(old, node_of, past)

    def _without_refed(self, log: Log, final: bool) -> Log:
        self._held, ledger = None, self.pipeline.ledger
        moment = repeats.last_moment(log, ledger)
        if not self._recognising or self.bookmark or moment.start == len(log):
            return log
        hashes, marks = repeats.row_hashes(log.take(moment)), (ledger.moment, ledger.own)
        may_go_on = not final and moment.stop == len(log)
        if ledger.removals and may_go_on and any(repeats.may_yet_begin_with(hashes, mark) for mark in marks):
            self._held = log.take(moment)
            return log.take(slice(moment.start))
        self._recognising = False
        again = next((mark for mark in marks if repeats.begins_with(hashes, mark)), Fingerprint())
        self.pipeline.contacts.add(log.take(slice(moment.start, moment.start + again.rows)))
        if again.rows < len(log) - moment.start:
            self.pipeline.ledger = replace(ledger, own=again)
        self._repeats += again.rows
        return log.take(np.r_[: moment.start, moment.start + again.rows : len(log)]) if again.rows else log
