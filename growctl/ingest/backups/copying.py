"""A copy of a network: as it is, as it was at a time, or as if its rows had been read with --alias and --exclude."""

from dataclasses import replace
from typing import Any

import numpy as np

from growctl.errors import InputError, quoted
from growctl.ingest import remembered
from growctl.ingest.backups.contents import Contents, Outcome, read_contents
from growctl.ingest.backups.fed_rows import fed_rows
from growctl.ingest.backups.restoring import check_free, restore, unseen_until_whole
from growctl.ingest.classifying import repeats
from growctl.ingest.rewriting.destination import Destination, destination
from growctl.ingest.rewriting.rewinding import at_time
from growctl.ingest.session import Session
from growctl.logs.ids.identities import followed, of_true_ids, with_identities
from growctl.logs.options import Aliases, Exclusions, ReadOptions
from growctl.logs.snapshots.differences import as_changes
from growctl.model.log import Log
from growctl.model.record import Head
from growctl.model.revisions import revising_rows
from growctl.progress import notices
from growctl.store.connection import Connection, Transaction
from growctl.store.ingests import FINISHED
from growctl.store.ledger import Ledger
from growctl.store.packed import noted, revised
from growctl.store.read import Standing, read_whole


def copy(connection: Connection, name: str, new: str, at: Any, options: ReadOptions) -> Head:
    check_free(connection, new)
    renames = bool(options.alias or options.exclude)

    def end(transaction: Transaction, now: Standing) -> Destination | None:
        if now.is_replaying and (renames or at is not None):
            raise InputError(
                f"a replay or a rewind of {quoted(name)} is under way or was cut short. Let it finish, or run it again."
            )
        to = None if at is None else destination(transaction, now, at=at)
        return to if to and to.changes_anything(now) else None

    def as_it_is(transaction: Transaction, now: Standing) -> tuple[Contents, Destination | None]:
        to = end(transaction, now)
        return read_contents(transaction, now, to and Outcome(to.step, to.n_d)), to

    def as_fed(transaction: Transaction, now: Standing) -> tuple[Log, Log, Log, Ledger]:
        notes = noted.read(transaction, now.head).log
        logs, ledger = [fed_rows(transaction, now), notes.take(notes.own_time != notes.rows.time)], now.ledger
        logs.append(revised.read(transaction, now.head).sorted())
        if to := end(transaction, now):
            logs, ledger = [_until(log, to.seen) for log in logs], at_time(ledger, to)
        return logs[0], logs[1], logs[2], ledger

    if not renames:
        return restore(connection, new, *read_whole(connection, name, as_it_is))
    return _feed_anew(connection, new, f"a copy of {name}", options, *read_whole(connection, name, as_fed))


def _until(log: Log, time: float | None) -> Log:
    if log.snapshots:
        times = log.snapshots.times
        log = replace(log, snapshots=log.snapshots._replace(times=times[:0] if time is None else times[times <= time]))
    return log.take(slice(0) if time is None else log.rows.time <= time)


def _feed_anew(
    connection: Connection,
    name: str,
    input: str,
    options: ReadOptions,
    rows: Log,
    filed: Log,
    revisions: Log,
    ledger: Ledger,
) -> Head:
    """Ingest a network's rows with other ids. Its steps differ then, so it gets one record, not the old ones."""
    joined = _with_remembered(options, ledger)
    given, rows = len(rows), replace(with_identities(rows, options), node_values=of_true_ids(rows.node_values, options))
    if options.exclude and len(rows) == given:
        notices.warning(f"No row has an id of {options.exclude.name}. Ids match only as typed.")
    with unseen_until_whole(connection, name) as pipeline:
        session, stored = Session(pipeline, "refuse", input), pipeline.stored
        # Where aliases make one link of two, its revisions are judged anew.
        revisions = replace(with_identities(revisions, options), snapshots=rows.snapshots)
        revisions = revising_rows(replace(revisions, updates=np.ones(len(revisions), bool)))
        session.feed(as_changes(rows), with_values=True, revisions=revisions)

        def going_on(own: Ledger) -> Ledger:
            kept = {name: getattr(ledger, name) for name in ("kafka", "files", "options", "decisions")}
            own = repeats.recalled(own, own.seen) if rows.clock.timed and len(rows) else own
            return remembered.remembering(replace(own, **kept), joined)

        stored.commit(noted.save(with_identities(filed, options), stored.ingest), going_on)
        stored.end_run(FINISHED)
        stored.run = None
    return stored.head


def _with_remembered(options: ReadOptions, ledger: Ledger) -> ReadOptions:
    """Return options that do to a later log what the network's own did, and then what these do."""
    earlier = remembered.as_before(ledger, ReadOptions(quiet=True))
    alias, exclude = options.alias, options.exclude
    if alias and earlier.alias:
        alias = Aliases(alias.name, followed(f"{alias.name} with {earlier.alias.name}", alias.ids | earlier.alias.ids))
    if exclude and earlier.exclude:
        exclude = Exclusions(exclude.name, sorted({*exclude.hashes, *earlier.exclude.hashes}))
    return ReadOptions(alias=alias, exclude=exclude)
