"""Everything that is stored of a network, just as it stands, for `verify`."""

from growctl.analysis.verify import Stored
from growctl.engine.tables import States
from growctl.store import packs, pages
from growctl.store.connection import Transaction
from growctl.store.pages import MISSING, Column, time_column
from growctl.store.read import Standing
from growctl.store.schema import Damaged

# What an index on (network, step) would not show.
_STRAYS = """
MATCH (n:GrowNode {network: $network})
RETURN count(*), sum(COUNT { (n)<-[:LINK]-() })"""


def read_everything(transaction: Transaction, standing: Standing) -> Stored:
    head = standing.head
    numbers = ("step", "predicted_delta_nd", "delta_nd", "out_links", "in_links")
    node_columns = {name: Column(f"n.{name}") for name in numbers}
    node_columns |= {
        name: Column(f"n.{name}", str) for name in ("id", "reason", "role", "label", "label_t", "matched_from")
    }
    node_columns |= {name: Column(f"n.{name}", list) for name in ("label_flips", "label_t_flips")}
    node_columns |= {"time": time_column(head, "n.time"), "driver": Column("toInteger(n.driver)")}
    nodes = pages.read_nodes(transaction, head, node_columns)

    step_columns = {name: Column(f"n.{name}") for name in States._fields}
    step_columns |= {"time": time_column(head, "n.time"), "node": Column("n.node", str)}
    steps = pages.read_steps(transaction, head, step_columns)

    link_columns = {name: Column(f"l.{name}") for name in ("step", "until_step")}
    link_columns |= {name: time_column(head, f"l.{name}") for name in ("time", "until")}
    link_columns |= {"source": Column("step"), "target": Column("CASE WHEN b.network = $network THEN b.step END")}
    links = pages.read_links(transaction, head, nodes["step"].tolist(), link_columns)

    all_nodes, links_in = transaction.run(_STRAYS, network=head.name).single(True)
    try:
        packed = packs.read_links(transaction, head)._asdict()
    except Damaged:
        packed = None
    return Stored(head, nodes, links, steps, packed, all_nodes, links_in, MISSING)
