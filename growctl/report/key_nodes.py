"""Which nodes matter now: the report's table of nodes, and its attacks."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis import robustness
from growctl.analysis.deletion import deletion_columns
from growctl.analysis.inputs.gains import control_centrality
from growctl.analysis.inputs.temporal_gains import TimedCopies, most_central
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers
from growctl.escaping import visible
from growctl.model.attributes import as_kind
from growctl.model.contacts import Contacts, NoContacts, are_mostly_repeats
from growctl.report.figures.attacks import attack_points

MOST_LINKS = 3_000_000  # above this, centrality, deletion classes and attacks would take most of the report's time
_RANDOM_ATTACKS, _FEW_LINKS = 5, 300_000  # in a larger network, one random attack is much like another
_MOST_ROWS, _MOST_IN_TIME = 10_000, 10
_MOST_BYTES = 1_500_000
_ROW_BYTES = 70  # all but the id and the group
_LONGEST_ID = 120


@dataclass(frozen=True)
class KeyNodes:
    table: pd.DataFrame  # all nodes, or the top ones; the index has their ids in full
    indispensable: int | None = None  # None where the network is too large, as are the following
    attacks: pd.DataFrame | None = None
    mean_share: dict[str, float | None] | None = None
    tries: int = 0
    in_time: pd.DataFrame | None = None  # for a log of contacts, the top nodes with both centralities


def key_nodes(now: Snapshot, contacts: Contacts | NoContacts, values: pa.Array | None = None) -> KeyNodes:
    """`values` are the nodes' values of an attribute, for the column `group`."""
    network, table = now.digraph, now.node_table()[["node", "driver", "role"]]
    table["out_links"], table["in_links"] = (
        np.bincount(end, minlength=now.size) for end in (network.source, network.target)
    )
    if not now.size or len(network.source) > MOST_LINKS:
        return KeyNodes(_top(table, values))
    deletion = deletion_columns(now)
    table.insert(3, "deletion_class", deletion["deletion_class"])
    table.insert(4, "centrality", control_centrality(network))
    workers, tries = Workers(jobs=1), _RANDOM_ATTACKS if len(network.source) <= _FEW_LINKS else 1
    curves = {by: robustness.attack(now, by, False, tries, workers) for by in ("degree", "random")}
    shares = {by: robustness.mean_share(curve) for by, curve in curves.items()}
    indispensable, in_time = int((deletion["deletion_delta_nd"] > 0).sum()), None
    if isinstance(contacts, Contacts) and are_mostly_repeats(contacts, len(network.source)):
        in_time = _top_in_time(table, contacts)
    return KeyNodes(_top(table, values), indispensable, attack_points(curves, False), shares, tries, in_time)


def _top_in_time(table: pd.DataFrame, contacts: Contacts) -> pd.DataFrame:
    places, found = most_central(TimedCopies(contacts, len(table)), np.arange(len(table)), _MOST_IN_TIME, Workers())
    sent = np.bincount(pd.DataFrame(contacts._asdict()).drop_duplicates()["source"], minlength=len(table))
    top = table.iloc[places].assign(sent=sent[places], temporal=found).nlargest(_MOST_IN_TIME, "temporal")
    return top.assign(node=list(map(shown_id, top["node"])))


def shown_id(name: str, longest: int = _LONGEST_ID) -> str:
    """A long one loses its middle, since names such as paths and addresses often differ only at the end."""
    half = longest // 2
    return visible(name if len(name) <= longest else f"{name[:half]}…{name[-half:]}")


def shown_values(values: pa.Array) -> list[str]:
    """Return an attribute's values as the page spells them. No value is empty."""
    return [shown_id(text or "") for text in as_kind(values, "text").to_pylist()]


def _top(table: pd.DataFrame, values: pa.Array | None) -> pd.DataFrame:
    """Take in turn the best by centrality, by links, and by centrality among the drivers, while they fit the page."""
    links = (table["out_links"] + table["in_links"]).to_numpy()
    by_links = np.argsort(-links, kind="stable")
    best = by_links[np.argsort(-np.asarray(table.get("centrality", links))[by_links], kind="stable")]
    rank = np.full(len(table), len(table))
    for order in (best, by_links, best[table["driver"].to_numpy()[best]]):
        rank[order] = np.minimum(rank[order], np.arange(len(order)))
    chosen = np.argsort(rank, kind="stable")[:_MOST_ROWS]
    top = table.iloc[chosen].assign(node=list(map(shown_id, table["node"].iloc[chosen])))
    if values is not None:
        top.insert(1, "group", shown_values(values.take(chosen)))
    texts = map("".join, top.filter(["node", "group"]).itertuples(index=False))
    # The page spells each of these four with six characters.
    sizes = [_ROW_BYTES + len(json.dumps(text)) + 5 * sum(map(text.count, "<>&'")) for text in texts]
    top = top[np.cumsum(sizes) <= _MOST_BYTES]
    order = best[np.isin(best, top.index)]
    return top.loc[order].set_axis(list(table["node"].iloc[order]))
