"""Keeps a stored network in step with an engine. It takes rows that are known to be new and in order."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from growctl import progress
from growctl.analysis.arrival_sizes import ArrivalSizes
from growctl.engine.engine import Batch, Engine
from growctl.engine.resumable import Resumable
from growctl.ingest.attributes import StoredAttributes
from growctl.ingest.contacts import StoredContacts
from growctl.ingest.late_rows import StoredPast
from growctl.ingest.portions import cut_at_first_departure, portions
from growctl.ingest.rewriting import format_move, replay
from growctl.ingest.rewriting.reopening import without_far_reopening
from growctl.model.arrays import Array
from growctl.model.clock import Clock
from growctl.model.durations import in_clock_numbers
from growctl.model.history import Arrivals, Renewals, empty
from growctl.model.log import Log
from growctl.model.record import Head, Part, first_arrivals
from growctl.store.checkpoints.checkpoint import Checkpoint
from growctl.store.connection import Connection, Result, Statement, Transaction
from growctl.store.ledger import Ledger
from growctl.store.lookup import StoredLookup
from growctl.store.milestones import Milestones
from growctl.store.packed import renewals
from growctl.store.read import Standing, StoredRecord, links_out_of, read_to_resume, standing, stays_of
from growctl.store.schema import Damaged, format_of
from growctl.store.writing import dropping, replay_journal
from growctl.store.writing.attribute_statements import batch_size
from growctl.store.writing.batch_statements import BatchStatements, CellsOf
from growctl.store.writing.commits import CommitUnderWay, Writer
from growctl.store.writing.lease import Lease

BATCH_SIZE = 30_000  # links and nodes in one transaction
_STEPS_UNSAVED = 2000  # a stream stores its milestones only so often

Advancing = Callable[[Ledger, Log], Ledger]


class Pipeline:
    head: Head
    ledger: Ledger
    engine: Engine
    _milestones_saved: int
    writer: Writer
    committed: Ledger | None  # None until the network is stored

    def __init__(self, connection: Connection, lease: Lease, name: str, keep_trying: Callable[[float], bool]) -> None:
        self._connection, self._lease, self._name, self._keep_trying = connection, lease, name, keep_trying
        self.on_batch: Callable[[Batch], None] = lambda batch: None
        self.arrival_sizes, self.idle_rows, self.batch_size = ArrivalSizes(), 0, BATCH_SIZE
        self._checkpoint = Checkpoint(connection.address, name)
        self._load(stored := self.read(partial(standing, name=name)))
        if not stored and dropping.has_traces(connection, name):
            dropping.clear(connection, lease, name)
        self.attributes, self.contacts = StoredAttributes(self), StoredContacts(self)
        if stored and (unfinished := replay_journal.load(connection, name, self.head.clock)):
            progress.notices.info("Finishing a replay that was cut short.")
            replay.finish(self, *unfinished)

    def append(self, log: Log, advancing: Advancing = lambda ledger, rows: ledger, replaying: bool = False) -> None:
        """Store sorted rows. The departure that takes the network to format 2 gets a transaction of its own."""
        log = log if replaying else without_far_reopening(self, log, advancing)
        *until_departure, log = cut_at_first_departure(log, self.head, self.engine)
        for part in until_departure:
            self._append(part, advancing)
        if until_departure:
            format_move.end(self)
        self._append(log, advancing, replaying)

    def _append(self, log: Log, advancing: Advancing, replaying: bool = False) -> None:
        """Run sorted rows through the engine. One batch commits while the next begins, and a third is computed."""
        if not len(log):
            return
        log = self.attributes.fitted(log)
        is_contact = np.zeros(len(log), bool) if replaying else self.contacts.are_new(log)
        self._is_in_step, idle_before = False, self.engine.planner.idle_rows
        with progress.task("Ingesting", len(log)) as advance, ThreadPoolExecutor(2) as committers:
            running: deque[tuple[CommitUnderWay, int]] = deque()

            def wait_until(left: int) -> None:
                while len(running) > left:
                    commit, rows = running.popleft()
                    commit.wait()
                    advance(rows)

            for statements, rows in self._batches(log, advancing, is_contact):
                before, commit = running[-1][0] if running else None, CommitUnderWay()
                if before:
                    before.sent.wait()  # a COMMIT is long and uses one core, so that is the time for other work
                wait_until(left=1)
                work = partial(self.writer.commit, statements, self.head, self.ledger, before, commit)
                committers.submit(commit.run, work)
                running.append((commit, rows))
                self.committed = self.ledger
            wait_until(left=0)
        self._is_in_step = True
        self.idle_rows += self.engine.planner.idle_rows - idle_before
        if self.head.steps - self._milestones_saved >= _STEPS_UNSAVED:
            self._save_milestones()

    def settle(self) -> None:
        """Store what rows that made no step have changed: the ledger, or that there is such a network."""
        format_move.end(self)
        if self.ledger != self.committed:
            self.commit([])

    def adopt(self, clock: Clock) -> None:
        """Let a network that has no steps yet remember a window or a resolution."""
        if not self.head.steps and clock != self.head.clock and format_of(replace(self.head, clock=clock)) > 1:
            self.head, self.committed = replace(self.head, clock=clock), None

    def clear_stray_contacts(self) -> None:
        """A release that knows no contacts leaves them behind when it drops a network, whose name may be used again."""
        dropping.clear(self._connection, self._lease, self._name, [dropping.CONTACTS])

    def stored_past(self, nodes: Array, sources: Array, since: float) -> StoredPast:
        """Return some nodes' stays, every link there has been out of some, and the renewals from a time on."""
        first_step, head = self.engine.planner.first_step, self.head

        def pull(transaction: Transaction) -> StoredPast:
            return StoredPast(
                stays_of(transaction, head, first_step, nodes),
                links_out_of(transaction, head, first_step, first_step[sources]),
                None if head.clock.window is None else renewals.read(transaction, head, since),
            )

        return self.read(pull)

    def read(self, work: Callable[[Transaction], Result]) -> Result:
        return self._connection.transact(work, write=False, keep_trying=self._keep_trying)

    def _held_renewals(self) -> Renewals | None:
        head, seen = self.head, self.ledger.seen
        if head.clock.window is None:
            return None
        since = None if seen is None else seen - 2 * in_clock_numbers(head.clock.window)  # twice, for floats' rounding
        return self._connection.transact(partial(renewals.read, head=head, since=since), write=False)

    def record(self, *more: Part) -> StoredRecord:
        record = read_to_resume(self._connection, self._name, *more)
        if record is None:
            raise Damaged(self._name, "its GrowNetwork is gone")
        return record

    def leave_checkpoint(self) -> None:
        """Call this last."""
        if self._is_in_step:
            self._checkpoint.save(self._resumable, self.head, self.writer.revision)

    @contextmanager
    def leaving_engine(self) -> Iterator[None]:
        """Steps may be undone meanwhile, which the planner cannot follow. A new engine then starts from the store."""
        self._is_in_step = False
        yield
        self._load(self.read(partial(standing, name=self._name)))

    def _load(self, stored: Standing | None) -> None:
        self.head, self.ledger = (stored.head, stored.ledger) if stored else (Head(self._name), Ledger())
        self.committed = self.ledger if stored else None
        self._milestones: Milestones | None = None  # only while they follow the batches
        self._milestones_saved = self.head.steps
        revision = stored.revision if stored else None
        resumed = self._checkpoint.load(self.head, revision)
        self._resumable, mismatched = (resumed, np.zeros(0, np.int64)) if resumed else self._read_engine()
        self.engine, self._is_in_step = self._resumable.engine, True  # with the store
        if self.engine.matcher.counts() != self.head.counts:
            raise Damaged(self._name, "its counts do not fit its links")
        self.statements = BatchStatements(self.engine)
        self.writer = Writer(self._connection, self._lease, self._name, revision, self._keep_trying)
        if len(mismatched):
            self.commit([self.statements.rematch(mismatched)])

    def _read_engine(self) -> tuple[Resumable, Array]:
        """Also returns the nodes whose stored matching was changed from outside."""
        if not self.head.steps:
            return Resumable(Engine(), empty(Arrivals, self.head.clock.dtype)), np.zeros(0, np.int64)
        record = self.record()
        engine = Engine.resume(record, self._held_renewals())
        mismatched = np.flatnonzero(engine.matcher.matched_from().clip(-1) != record.matched_from)
        return Resumable(engine, first_arrivals(record.arrivals)), mismatched

    def commit(self, statements: Sequence[Statement]) -> None:
        self.writer.commit(statements, self.head, self.ledger)
        self.committed = self.ledger

    def _batches(self, log: Log, advancing: Advancing, is_contact: Array) -> Iterator[tuple[list[Statement], int]]:
        cells_of = self.attributes.of_newcomers()
        columns = [*log.link_cells.values(), *(values.cells for values in self.attributes.nodes.values())]
        batches = self._resumable.feed(log, batch_size(self.batch_size, columns))
        for batch, rows, packed in portions(log, self.engine, batches, is_contact):
            statements = self._statements_of(batch, log.clock, cells_of) if batch else []
            statements += [statement for own in packed.values() for statement in own]
            self.ledger = advancing(self.ledger, rows)
            if batch:
                self.arrival_sizes += ArrivalSizes.of(batch.arrivals)
                self._mark_milestones(batch)
                self.on_batch(batch)
            if statements:
                yield statements, len(rows)

    def _statements_of(self, batch: Batch, clock: Clock, cells_of: CellsOf) -> list[Statement]:
        """Also moves the head to the batch's last step."""
        stored, misses, statements = self.head, batch.misses, []
        if batch.first <= stored.steps:
            misses -= self.writer.misses_from(batch.first, stored)
        self.head = self.engine.head_after(replace(stored, clock=clock), batch.time, misses)
        if stored.steps and format_of(stored) < format_of(self.head):
            statements += format_move.begin(self, stored)
        statements += self.statements.pack(batch, clock, format_of(self.head), cells_of, batch.first <= stored.steps)
        return statements + self.attributes.with_links(batch.link_values)

    def _mark_milestones(self, batch: Batch) -> None:
        if batch.first == 1:
            self._milestones = Milestones.none(self.head.clock.dtype)
        if self._milestones and self._milestones.reached == batch.first - 1:
            self._milestones.extend(batch.stretch(self._milestones.end))
        else:
            self._milestones = None

    def _save_milestones(self) -> None:
        def catch_up(transaction: Transaction) -> Milestones:
            return StoredLookup(transaction, self.head).caught_up(Milestones.read(transaction, self.head))

        self._milestones = self._milestones or self.read(catch_up)
        self._milestones.save(self._connection, self._name, self.writer.revision)
        self._milestones_saved = self.head.steps
