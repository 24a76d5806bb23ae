"""A stored network as its writer holds it: its engine, and its head and ledger, which move only with a commit."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from growctl import progress
from growctl.engine.engine import Batch, Engine
from growctl.engine.resumable import Resumable
from growctl.errors import ServerError
from growctl.ingest.run import Run
from growctl.model.arrays import Array
from growctl.model.clock import Clock
from growctl.model.durations import in_clock_numbers
from growctl.model.history import Arrivals, Renewals, empty
from growctl.model.record import Head, first_arrivals
from growctl.store import ingests
from growctl.store.checkpoints.checkpoint import Checkpoint
from growctl.store.connection import Connection, Result, Statement, Transaction
from growctl.store.ledger import Ledger, LedgerChange
from growctl.store.lookup import StoredLookup
from growctl.store.milestones import Milestones
from growctl.store.packed import renewals
from growctl.store.read import StoredRecord, read_to_resume, standing
from growctl.store.schema import Damaged, format_of
from growctl.store.writing import dropping
from growctl.store.writing.batch_statements import BatchStatements
from growctl.store.writing.commits import CommitUnderWay, Writer
from growctl.store.writing.lease import Lease

_STEPS_UNSAVED = 2000  # a stream stores its milestones only so often


def unchanged(ledger: Ledger) -> Ledger:
    return ledger


class Commit(NamedTuple):
    """One transaction: its statements, and what it does to the ledger and the head."""

    statements: Sequence[Statement]
    change: LedgerChange = unchanged
    head: Head | None = None  # None if it stays as it is
    rows: int = 0  # of the input, to show progress


class StoredNetwork:
    def __init__(self, connection: Connection, lease: Lease, name: str, keep_trying: Callable[[float], bool]) -> None:
        self.connection, self.lease, self._keep_trying = connection, lease, keep_trying
        stored = self.read(partial(standing, name=name))
        self._head, self._ledger = (stored.head, stored.ledger) if stored else (Head(name), Ledger())
        self._is_settled, revision = stored is not None, stored.revision if stored else None
        self._staged: list[LedgerChange] = []
        self.run: Run | None = None  # which every commit records
        self.writer = Writer(connection, lease, name, revision, keep_trying)
        self._milestones: Milestones | None = None  # None if they must be read from the store again
        self._milestones_saved = self.head.steps
        self._checkpoint = Checkpoint(connection.address, name)
        resumed = self._checkpoint.load(self.head, revision)
        self.resumable, mismatched = (resumed, np.zeros(0, np.int64)) if resumed else self._read_engine()
        self.engine = self.resumable.engine
        self.is_in_step = True  # whether the engine stands where the store does, and can go on from there
        if self.engine.matcher.counts() != self.head.counts:
            raise Damaged(name, "its counts do not fit its links")
        self.statements = BatchStatements(self.engine)
        if len(mismatched):
            self.commit([self.statements.rematch(mismatched)])
        if not stored and dropping.has_traces(connection, name):
            dropping.clear(connection, lease, name)

    @property
    def head(self) -> Head:
        return self._head

    @property
    def ledger(self) -> Ledger:
        """The ledger after the latest commit, which may still be under way."""
        return self._ledger

    @property
    def ingest(self) -> int:
        """The number of the ingest to which the next commit belongs."""
        return self.run.number if self.run else max(self.ledger.ingests, 1)

    def read(self, work: Callable[[Transaction], Result]) -> Result:
        return self.connection.transact(work, write=False, keep_trying=self._keep_trying)

    def record(self) -> StoredRecord:
        """Read all nodes and links."""
        record = read_to_resume(self.connection, self.head.name)
        if record is None:
            raise Damaged(self.head.name, "its GrowNetwork is gone")
        return record

    def stage(self, change: LedgerChange) -> None:
        """Have the next commit make this change too. If none follows, it is never made."""
        self._staged.append(change)

    def adopt(self, clock: Clock) -> None:
        """Let a network that has no steps yet remember a window or a resolution."""
        if not self.head.steps and clock != self.head.clock and format_of(replace(self.head, clock=clock)) > 1:
            self._head, self._is_settled = replace(self.head, clock=clock), False

    def commit(
        self, statements: Sequence[Statement], change: LedgerChange = unchanged, head: Head | None = None
    ) -> None:
        self.writer.commit(*self._entered(Commit(statements, change, head)))

    def commit_in_turn(self, commits: Iterable[Commit], rows: int) -> None:
        """Commit in order. While the server commits one, the next is sent, and the engine computes a third."""
        self.is_in_step = False
        with progress.task("Ingesting", rows) as advance, ThreadPoolExecutor(2) as committers:
            running: deque[tuple[CommitUnderWay, int]] = deque()

            def wait_until(left: int) -> None:
                while len(running) > left:
                    under_way, done = running.popleft()
                    under_way.wait()
                    advance(done)

            for commit in commits:
                before, own = running[-1][0] if running else None, CommitUnderWay()
                if before:
                    before.sent.wait()  # a COMMIT is long and uses one core, so that is the time for other work
                wait_until(left=1)
                committers.submit(own.run, partial(self.writer.commit, *self._entered(commit), before, own))
                running.append((own, commit.rows))
            wait_until(left=0)
        self.is_in_step = True
        if self.head.steps - self._milestones_saved >= _STEPS_UNSAVED:
            self._save_milestones()

    def settle(self) -> None:
        """Commit the staged changes if they change anything. A new network is stored even if it has no steps."""
        ledger = self._with_staged()
        if ledger != self.ledger or not self._is_settled:
            self.commit([], lambda _: ledger)

    def end_run(self, state: str) -> None:
        """Close the record, if the run has left one. Should that fail, it reads as cut short, which is safe."""
        if self.run and self.run.has_record:
            with suppress(ServerError):
                for statement in self.run.recording(self.head, self.ledger, state):
                    self.connection.rows(statement.cypher, write=True, network=self.head.name, **statement.parameters)
        elif state == ingests.FINISHED:
            with suppress(ServerError):
                self.connection.rows(ingests.MADE_GOOD, write=True, network=self.head.name, ingest=self.ledger.ingests)

    def leave_checkpoint(self) -> None:
        """Save a checkpoint, if the engine and the store agree. The engine cannot be fed after that."""
        if self.is_in_step:
            self._checkpoint.save(self.resumable, self.head, self.writer.revision)

    def held_renewals(self, latest: float | None) -> Renewals:
        """Return at least the additions that the window still holds at a time."""
        length = in_clock_numbers(self.head.clock.window or 0)
        since = None if latest is None else latest - 2 * length  # twice, for floats' rounding
        return self.read(partial(renewals.read, head=self.head, since=since))

    def mark_milestones(self, batch: Batch) -> None:
        if batch.first == 1:
            self._milestones = Milestones.none(batch.states.time.dtype.type)
        if self._milestones and self._milestones.reached == batch.first - 1:
            self._milestones.extend(batch.stretch(self._milestones.end))
        else:
            self._milestones = None

    def _entered(self, commit: Commit) -> tuple[Sequence[Statement], Head, Ledger]:
        """Move the head and the ledger to where a commit leads, and return what the writer must store."""
        head, ledger = commit.head or self.head, commit.change(self._with_staged())
        ledger = self.run.counted_in(ledger) if self.run else ledger
        if head.steps < self.head.steps:
            self._milestones, self._milestones_saved = None, min(self._milestones_saved, head.steps)
        self._head, self._ledger, self._is_settled = head, ledger, True
        return [*commit.statements, *(self.run.recording(head, ledger) if self.run else [])], head, ledger

    def _with_staged(self) -> Ledger:
        ledger, staged, self._staged = self.ledger, self._staged, []
        for change in staged:
            ledger = change(ledger)
        return ledger

    def _read_engine(self) -> tuple[Resumable, Array]:
        """Build the engine from the store. Also return the nodes whose stored matching was changed from outside."""
        if not self.head.steps:
            return Resumable(Engine(), empty(Arrivals, self.head.clock.dtype)), np.zeros(0, np.int64)
        record = self.record()
        engine = Engine.resume(record, None if self.head.clock.window is None else self.held_renewals(self.ledger.seen))
        mismatched = np.flatnonzero(engine.matcher.matched_from().clip(-1) != record.matched_from)
        return Resumable(engine, first_arrivals(record.arrivals)), mismatched

    def _save_milestones(self) -> None:
        def catch_up(transaction: Transaction) -> Milestones:
            return StoredLookup(transaction, self.head).caught_up(Milestones.read(transaction, self.head))

        self._milestones = self._milestones or self.read(catch_up)
        self._milestones.save(self.connection, self.head.name, self.writer.revision)
        self._milestones_saved = self.head.steps
