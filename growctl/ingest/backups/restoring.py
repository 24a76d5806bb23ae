"""Making a new network, which appears whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import groupby

from growctl.errors import GrowctlError, InputError, quoted
from growctl.ingest.backups.contents import Contents, Outcome
from growctl.ingest.pipeline import Pipeline
from growctl.ingest.rewriting import rewinding, undoing
from growctl.ingest.rewriting.destination import Destination
from growctl.ingest.single_writer import holding
from growctl.ingest.stored_network import StoredNetwork
from growctl.model.record import Head
from growctl.store.connection import Connection
from growctl.store.dump import Private
from growctl.store.packed import revised
from growctl.store.packed.attributes import Catalogue
from growctl.store.read import standing
from growctl.store.schema import check_name
from growctl.store.writing.commits import private_nodes

_BYTES_AT_ONCE, _NODES_AT_ONCE = 1 << 24, 5000


def check_free(connection: Connection, name: str) -> None:
    check_name(name)
    if connection.transact(partial(standing, name=name), write=False):
        raise InputError(
            f"there is a network {quoted(name)} already, and it was left untouched. Choose another name (for restore, "
            "with --as), or drop that one first."
        )


@contextmanager
def unseen_until_whole(connection: Connection, name: str) -> Iterator[Pipeline]:
    """Give the writer of a new network. If it is killed, the next writer of that name clears what it left."""
    check_free(connection, name)
    with holding(connection, name) as pipeline:
        check_free(connection, name)
        pipeline.stored.writer.is_hidden = True
        yield pipeline
        pipeline.settle()
        pipeline.stored.writer.is_hidden = False
        pipeline.stored.commit([])


def restore(connection: Connection, name: str, contents: Contents, back_to: Destination | None = None) -> Head:
    """Store a backup as a new network. With `back_to`, it is stored as a rewind to there would leave it."""
    history = contents.history
    with unseen_until_whole(connection, name) as pipeline:
        stored = pipeline.stored
        stored.commit([], head=replace(stored.head, clock=history.clock))
        pipeline.attributes.annotate(history.node_values)
        pipeline.append(replace(history, clock=replace(history.clock, window=None)))
        pipeline.settle()
        if Outcome(stored.head.steps, stored.head.counts.n_d) != contents.outcome:
            raise GrowctlError(f"the rows of {quoted(contents.name)} do not give its history. No network was made.")
        store_private(stored, contents.private)
        catalogue = pipeline.attributes.catalogue
        widened = {
            name: step
            for name, step in Catalogue.of(contents.ledger.attributes).widened.items()
            if name in catalogue.links
        }
        stored.commit(
            [], lambda _: replace(contents.ledger, attributes=replace(catalogue, widened=widened).text(), moving=None)
        )
        if any(label == revised.LABEL for label, _ in contents.private):
            pipeline.attributes.list_links(
                pipeline.attributes.fitted(pipeline.attributes.revised_rows()).link_cells, []
            )
            pipeline.attributes.settle()
        if back_to:
            rewinding.rewind(stored, pipeline.attributes, back_to, pipeline.batch_size)
        elif history.clock.window is not None:
            undoing.take_up_rows(stored)
    return stored.head


def store_private(stored: StoredNetwork, private: list[Private]) -> None:
    for label, nodes in groupby(private, lambda node: node[0]):
        waiting, size = [], 0
        for _, properties in nodes:
            waiting.append(properties)
            size += sum(len(value) for value in properties.values() if isinstance(value, bytes | bytearray | str))
            if size > _BYTES_AT_ONCE or len(waiting) == _NODES_AT_ONCE:
                stored.commit([private_nodes(label, waiting)])
                waiting, size = [], 0
        stored.commit([private_nodes(label, waiting)])
