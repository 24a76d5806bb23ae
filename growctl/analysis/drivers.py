"""A minimum driver set with the wiring that makes it control the network (Lin, 1974)."""

from itertools import pairwise

import numpy as np
import pandas as pd

from growctl.analysis.graphs.digraph import Digraph, grouped
from growctl.analysis.snapshot import Snapshot
from growctl.model.arrays import Array
from growctl.model.dataframes import frame, words


def keeping(network: Digraph, old_drivers: Array) -> Array:
    """Return a maximum matching that leaves as many of a mask of nodes drivers as any can.

    The other nodes are matched first, and augmenting never unmatches a node.
    """
    return network.solve(network.into(~old_drivers).solve().matched_from()).matched_from()


def fewest_actuators(network: Digraph, matched_from: Array) -> tuple[Array, int]:
    """Return a maximum matching that needs the fewest wires, and its drivers and wires together (Pequito et al., 2016).

    Each strong component that no link enters needs a signal. It gets an extra node, which may match any of its own.
    """
    component, size = network.strong_components(), network.size
    is_root = np.ones(component.max(initial=-1) + 1, bool)
    entered = component[network.target]
    is_root[entered[entered != component[network.source]]] = False
    members, roots = np.flatnonzero(is_root[component]), int(is_root.sum())
    fed = network.plus(size - 1 + np.cumsum(is_root)[component[members]], members, roots)
    found = fed.solve(np.append(matched_from, np.full(roots, -1))).matched_from()[:size]
    return np.where(found < size, found, -1), int((found < 0).sum()) + roots


def control_paths(snapshot: Snapshot, matched_from: Array, targets: Array | None = None) -> pd.DataFrame:
    """Return a row for each driver's stem, and for each cycle of matched links that holds one of the `targets`."""
    targets = np.ones(snapshot.size, bool) if targets is None else targets
    is_driver, matched = matched_from < 0, np.flatnonzero(matched_from >= 0)
    matching = Digraph(snapshot.size, matched_from[matched], matched)
    part = matching.weak_components()  # each is a stem or a cycle
    on_cycles = np.flatnonzero(targets & ~np.isin(part, part[is_driver]))
    cycles = np.sort(on_cycles[np.unique(part[on_cycles], return_index=True)[1]])  # the first target of each
    heads, row = np.append(np.flatnonzero(is_driver), cycles), np.zeros(snapshot.size, np.int64)
    row[part[heads]] = np.arange(len(heads))
    nodes = matching.in_order_from(heads)
    offset, order = grouped(row[part[nodes]], len(heads))
    names, is_stem = snapshot.names(nodes[order]), is_driver[heads]
    wire = np.isin(heads, _needs_wire(snapshot.digraph, is_driver, targets) if len(cycles) else [])
    return frame(
        node=snapshot.ids.take(heads),
        kind=words(("cycle", "stem"), is_stem),
        driver=is_stem,
        wire=wire,
        input=pd.arrays.IntegerArray(np.where(is_stem, np.arange(1, len(heads) + 1), 1), ~(is_stem | wire)),
        length=np.diff(offset),
        path=pd.Series([names[start:end] for start, end in pairwise(offset.tolist())], dtype=object),
    )


def _needs_wire(network: Digraph, drivers: Array, targets: Array) -> Array:
    """Return the first target of each strong component that lies downstream of no driver and of no other's target.

    These wires are both needed and enough for a signal to reach every target.
    """
    unreached = ~network.reached_from(drivers)
    rest, nodes = network.into(unreached), np.flatnonzero(targets & unreached)
    component, starts = rest.strong_components(), np.zeros(network.size, bool)
    numbers, first = np.unique(component[nodes], return_index=True)
    leaving = np.isin(component[rest.source], numbers) & (component[rest.source] != component[rest.target])
    starts[rest.target[leaving]] = True
    return np.asarray(nodes[first][~rest.reached_from(starts)[nodes[first]]])
