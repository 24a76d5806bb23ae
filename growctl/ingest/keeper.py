"""Keeps a stored network in step with an engine. It takes rows that are known to be new and in order."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from growctl import progress
from growctl.columns import Array
from growctl.engine.engine import Batch, Engine
from growctl.engine.planner import Plan
from growctl.engine.record import Head, Timeline
from growctl.engine.retelling import retell
from growctl.engine.tables import Flips, Links, empty
from growctl.logs.log import Log, chain
from growctl.store import journal, pages, read, removal
from growctl.store.connection import Connection, Transaction
from growctl.store.lease import Lease
from growctl.store.ledger import Ledger
from growctl.store.packing import Packer, Statement
from growctl.store.schema import Damaged
from growctl.store.write import Writer, forget_growth, forget_states

BATCH_SIZE = 20_000  # links and nodes in one transaction

Advancing = Callable[[Ledger, Log], Ledger]


class Keeper:
    _writer: Writer
    _committed: Ledger | None  # None until the network exists

    def __init__(self, connection: Connection, lease: Lease, name: str, keep_trying: Callable[[float], bool]) -> None:
        self._connection, self._lease, self._name, self._keep_trying = connection, lease, name, keep_trying
        self.on_batch: Callable[[Batch], None] = lambda batch: None
        self._load()
        if not self.exists and removal.has_traces(connection, name):
            removal.clear(connection, lease, name)
        if self.exists and (unfinished := journal.load(connection, name, self.head.clock)):
            progress.notices.info("Finishing a replay that was cut short.")
            self._replay(*unfinished)

    def append(self, log: Log, advancing: Advancing = lambda ledger, rows: ledger) -> None:
        """Run sorted rows through the engine. While the server commits one batch, the next is computed and packed."""
        with progress.task("Ingesting", len(log)) as advance, ThreadPoolExecutor(1) as committer:
            running: Future[None] | None = None
            for statements, rows in self._batches(log, advancing):
                if running:
                    running.result()
                running = committer.submit(self._writer.commit, statements, self.head, self.ledger)
                running.add_done_callback(lambda _, rows=rows: advance(rows))  # type: ignore[misc]
                self._committed = self.ledger
            if running:
                running.result()

    def settle(self) -> None:
        """Store what rows that made no step have changed: the ledger, or that there is such a network."""
        if self.ledger != self._committed:
            self._commit([])

    def replay(self, late: Log) -> None:
        """Rewind to the first late row, and go on with the stored and the late rows merged."""
        record = self._record()
        step = int(np.searchsorted(Timeline.of(record).time, late.rows.time[0], side="right"))
        rows = chain([retell(record, after=step), late]).sorted()
        self._commit(journal.save(rows, step))
        self._replay(rows, step)

    def stored_past(self, nodes: Array, sources: Array) -> tuple[Array, Links]:
        """Return the arrival times of some nodes, and all the links there have been out of some."""
        arrival_step = self.engine.planner.arrival_step

        def pull(transaction: Transaction) -> tuple[Array, Links]:
            now = read.Standing(self.head, self.ledger, None, True)
            times = pages.arrival_times(transaction, self.head, arrival_step[nodes].tolist())
            return times, read.read_links(transaction, now, arrival_step, arrival_step[sources])

        return self._connection.transact(pull, write=False, keep_trying=self._keep_trying)

    def _record(self) -> read.StoredRecord:
        def pull(transaction: Transaction) -> read.StoredRecord:
            now = read.standing(transaction, self._name)
            if now is None:
                raise Damaged(self._name, "its GrowNetwork is gone")
            return read.StoredRecord(now).load(transaction, ["nodes", "links"])

        return self._connection.transact(pull, write=False, keep_trying=self._keep_trying)

    def _load(self) -> None:
        now = self._connection.transact(lambda transaction: read.standing(transaction, self._name), write=False)
        self.exists = now is not None
        self.head, self.ledger = (now.head, now.ledger) if now else (Head(self._name), Ledger())
        self._committed = self.ledger if now else None
        self.engine, matched_from = Engine(), np.zeros(0, np.int32)
        if self.head.steps:
            record = self._record()
            self.engine, matched_from = Engine.resume(record), record.matched_from
            if self.engine.matcher.counts() != self.head.counts:
                raise Damaged(self._name, "its counts do not fit its links")
        self._packer = Packer(self.engine, matched_from)
        self._writer = Writer(
            self._connection, self._lease, self._name, now.revision if now else None, self._keep_trying
        )

    def _commit(self, statements: Sequence[Statement]) -> None:
        self._writer.commit(statements, self.head, self.ledger)
        self._committed = self.ledger

    def _batches(self, log: Log, advancing: Advancing) -> Iterator[tuple[list[Statement], int]]:
        done = 0
        for batch in self.engine.feed(log, BATCH_SIZE):
            statements = self._packer.pack(batch, log.clock)
            misses = batch.misses
            if batch.first <= self.head.steps:
                statements.insert(0, forget_states(batch.first))
                misses -= self._writer.misses_from(batch.first)
            self.head = self.engine.head_after(replace(self.head, clock=log.clock), batch.time, misses)
            self.ledger = advancing(self.ledger, log.take(slice(done, batch.rows_done)))
            self.on_batch(batch)
            yield statements, batch.rows_done - done
            done = batch.rows_done
        self.ledger = advancing(self.ledger, log.take(slice(done, None)))

    def _replay(self, rows: Log, step: int) -> None:
        self._rewind(step)
        self.append(rows)
        self._commit([journal.CLEAR])

    def _rewind(self, step: int) -> None:
        """Go back a batch at a time, so that every transaction still leaves a true state."""
        if self.head.steps <= step:
            return
        record = self._record()
        arrivals, times = record.arrivals, Timeline.of(record).time
        doomed = Plan.recalled(step + 1, self.head.steps, arrivals, record.links)
        weight = doomed.weight()
        with progress.task("Rewinding", len(weight)) as advance:
            while (last := self.head.steps) > step:
                first = min(last, doomed.first + int(np.searchsorted(weight, weight[last - doomed.first] - BATCH_SIZE)))
                part = doomed.part(first, last)
                voided = self.engine.undo(part)
                ends = (arrivals.step[nodes].tolist() for nodes in (part.source, part.target))
                statements = forget_growth(first, next(ends), next(ends))
                statements += self._packer.update_nodes(first, voided, empty(Flips, np.int64))
                time = times[first - 2].item() if first > 1 else None
                self.head = self.engine.head_after(self.head, time, -self._writer.misses_from(first))
                self._commit(statements)
                advance(last - first + 1)
        self._load()
