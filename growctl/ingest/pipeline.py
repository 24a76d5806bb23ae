"""Takes rows that are known to be new through the engine, and into the store."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from growctl import progress
from growctl.engine.engine import Batch
from growctl.ingest.attributes import StoredAttributes
from growctl.ingest.contacts import StoredContacts
from growctl.ingest.portions import batch_size_for, cut_at_first_departure, portions, rows_to_note
from growctl.ingest.rewriting import format_move, rewinding, undoing
from growctl.ingest.rewriting.reopening import far_reopening
from growctl.ingest.stored_network import Commit, StoredNetwork
from growctl.model.arrays import Array
from growctl.model.history_to_log import history_to_log
from growctl.model.log import Log, chain
from growctl.model.record import Timeline
from growctl.store.connection import Statement
from growctl.store.ledger import Ledger, LedgerChange
from growctl.store.packed import contacts, noted
from growctl.store.schema import format_of
from growctl.store.writing import pending_rows

BATCH_SIZE = 30_000  # links and nodes in one transaction

Advancing = Callable[[Ledger, Log], Ledger]  # gives the ledger once these rows are stored too


class Pipeline:
    def __init__(self, stored: StoredNetwork) -> None:
        """Finish a rewind or a replay that an earlier writer left unfinished."""
        self.stored, self.batch_size, self.idle_rows = stored, BATCH_SIZE, 0
        self.listeners: list[Callable[[Batch], None]] = [stored.mark_milestones]
        self.attributes = StoredAttributes(stored)
        if stored.ledger.rewinding:
            progress.notices.info("Finishing a rewind that was cut short.")
            rewinding.finish(stored, self.attributes, self.batch_size)
        self.contacts = StoredContacts(stored)
        if unfinished := pending_rows.load(stored.connection, stored.head.name, stored.head.clock):
            progress.notices.info("Finishing a replay that was cut short.")
            self._finish_replay(*unfinished)

    def append(self, log: Log, advancing: Advancing = lambda ledger, rows: ledger) -> None:
        """Store sorted rows that begin no earlier than the last step."""
        if far := far_reopening(self.stored.head, self.stored.engine, log):
            moment, log = log.take(slice(far.rows)), log.take(slice(far.rows, None))
            added, ingest = moment.take(~moment.rows.remove), self.stored.ingest
            kept = contacts.save(moment.take(self.contacts.are_new(moment)), ingest)
            self.idle_rows += len(moment) - len(added)
            self.replay(added, kept + noted.save(rows_to_note(moment), ingest), _after(advancing, moment), far.after)
        self._append(log, advancing, self.contacts.are_new)

    def replay(self, more: Log, also: Sequence[Statement], change: LedgerChange, after: int | None = None) -> None:
        """Put late additions in their place: undo the steps after them, or after a given one, and store all again.

        All those rows are first stored as pending, so that the next writer can finish after a kill. That commit `also`
        has these statements and this `change`.
        """
        more, record = self.attributes.fitted(replace(more, came_at=None)), self.stored.record()
        record.attributes.links = self.attributes.of_links()
        if after is None:
            after = int(np.searchsorted(Timeline.of(record).time, more.rows.time[0], side="right"))
        if self.stored.run:
            self.stored.run.writes(after + 1)
        self._store_through_pending(chain([history_to_log(record, after=after), more]).sorted(), after, also, change)

    def append_all_or_none(self, log: Log, change: LedgerChange) -> None:
        """Store filed rows with removals. They are stored as pending first, since a rerun could not tell the rest."""
        stored, added = self.stored, log.take(~log.rows.remove).compact()
        node = np.append(stored.engine.node_index.find(added.ids), -1)
        reopened = stored.engine.planner.first_reopened(node[added.rows.source], node[added.rows.target])
        if stored.run and reopened <= stored.head.steps:  # now, since another writer may be the one to finish
            stored.run.writes(reopened)
        notes = noted.save(rows_to_note(log), stored.ingest)
        self._store_through_pending(self.attributes.fitted(replace(log, came_at=None)), None, notes, change)

    def settle(self) -> None:
        """Finish a move between formats, and commit what rows that made no step have changed in the ledger."""
        format_move.end(self.stored, self.batch_size)
        self.stored.settle()

    def _store_through_pending(
        self, rows: Log, after: int | None, also: Sequence[Statement], change: LedgerChange
    ) -> None:
        self.stored.commit([*pending_rows.save(rows, after), *also], change)
        self._finish_replay(rows, after)

    def _finish_replay(self, rows: Log, after: int | None) -> None:
        """Undo the steps `after` one unless that is done, and store the pending rows. Their contacts are stored."""
        stored = self.stored
        if after is not None and not stored.ledger.replayed and stored.head.steps > after:
            undoing.go_back(stored, after, self.batch_size, renewals_until=rows.rows.time[-1].item())
            undoing.take_up_rows(stored)

        def counting(ledger: Ledger, done: Log) -> Ledger:
            return replace(ledger, replayed=ledger.replayed + len(done))

        self._append(rows.take(slice(stored.ledger.replayed, None)), counting, lambda log: np.zeros(len(log), bool))
        stored.commit([pending_rows.CLEAR], lambda ledger: replace(ledger, replayed=0))

    def _append(self, log: Log, advancing: Advancing, contacts_in: Callable[[Log], Array]) -> None:
        """Store rows in batches. The departure that takes the network to format 2 gets a transaction of its own."""
        stored = self.stored
        parts = cut_at_first_departure(log, stored.head, stored.engine)
        for place, part in enumerate(parts):
            if place == 2:
                format_move.end(stored, self.batch_size)
            if len(part):
                part, idle_before = self.attributes.fitted(part), stored.engine.planner.idle_rows
                stored.commit_in_turn(self._commits(part, advancing, contacts_in(part)), len(part))
                self.idle_rows += stored.engine.planner.idle_rows - idle_before

    def _commits(self, log: Log, advancing: Advancing, is_contact: Array) -> Iterator[Commit]:
        stored, cells_of = self.stored, self.attributes.of_newcomers()
        batches = stored.resumable.feed(log, batch_size_for(self.batch_size, log, self.attributes.nodes))
        # A restored history has its expiries as rows, and so comes without the network's window.
        clock = replace(log.clock, window=stored.head.clock.window or log.clock.window)
        for batch, rows, packed in portions(log, stored.engine, batches, is_contact, stored.ingest):
            before = head = stored.head
            statements: list[Statement] = []
            if batch:
                reopens = batch.first <= before.steps
                misses = batch.misses - (stored.writer.misses_from(batch.first, before) if reopens else 0)
                head = stored.engine.head_after(replace(before, clock=clock), batch.time, misses)
                if before.steps and format_of(before) < format_of(head):
                    statements += format_move.begin(stored, self.batch_size)
                statements += stored.statements.pack(batch, clock, format_of(head), cells_of, reopens)
                statements += self.attributes.with_links(batch.link_values)
                for listener in self.listeners:
                    listener(batch)
                if stored.run:
                    stored.run.writes(batch.first)
            if statements := statements + [statement for own in packed.values() for statement in own]:
                yield Commit(statements, _after(advancing, rows), head, len(rows))
            else:
                stored.stage(_after(advancing, rows))


def _after(advancing: Advancing, rows: Log) -> LedgerChange:
    return lambda ledger: advancing(ledger, rows)
