"""Setting, removing and listing the attributes of a stored network."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow.compute as pc

from growctl.api.attributes import known_name
from growctl.errors import InputError, quoted
from growctl.logs.options import ReadOptions
from growctl.model.attributes import Attributes, Values
from growctl.model.record import Record
from growctl.model.revisions import values_at
from growctl.store.connection import Connection
from growctl.store.packed.attributes import Owner
from growctl.store.queries.running import table_of
from growctl.store.read import StoredSource


def annotate(
    connection: Connection, network: str, table: Any, dropped: list[str], options: ReadOptions
) -> pd.DataFrame:
    source = StoredSource(connection, network)
    catalogue = source.record().catalogue
    if table is not None or dropped or catalogue.unsettled:
        from growctl.ingest.single_writer import holding
        from growctl.logs.attributes.node_values import read_node_values

        # A name that a killed run was dropping is gone once the writer has started.
        unfinished = [name for owner, names in catalogue.unsettled.items() for name in names]
        known = source.record("node attributes", "link attributes").attributes if dropped else Attributes()
        gone = [_owned(name, known) for name in dropped if name in known.nodes | known.links or name not in unfinished]
        with holding(connection, network) as pipeline:
            stored = pipeline.attributes
            held = stored.held()
            kept = {name: values for name, values in held.nodes.items() if ("nodes", name) not in gone}
            values = {} if table is None else read_node_values(table, options, replace(held, nodes=kept))
            for owner, name in dict.fromkeys(gone):
                stored.drop(owner, name)
            stored.annotate(values)
    return _listed(source)


def _link_values(record: Record) -> dict[str, Values]:
    return values_at(record.attributes, record.links) if record.attributes.revisions else record.attributes.links


def _owned(name: str, known: Attributes) -> tuple[Owner, str]:
    """Where the nodes and the links both have the name, it is the nodes'."""
    with suppress(InputError):
        return "nodes", known_name(name, known, "node")
    with suppress(InputError):
        return "links", known_name(name, known, "link")
    have = ", ".join(map(quoted, known.nodes | known.links)) or "none"
    raise InputError(f"there is no attribute {quoted(name)} to drop. The network has {have}.")


def _listed(source: StoredSource) -> pd.DataFrame:
    record, rows = source.record("nodes", "node attributes", "link attributes"), []
    for name, values in record.attributes.nodes.items():
        arrived = pc.sum(pc.is_in(values.keys, record.ids)).as_py()
        rows.append([name, "nodes", values.kind, arrived, len(values.keys) - arrived])
    rows += [[name, "links", values.kind, len(values.keys), 0] for name, values in _link_values(record).items()]
    return table_of(["attribute", "of", "kind", "values", "waiting"], rows)
