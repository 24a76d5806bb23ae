"""A minimum driver set with the wiring that makes it control the network (Lin, 1974)."""

import numpy as np
import pandas as pd

from growctl.analysis.graphs.digraph import Digraph, inverse
from growctl.analysis.snapshot import Snapshot
from growctl.model.arrays import Array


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
    onward, names, visited = inverse(matched_from).tolist(), snapshot.ids.to_pylist(), [False] * snapshot.size
    drivers = np.flatnonzero(matched_from < 0).tolist()
    wired = _needs_wire(snapshot.digraph, matched_from < 0, targets)

    def path_from(node: int) -> list[str]:
        path = []
        while node >= 0 and not visited[node]:
            visited[node] = True
            path.append(names[node])
            node = onward[node]
        return path

    paths = [path_from(driver) for driver in drivers]
    cycles = [(node, path) for node in np.flatnonzero(targets).tolist() if (path := path_from(node))]
    wires = [False] * len(drivers) + [node in wired for node, _ in cycles]
    paths += [path for _, path in cycles]
    inputs = [*range(1, len(drivers) + 1), *(1 if wire else None for wire in wires[len(drivers) :])]
    return pd.DataFrame(
        {
            "node": pd.array([path[0] for path in paths], dtype="str"),
            "kind": pd.array(["stem"] * len(drivers) + ["cycle"] * len(cycles), dtype="str"),
            "driver": np.arange(len(paths)) < len(drivers),
            "wire": np.array(wires, bool),
            "input": pd.array(inputs, dtype="Int64"),
            "length": np.array([len(path) for path in paths], np.int64),
            "path": pd.Series(paths, dtype=object),
        }
    )


def _needs_wire(network: Digraph, drivers: Array, targets: Array) -> set[int]:
    """Return the first target of each strong component that lies downstream of no driver and of no other's target.

    These wires are both needed and enough for a signal to reach every target.
    """
    unreached = ~network.reached_from(drivers)
    rest, nodes = network.into(unreached), np.flatnonzero(targets & unreached)
    component, starts = rest.strong_components(), np.zeros(network.size, bool)
    numbers, first = np.unique(component[nodes], return_index=True)
    leaving = np.isin(component[rest.source], numbers) & (component[rest.source] != component[rest.target])
    starts[rest.target[leaving]] = True
    return set(nodes[first][~rest.reached_from(starts)[nodes[first]]].tolist())
