"""A link's values at a time. The row that made it gave the first, and each snapshot or update gives them anew."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.model.arrays import Array, pair_keys
from growctl.model.attributes import AS_TYPED, Attributes, Revisions, Values, as_kind, common_kind, kind_of, link_keys
from growctl.model.history import Links
from growctl.model.log import Log


def revising_rows(log: Log) -> Log:
    """Return those of a sorted log, one for each link and time: a snapshot's first, or the last if an update."""
    if not (log.link_cells and log.clock.timed and (log.snapshots or log.updates is not None)):
        return log.take(slice(0))
    is_kept = log.names_link() & ~log.rows.remove
    if log.snapshots:
        is_kept[is_kept] = ~pairs_and_times(log)[is_kept].duplicated().to_numpy()
    else:
        is_kept &= log.updates & ~pairs_and_times(log).duplicated(keep="last").to_numpy()
    return replace(log.take(is_kept), came_at=None, updates=None)


def pairs_and_times(log: Log) -> pd.DataFrame:
    return pd.DataFrame({"pair": pair_keys(log.rows.source + 1, log.rows.target + 1), "time": log.rows.time})


def numbered(rows: Log, ids: pa.Array) -> Revisions | None:
    """Return revising rows by a network's nodes. Those of nodes that it lacks are left out."""
    if not len(rows):
        return None
    node = pc.index_in(rows.ids.cast(ids.type), ids).fill_null(-1).to_numpy()
    rows = rows.take(np.minimum(node[rows.rows.source], node[rows.rows.target]) >= 0).sorted()
    return Revisions(node[rows.rows.source], node[rows.rows.target], rows.rows.time, rows.link_cells)


def values_at(attributes: Attributes, links: Links, time: float = np.inf) -> dict[str, Values]:
    """Return the values that all links had at a time, or when they ended if that was sooner."""
    if (revisions := attributes.revisions) is None:
        return attributes.links
    keys, rows = _latest(revisions, links, time)
    found = {}
    for name, first in attributes.links.items():
        if name not in revisions.cells:
            found[name] = first
            continue
        kind = common_kind(first.kind, kind_of(revisions.cells[name].type))
        cells, kept = as_kind(revisions.cells[name].take(rows), kind), first.without(keys)
        if kind == "text" and AS_TYPED + name in revisions.cells:
            cells = pc.coalesce(revisions.cells[AS_TYPED + name].take(rows), cells)
        both = Values.filled(pa.concat_arrays([kept.keys, keys]), pa.concat_arrays([as_kind(kept.cells, kind), cells]))
        found[name] = Values(*(column.take(pc.sort_indices(both.keys)) for column in both))
    return found


def _latest(revisions: Revisions, links: Links, time: float) -> tuple[pa.Array, Array]:
    """Return the keys of the links that were revised by a time, and the place of each one's latest revision."""
    count, by_step = int(np.searchsorted(revisions.time, time, "right")), np.argsort(links.step, kind="stable")
    asked = pd.DataFrame({"pair": pair_keys(revisions.source, revisions.target), "time": revisions.time})[:count]
    lives = pd.DataFrame(
        {"pair": pair_keys(links.source, links.target), "time": links.time.astype(revisions.time.dtype)}
    )
    lives = lives.assign(life=lives.index).iloc[by_step]
    life = pd.merge_asof(asked, lives, on="time", by="pair")["life"].dropna().drop_duplicates(keep="last")
    keys = link_keys(links.source, links.target, links.step)[life.to_numpy(np.int64)]
    return pa.array(keys, pa.int64()), life.index.to_numpy()
