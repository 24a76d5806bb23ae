"""A first load through Neo4j's offline importer. It stores what a plain ingest would, batch for batch."""

import uuid
from collections.abc import Callable, Iterable
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from growctl import progress
from growctl.engine.engine import Engine
from growctl.engine.in_memory import InMemoryHistory
from growctl.engine.resumable import Resumable
from growctl.errors import InputError
from growctl.ingest import pipeline
from growctl.ingest.classifying import repeats
from growctl.ingest.classifying.late_rows import warn_of_the_future
from growctl.ingest.contacts import mention_contacts
from growctl.ingest.portions import batch_size_for, cut_at_first_departure, portions
from growctl.ingest.remembered import keeping_contacts, remembering
from growctl.ingest.run import Run
from growctl.ingest.summary import IngestSummary
from growctl.logs.options import ReadOptions
from growctl.logs.snapshots.differences import as_changes
from growctl.model.attributes import Attributes, Values
from growctl.model.copies import MINUS, PLUS, node_of, side_of
from growctl.model.history import lifetimes
from growctl.model.log import Log
from growctl.model.record import Head, Record, first_arrivals
from growctl.model.revisions import numbered, revising_rows, values_at
from growctl.server import importing
from growctl.server.local import LocalServer
from growctl.store import dump, read
from growctl.store.checkpoints.checkpoint import Checkpoint
from growctl.store.connection import Connection, Statement
from growctl.store.dump import Private
from growctl.store.ingests import FINISHED
from growctl.store.ledger import Ledger, as_text
from growctl.store.milestones import Milestones
from growctl.store.packed import revised
from growctl.store.packed.attributes import Catalogue
from growctl.store.schema import is_empty
from growctl.store.writing.import_files import ImportFiles, lists_by_owner

WAYS_ROUND = (
    "Ingest without --bulk, set GROWCTL_HOME to a new folder for a second local server, or write files for a server "
    "of your own with: growctl export --log FILE --for neo4j-import --out DIR"
)


def load(
    server: LocalServer, name: str, read_rows: Callable[[], tuple[str, Log]], options: ReadOptions
) -> IngestSummary:
    """Import a log. The server's next start puts it in place. `read_rows` returns the input's name and its rows."""
    with server.held():
        _check_empty(server)
        input, log = read_rows()
        warn_of_the_future(log, name)
        run = Run(input, Head(name), Ledger(), rows=len(log))  # the removals between snapshots are no rows of the input
        _check_empty(server)  # a client that was connected may have written meanwhile
        server.stop()
        with importing.workshop(server.neo4j_home) as folder:
            files, summary = files_of_log(run, as_changes(log), folder, options, Checkpoint(None, name))
            if not options.quiet:
                mention_contacts(log, summary)
            del log
            importing.run_importer(folder, files.arguments())
            importing.commit(folder, server.neo4j_home)
    return summary


def _check_empty(server: LocalServer) -> None:
    if server.process() or importing.has_data(server.neo4j_home):
        with closing(Connection(server.start())) as connection:
            if not is_empty(connection):
                raise InputError(
                    "--bulk writes a whole database, and the local one is not empty. Nothing was changed. "
                    f"Drop what it holds (growctl networks lists the networks). Or: {WAYS_ROUND}"
                )


def files_of_log(
    run: Run, log: Log, folder: Path, options: ReadOptions | None = None, checkpoint: Checkpoint | None = None
) -> tuple[ImportFiles, IngestSummary]:
    run.rows, run.skipped, name = run.rows or len(log), log.skipped, run.head.name
    if log.rows.remove.all():
        raise InputError("the log adds no node, so there is nothing to import. Check with --dry-run how it is read.")
    history, files, revision = InMemoryHistory(name, log.clock), ImportFiles(folder, log.clock), uuid.uuid4().hex
    revisions = revising_rows(log)
    links_end = bool(log.rows.remove.any() or len(revisions)) or log.clock.window is not None
    private, milestones = _track(log, history, None if links_end else files)  # lasting links are written at once
    engine, (ledger, values) = history.engine, _ledger_of(log, history.attributes, options or ReadOptions())
    history.attributes.revisions = numbered(revisions, history.ids)
    private += [(revised.LABEL, statement.parameters) for statement in revised.save(revisions, 1)]
    private += [("GrowValues", statement.parameters) for statement in values]
    run.repeats, run.first_step, ledger = engine.planner.idle_rows, 1, run.counted_in(ledger)
    private.append(("GrowIngest", run.record(history.head, ledger, FINISHED)))
    feed = ledger.properties(log.clock) | {"revision": revision, "birth": revision} | milestones.properties(revision)
    with progress.task("Writing the importer's files"):
        if links_end:
            files.links(history.links, values_at(history.attributes, history.links))
        files.nodes(history, engine.matcher, _flip_lists(history))
        _write_the_rest(files, history, [*private, ("GrowFeed", feed)])
    if checkpoint:
        checkpoint.save(Resumable(engine, first_arrivals(history.arrivals)), history.head, revision)
    return files, run.summary(history.head)


def _track(log: Log, history: InMemoryHistory, for_links: ImportFiles | None) -> tuple[list[Private], Milestones]:
    engine, milestones, private = history.engine, Milestones.none(log.clock.dtype), list[Private]()
    size = batch_size_for(pipeline.BATCH_SIZE, log, log.node_values)
    all_portions = (
        portion
        for part in filter(len, cut_at_first_departure(log, history.head, engine))
        for portion in portions(
            part, engine, engine.feed(part, size), part.names_link() & _keeps_contacts(log), ingest=1
        )
    )
    made: dict[str, list[Values]] = {}
    with progress.task("Tracking", len(log)) as advance:
        for batch, rows, packed in all_portions:
            private += [(label, statement.parameters) for label in packed for statement in packed[label]]
            advance(len(rows))
            if batch:
                history.add(batch)
                milestones.extend(batch.stretch(milestones.end))
                if for_links:
                    for_links.links(lifetimes(batch.changes)[0], batch.link_values)
                for attribute, values in batch.link_values.items():
                    made.setdefault(attribute, []).append(values)
    history.attributes = Attributes(dict(log.node_values), {name: Values.joined(made[name]) for name in made})
    return private, milestones


def _ledger_of(log: Log, attributes: Attributes, options: ReadOptions) -> tuple[Ledger, list[Statement]]:
    """Return the ledger after a whole log, and the statements that store the attributes that it lists."""
    catalogue = Catalogue().with_versions("nodes", attributes.nodes).with_versions("links", attributes.links)
    ledger = repeats.advanced(Ledger(attributes=catalogue.text(), decisions=as_text(log.decisions)), log, 1, 0)
    ledger = remembering(ledger, options, log.snapshots and log.snapshots.memory)
    values = catalogue.save("nodes", attributes.nodes) + catalogue.save("links", attributes.links)
    return keeping_contacts(ledger) if _keeps_contacts(log) else ledger, values


def _keeps_contacts(log: Log) -> bool:
    return log.keeps_contacts and log.may_have_contacts()


def _flip_lists(history: InMemoryHistory) -> dict[str, Any]:
    copy, step = history.flips(np.arange(nodes := len(history.ids)))
    sides = {"label_flips": side_of(copy) == MINUS, "label_t_flips": side_of(copy) == PLUS}
    return {name: lists_by_owner(node_of(copy[own]), step[own], nodes) for name, own in sides.items()}


def files_of_stored(connection: Connection, name: str, folder: Path) -> ImportFiles:
    record, flips, private = read.read_whole(connection, name, dump.read_for_import)
    files = ImportFiles(folder, record.head.clock)
    files.links(record.links, values_at(record.attributes, record.links))
    files.nodes(record, Engine.resume(record).matcher, flips)
    _write_the_rest(files, record, private)
    return files


def _write_the_rest(files: ImportFiles, record: Record, private: Iterable[Private]) -> None:
    files.steps(record)
    files.head(record.head)
    for label, properties in private:
        files.single(label, properties | {"network": record.head.name})
