"""Everything that is stored of a network, just as it stands, for `verify`."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from growctl.model.attributes import PREFIX, Attributes, Values
from growctl.model.clock import Clock
from growctl.model.history import Links, Renewals, States
from growctl.model.log import Log
from growctl.model.record import Head
from growctl.model.revisions import numbered, values_at
from growctl.store import paging
from growctl.store.connection import Transaction
from growctl.store.packed import attributes, contacts, packs, renewals, revised
from growctl.store.packed.attributes import Catalogue, Owner
from growctl.store.paging import MISSING, Column, time_column
from growctl.store.read import Standing, StoredRecord
from growctl.store.schema import KEPT_LABELS, Damaged, escaped, format_of, from_stored_time

_TYPES = {"text": "STRING", "whole": "INTEGER", "real": "FLOAT", "boolean": "BOOLEAN", "time": "ZONED DATETIME"}
# Counts nodes and links that the index on (network, step) would miss.
_STRAYS = """
MATCH (n:GrowNode {network: $network})
RETURN count(*), sum(COUNT { (n)<-[:LINK]-() })"""


Private = tuple[str, dict[str, Any]]  # a private node's label and properties


class Stored(NamedTuple):
    head: Head
    nodes: dict[str, Any]  # columns of properties, in order of step
    links: dict[str, Any]  # their ends are steps of arrival
    steps: dict[str, Any]
    packed: dict[str, Any] | None  # the links' second copy, if it can be read
    all_nodes: int  # also those with no step
    links_in: int  # also those from other networks
    renewals: Renewals | None  # with a window
    seen: float | None  # the latest row's time
    had_removals: bool  # whether any row was one
    format: int
    attributes: Attributes  # as their packs have them, but for the unsettled ones
    missing: int  # what stands for an absent number
    contacts: Log | None  # if it keeps them
    is_replaying: bool
    moving: int  # the last step that may be between two formats, or 0


def read_everything(transaction: Transaction, standing: Standing) -> Stored:
    head = standing.head
    numbers = ("step", "predicted_delta_nd", "delta_nd", "out_links", "in_links")
    node_columns = {name: Column(f"n.{name}") for name in numbers}
    node_columns |= {
        name: Column(f"n.{name}", str) for name in ("id", "reason", "role", "label", "label_t", "matched_from")
    }
    node_columns |= {name: Column(f"n.{name}", list) for name in ("label_flips", "label_t_flips")}
    node_columns |= {"time": time_column(head, "n.time"), "driver": Column("toInteger(n.driver)")}
    node_columns |= {
        "present": Column("toInteger(n.present)"),
        "presence_flips": Column("coalesce(n.presence_flips, [])", list),
    }
    catalogue = Catalogue.of(standing.ledger.attributes)
    node_values, node_properties = _attributes(transaction, head, catalogue, "nodes", "n")
    nodes = paging.read_nodes(transaction, head, node_columns | node_properties)

    step_columns = {name: Column(f"n.{name}") for name in States._fields}
    step_columns |= {"time": time_column(head, "n.time"), "node": Column("n.node", str)}
    if format_of(head) > 1:
        step_columns |= {name: Column(f"n.{name}") for name in numbers}
        step_columns |= {name: Column(f"n.{name}", str) for name in ("event", "reason")}
    steps = paging.read_steps(transaction, head, step_columns)

    link_columns = {name: Column(f"l.{name}") for name in ("step", "until_step")}
    link_columns |= {name: time_column(head, f"l.{name}") for name in ("time", "until")}
    link_columns |= {"source": Column("step"), "target": Column("CASE WHEN b.network = $network THEN b.step END")}
    link_values, link_properties = _attributes(transaction, head, catalogue, "links", "l")
    links = paging.read_links(transaction, head, nodes["step"].tolist(), link_columns | link_properties)

    all_nodes, links_in = transaction.run(_STRAYS, network=head.name).single(True)
    try:
        packed = packs.read_links(transaction, head)._asdict()
    except Damaged:
        packed = None
    if packed is not None and link_values and len(rows := revised.read(transaction, head)):
        link_values = values_at(Attributes({}, link_values, numbered(rows, nodes["id"])), Links(**packed))
    renewed = None if head.clock.window is None else renewals.read(transaction, head)
    fed = (renewed, standing.ledger.seen, standing.ledger.removals)
    return Stored(
        head,
        nodes,
        links,
        steps,
        packed,
        all_nodes,
        links_in,
        *fed,
        format_of(head),
        Attributes(node_values, link_values),
        MISSING,
        None if contacts.why_none(head, standing.ledger) else contacts.read_rows(transaction, head),
        standing.is_replaying,
        standing.ledger.moving or 0,
    )


def _attributes(
    transaction: Transaction, head: Head, catalogue: Catalogue, owner: Owner, variable: str
) -> tuple[dict[str, Values], dict[str, Column]]:
    """Return what the packs hold, and the columns that read the properties. One of another type equals no value."""
    kinds, unsettled = catalogue.kinds(owner), catalogue.unsettled.get(owner, [])
    packed = attributes.read(transaction, head, catalogue, owner, [name for name in kinds if name not in unsettled])
    columns = {}
    for place, name in enumerate(packed):
        cell = f"{variable}.{escaped(PREFIX + name)}"
        value = from_stored_time(Clock("datetime"), cell) if kinds[name] == "time" else cell
        columns[f"attribute{place}"] = Column(
            f"CASE WHEN {cell} IS :: {_TYPES[kinds[name]]} THEN {value} ELSE '' END", object
        )
    if catalogue.text() and not unsettled:
        columns["attributes"] = Column(f"size([key IN keys({variable}) WHERE key STARTS WITH '{PREFIX}'])")
    return packed, columns


def read_for_import(transaction: Transaction, now: Standing) -> tuple[StoredRecord, dict[str, Any], list[Private]]:
    """Return the history, the nodes' flips, and the private nodes with their labels."""
    record = StoredRecord(now).load(transaction, ["nodes", "links", "states", "node attributes", "link attributes"])
    flips = paging.read_nodes(
        transaction, now.head, {name: Column(f"n.{name}", list) for name in ("label_flips", "label_t_flips")}
    )
    return record, flips, private_nodes(transaction, now.head.name, KEPT_LABELS)


def private_nodes(transaction: Transaction, name: str, labels: Iterable[str]) -> list[Private]:
    """Return each one's label, and its properties but for the network's name."""
    cypher = "MATCH (n:{} {{network: $network}}) RETURN properties(n)"
    return [
        (label, {key: value for key, value in properties.items() if key != "network"})
        for label in labels
        for properties in transaction.run(cypher.format(label), network=name).value()
    ]
