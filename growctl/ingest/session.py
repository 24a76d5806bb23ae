"""One run of ingest or attach. It has each row classified, and stores it as its kind and `--late` say."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import xxhash

from growctl.errors import InputError
from growctl.ingest import fed_before, remembered
from growctl.ingest.classifying import repeats
from growctl.ingest.classifying.classifier import Classified, InputState, Kind, classify_rows, horizon_of
from growctl.ingest.classifying.late_rows import NO_REPLAY, LateRow, warn_of_the_future
from growctl.ingest.pipeline import Advancing, Pipeline
from growctl.ingest.revising import revising
from growctl.ingest.run import Run
from growctl.ingest.snapshots import new_changes
from growctl.ingest.summary import IngestSummary
from growctl.logs.options import ReadOptions
from growctl.logs.reading import Reporter
from growctl.model.arrays import Array
from growctl.model.attributes import Values
from growctl.model.clock import Clock
from growctl.model.log import Log, Snapshots, chain
from growctl.model.revisions import revising_rows
from growctl.store.ledger import Ledger, as_text
from growctl.store.packed import contacts, noted


class Session:
    def __init__(self, pipeline: Pipeline, late: str, input: str, paths: Iterable[Path] = ()) -> None:
        self.pipeline, self.stored, self.policy = pipeline, pipeline.stored, late
        self.run = self.stored.run = Run(input, self.stored.head, self.stored.ledger, self.stored.lease.token)
        self.clock: Clock = self.stored.head.clock
        files = sorted(map(str, paths))
        self.input = InputState(files=xxhash.xxh3_64_intdigest(ascii(files).encode()) if files else 0)
        self.note_stored: Advancing | None = None  # set by a followed file or a topic, to note its place
        self.lag: Callable[[], Mapping[str, Any]] = dict  # set by a stream, to tell how far behind it is
        self._held: Log | None = None
        self._has_warned, self._turns = False, count()

    @property
    def order_matters(self) -> bool:
        """Whether the network has removals or a window. Then even a row that changes nothing marks a time as past."""
        return self.stored.ledger.removals or self.clock.window is not None

    @property
    def rows_carried(self) -> int:
        """How many earlier rows each call of `feed` must look at again. A stream allows for that cost."""
        return len(self._held or ()) + self.pipeline.contacts.rows_compared

    def pulse(self) -> dict[str, Any]:
        """Return what `health` tells of this run. Other threads call this."""
        return {"rows": max(self.run.rows, 0), "skipped": self.run.skipped, "late": self.run.late, **self.lag()}

    def annotate(self, values: Mapping[str, Values]) -> None:
        self.pipeline.attributes.annotate(values)

    def stream_reporter(self, options: ReadOptions) -> Reporter:
        """Return what reads a stream's tables of nodes. They are stored now if the network has ids to match them to."""
        reporter = Reporter(options, held := self.pipeline.attributes.held())
        if len(held.ids):
            self.annotate(reporter.node_values(None, more_to_come=True))
        return reporter

    def read_with(self, options: ReadOptions, whole: bool = False) -> None:
        """Warn of remembered options that these lack, and remember them. Only a `whole` log can be snapshots."""
        ledger = self.stored.ledger
        if not whole and (options.snapshots or "snapshots" in ledger.memory):
            raise InputError(
                "a network of snapshots needs each of them whole, so it cannot take a stream, a topic or a graph of "
                "yours. Save each snapshot as a file, and ingest that."
            )
        remembered.warn_of_lacking(ledger, options)
        self.stored.stage(partial(remembered.remembering, options=options))
        if options.contacts:
            self.pipeline.contacts.start(required=True)

    def stop_recognising_repeats(self) -> None:
        """Take the last moment's rows as new, since the source itself leaves out those that are stored."""
        self.input = self.input._replace(is_recognising=False)

    def feed_snapshots(self, log: Log, snapshots: Snapshots) -> None:
        changes, old = new_changes(self.stored, log, snapshots)
        self.stored.stage(partial(remembered.remembering, options=ReadOptions(), snapshots=snapshots.memory))
        self.stop_recognising_repeats()
        self.run.repeats += old
        self.run.rows += len(log) - len(changes)  # removals that were worked out are no rows of the input
        self.feed(changes, with_values=True, revisions=revising_rows(log))

    def feed(self, log: Log, final: bool = True, with_values: bool = False, revisions: Log | None = None) -> None:
        """Store rows that are in order of time.

        Unless they are `final`, those whose kind depends on the next rows are held back. `with_values` also stores the
        log's attributes of nodes, once it is clear that no row is refused as late. `revisions` take the place of
        those in the log.
        """
        stored, stored_contacts = self.stored, self.pipeline.contacts
        if len(log):
            self.clock = log.clock
        stored.adopt(log.clock)
        if log.keeps_contacts and log.may_have_contacts():
            stored_contacts.start(required=False)
        if final and not self.note_stored:
            stored_contacts.begin_input()
        rows = log if self._held is None else chain([self._held, replace(log, clock=self.clock)]).sorted()
        horizon = horizon_of(rows, stored.head, stored.ledger)
        (kind, to_note, _, input), is_new_contact = self._classify(rows, horizon, final)
        late, is_repeat, is_held = rows.take(kind == Kind.LATE), kind == Kind.REPEATED, kind == Kind.HELD
        self._check(late, horizon)
        self.input, self._held = input, rows.take(is_held) if is_held.any() else None
        if len(log) and not is_repeat.all():
            stored.stage(lambda ledger: replace(ledger, decisions=as_text(log.decisions)))
        if with_values:
            self.annotate(log.node_values)
        with revising(self.pipeline, revising_rows(log) if revisions is None else revisions, next(self._turns)):
            if self.policy == "replay" and len(late):
                self._replay(late, rows.take(is_repeat), rows.take(is_new_contact), rows.take(to_note))
            else:
                self._keep_repeats(rows.take(is_repeat), rows.take(is_new_contact & is_repeat), rows.take(to_note))
                if len(late):
                    self._file(late.filed_at(np.full(len(late), horizon, late.rows.time.dtype)))
            self._store_new(rows if not kind.any() else rows.take(kind == Kind.NEW))
        self.pipeline.settle()

    def finish(self) -> None:
        """Store the rows that were held back."""
        if self._held is not None:
            self.feed(self._held.take(slice(0)))
        self.pipeline.settle()

    def summary(self) -> IngestSummary:
        return self.run.summary(self.stored.head)

    def _classify(self, rows: Log, horizon: float | None, final: bool) -> tuple[Classified, Array]:
        """Return each row's kind, and which old or repeated rows are contacts that the network still lacks."""
        stored, stored_contacts = self.stored, self.pipeline.contacts
        cut = 0 if horizon is None else int(np.searchsorted(rows.rows.time, horizon))
        old, is_new_contact = None, np.zeros(len(rows), bool)
        if cut:
            before = rows.take(slice(cut)).compact()
            is_new_contact[:cut] = stored_contacts.are_new(before)
            is_contact = before.names_link() & ~before.rows.remove & ~is_new_contact[:cut]
            old = fed_before.about_old(stored, before, is_contact & stored_contacts.are_kept(before))
        found = classify_rows(rows, stored.ledger, old, partial(fed_before.last_moment, stored), self.input, final)
        if len(again := cut + np.flatnonzero(found.kind[cut:] == Kind.REPEATED)):
            is_new_contact[again] = stored_contacts.are_new(rows.take(again))
        return found, is_new_contact & ~found.is_filed

    def _check(self, late: Log, horizon: float | None) -> None:
        """Refuse late rows, unless `--late` gives a way to store them."""
        if len(late) and horizon is not None and self.policy != "now":
            if self.order_matters or late.rows.remove.any():
                raise LateRow.first_of(late, horizon, NO_REPLAY)
            if self.policy == "refuse":
                raise LateRow.first_of(late, horizon)

    def _keep_repeats(self, rows: Log, new_contacts: Log, to_note: Log) -> None:
        """Count repeated rows, and store the contacts and the notes of removals that are among them."""
        self.run.repeats += len(rows)
        self.stored.stage(partial(self._passed, rows=rows))
        if statements := contacts.save(new_contacts, self.run.number) + noted.save(to_note, self.run.number):
            self.stored.commit(statements)

    def _replay(self, late: Log, repeated: Log, new_contacts: Log, to_note: Log) -> None:
        """Put late rows in their place. The repeats' contacts may need those rows' links, so one commit has both."""
        self.run.repeats += len(repeated)
        self.run.late += len(late)
        statements = contacts.save(new_contacts, self.run.number) + noted.save(to_note, self.run.number)
        self.pipeline.replay(late, statements, lambda ledger: self._passed(self._passed(ledger, repeated), late))

    def _file(self, late: Log) -> None:
        """Store late rows that have been given the network's last time.

        They stay out of the fingerprint of that moment's rows, since they would come again with their own times.
        """

        def filed(ledger: Ledger, rows: Log) -> Ledger:
            return self._passed(repeats.with_removals(ledger, rows), rows)

        idle = self.pipeline.idle_rows
        if late.rows.remove.any():
            self.pipeline.append_all_or_none(late, partial(filed, rows=late))
        else:
            self.pipeline.append(late, filed)
        self.run.repeats += self.pipeline.idle_rows - idle

    def _store_new(self, log: Log) -> None:
        def advanced(ledger: Ledger, rows: Log) -> Ledger:
            return self._passed(repeats.advanced(ledger, rows, self.run.number, self.input.files), rows)

        if len(log):
            self._has_warned = self._has_warned or warn_of_the_future(log, self.stored.head.name)
            idle = self.pipeline.idle_rows
            self.pipeline.append(log, advanced)
            self.run.repeats += self.pipeline.idle_rows - idle

    def _passed(self, ledger: Ledger, rows: Log) -> Ledger:
        """Count rows as they are committed, and return the ledger with the source's place after them."""
        self.run.rows += len(rows)
        self.run.late += int(np.count_nonzero(rows.own_time != rows.rows.time))
        return self.note_stored(ledger, rows) if self.note_stored and len(rows) else ledger
