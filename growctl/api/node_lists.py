"""The lists of nodes and links that users give, as numbers."""

import os
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.analysis.snapshot import Snapshot, as_ids, near_ids
from growctl.api.arguments import Ids, listed
from growctl.errors import InputError, counted, quoted
from growctl.model.arrays import Array, pair_keys
from growctl.model.clock import Clock
from growctl.progress import notices

NodeList = Ids | os.PathLike[str]

_NAMED = 5
_SKIP = "Pass --skip-unknown to go on without them."


def find_nodes(nodes: NodeList, known: pa.Array, skip_unknown: bool | None, marked: tuple[str, ...] = ()) -> Array:
    """Return the places among `known` of the nodes in a list or a file, in order and once each.

    `skip_unknown` is None where there is no such option. `marked` is as for `read_node_list`.
    """
    from growctl.logs.node_lists import read_node_list

    given = read_node_list(nodes, known, marked) if isinstance(nodes, os.PathLike) else nodes
    if isinstance(given, pd.DataFrame):
        raise InputError('nodes are given as ids, not as a table. Pass its column, as in table["node"].')
    wanted = as_ids(listed(given)).unique()
    if isinstance(nodes, os.PathLike) and not len(wanted):
        notices.warning(f"{os.fspath(nodes)} lists no node.")
    found = pc.index_in(wanted, known)
    if found.null_count:
        unknown = wanted.filter(found.is_null()).to_pylist()
        count = f"{len(unknown):,} of the {counted(len(wanted), 'id')}"
        if not skip_unknown or len(unknown) == len(wanted):
            lines = [f"there is no node {quoted(name)}.{near_ids(name, known)}" for name in unknown[:_NAMED]]
            fix = _SKIP if skip_unknown is False and len(unknown) < len(wanted) else "List them with: growctl nodes"
            if isinstance(nodes, str) and os.path.isfile(nodes):  # noqa: PTH113 - Path.is_file raises on a long name
                fix = "To read that file, pass it as a pathlib.Path."
            raise InputError("\n".join([*lines, f"The network lacks {count}. {fix}"]))
        notices.warning(f"Left out {count}, which the network lacks: {some(unknown)}.")
    return np.asarray(found.drop_null().to_numpy())


def mask_of(places: Array, size: int) -> Array:
    return np.bincount(places, minlength=size) > 0


def present(snapshot: Snapshot, places: Array) -> Array:
    """Return a snapshot's numbers for some of the history's nodes. Those that are not there then are left out."""
    number = snapshot.renumbering()[places]
    tell_absent(int((number < 0).sum()), len(places), snapshot.step)
    return np.asarray(number[number >= 0])


def tell_absent(absent: int, given: int, step: int) -> None:
    if absent:
        notices.warning(f"Left out {absent:,} of the {counted(given, 'node')}, absent at step {step:,}.")


def find_links(links: Any, snapshot: Snapshot, skip_unknown: bool) -> Array:
    """Return the places in a snapshot of the links in a file, a table or a list of pairs, in order and once each."""
    from growctl.logs.options import ReadOptions
    from growctl.logs.reading import open_tables, read_log

    options = ReadOptions(time="none", op="none", until="none")
    log = read_log(open_tables(links, options), options, Clock())
    node = np.append(pc.index_in(log.ids, snapshot.ids).fill_null(-1).to_numpy(), -1)
    source, target = log.rows.source, log.rows.target
    live = pd.Index(pair_keys(snapshot.links.source, snapshot.links.target))
    found = live.get_indexer(pair_keys(node[source], node[target]))
    if len(unknown := np.flatnonzero(found < 0)):
        names = [f"{log.name(source[row])} → {log.name(target[row])}" for row in unknown[: _NAMED + 1]]
        lacks = f"{len(unknown):,} of the {counted(len(log), 'link')} at step {snapshot.step:,}: {some(names)}"
        if not skip_unknown or len(unknown) == len(log):
            fix = _SKIP if len(unknown) < len(log) else "Each row needs a source and a target."
            raise InputError(f"the network lacks {lacks}. {fix}")
        notices.warning(f"Left out {lacks}.")
    return np.asarray(pd.unique(found[found >= 0]))


def some(names: list[str]) -> str:
    return ", ".join(map(quoted, names[:_NAMED])) + (" and more" if len(names) > _NAMED else "")
