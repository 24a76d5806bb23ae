"""N_D after each removal of an attack. An attack whose order is known is a growth played backwards."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from growctl.analysis.graphs.digraph import Digraph, grouped
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.workers import Workers, check_at_least
from growctl.errors import check_choice
from growctl.model.arrays import Array, concat
from growctl.model.dataframes import frame
from growctl.model.history import LINK
from growctl.model.record import ids_of

ORDERS = ("degree", "in-degree", "out-degree", "random")


class Curve(NamedTuple):
    """After 0, 1, 2 and more removals."""

    nodes: Array
    links: Array
    n_d: Array


def attack(snapshot: Snapshot, by: str, links: bool, samples: int, workers: Workers) -> pd.DataFrame:
    check_choice("--by", by, ORDERS)
    network = snapshot.digraph
    if by != "random":
        return attack_in_order(snapshot, (_links_by_degree if links else _nodes_by_degree)(network, by), links)
    check_at_least("--samples", samples, 1)
    curves = workers.run("Attacking at random", _random_curve, [(network, links)] * samples)
    n_d, nobody = np.array([curve.n_d for curve in curves]), np.full(len(curves[0].n_d), -1)
    left = sum(curve.links.astype(np.int64) for curve in curves) / samples
    table = _table(snapshot, nobody, links, Curve(curves[0].nodes, np.asarray(left), n_d.mean(axis=0)))
    return table.assign(n_d_std=n_d.std(axis=0, ddof=1) if samples > 1 else np.nan)


def attack_in_order(snapshot: Snapshot, order: Array, links: bool) -> pd.DataFrame:
    """`order` has distinct nodes, or places among the links. The others stay."""
    curve = (link_curve if links else _node_curve)(snapshot.digraph, order)
    return _table(snapshot, np.append(-1, order), links, curve)


def joined(curves: dict[str, pd.DataFrame]) -> pd.DataFrame:
    parts = [curve.assign(by=name) if len(curves) > 1 else curve for name, curve in curves.items()]
    table = pd.concat(parts, ignore_index=True)
    table.attrs["mean_share"] = {name: mean_share(curve) for name, curve in curves.items()}
    return table


def mean_share(table: pd.DataFrame) -> float | None:
    """Return the mean of N_D / N over the states that have a node."""
    nodes, n_d = table["nodes"].to_numpy(), table["n_d"].to_numpy()
    return float((n_d[nodes > 0] / nodes[nodes > 0]).mean()) if nodes[0] else None


def _table(snapshot: Snapshot, gone: Array, links: bool, curve: Curve) -> pd.DataFrame:
    network = snapshot.digraph
    named = {"node": gone}
    if links:
        named = {"source": np.append(network.source, -1)[gone], "target": np.append(network.target, -1)[gone]}
    ids = {field: ids_of(snapshot.ids, nodes) for field, nodes in named.items()}
    return frame(removed=np.arange(len(gone)), **ids, **curve._asdict())


def _random_curve(network: Digraph, links: bool, rng: np.random.Generator) -> Curve:
    order = rng.permutation(len(network.source) if links else network.size)
    return (link_curve if links else _node_curve)(network, order)


def _node_curve(network: Digraph, order: Array) -> Curve:
    """The spared nodes are numbered first. The others keep their order, in which neighbours often lie together."""
    turn, number = np.zeros((2, network.size), np.int32)
    turn[order[::-1]] = np.arange(1, len(order) + 1)
    number[np.argsort(turn > 0, kind="stable")] = np.arange(network.size)
    offset, by_turn = grouped(np.maximum(turn[network.source], turn[network.target]), len(order) + 1)
    regrown = Digraph(network.size - len(order), number[network.source[by_turn]], number[network.target[by_turn]])
    return _backwards(regrown, number[order[::-1]], offset[1:])


def link_curve(network: Digraph, order: Array) -> Curve:
    """Return the counts at first, and after each of these links is removed."""
    count = len(network.source)
    places = np.concatenate([np.flatnonzero(np.bincount(order, minlength=count) == 0), order[::-1]])
    regrown = Digraph(network.size, network.source[places], network.target[places])
    return _backwards(regrown, np.full(len(order), LINK, np.int32), np.arange(count - len(order), count + 1))


def _backwards(regrown: Digraph, node: Array, offset: Array) -> Curve:
    """Start from `regrown.size` nodes with the links before offset[0], and let the steps add the rest."""
    first = offset[0]
    matcher = Digraph(regrown.size, regrown.source[:first], regrown.target[:first]).solve()
    delta = np.zeros(len(offset), np.int32)
    delta[0] = matcher.counts().n_d
    pages = matcher.run(node, offset - first, regrown.source[first:], regrown.target[first:])
    out = concat([outcomes for outcomes, _ in pages])
    delta[out.position + 1] = out.delta_nd
    nodes = np.cumsum(np.append(regrown.size, node >= 0), dtype=np.int32)
    return Curve(nodes[::-1], offset[::-1].astype(np.int32), np.cumsum(delta, dtype=np.int32)[::-1])


def _counted_ends(network: Digraph, by: str) -> tuple[Array, Array]:
    """Return, link by link, the ends whose degree counts it, and for each the link's other end."""
    ends = np.column_stack([network.source, network.target])
    columns = {"degree": slice(2), "out-degree": slice(1), "in-degree": slice(1, 2)}[by]
    return ends[:, columns].ravel(), ends[:, ::-1][:, columns].ravel()


def _ranking(size: int, counted: Array) -> tuple[Array, Array]:
    from growctl.engine.kernels.attacks import rank_key

    degree = np.bincount(counted, minlength=size + 1)  # the last place belongs to nobody
    return np.sort(rank_key(np.arange(size), degree[:size])), degree


def _nodes_by_degree(network: Digraph, by: str) -> Array:
    from growctl.engine.kernels.attacks import order_nodes

    counted, other = _counted_ends(network, by)
    (offset, places), order = grouped(other, network.size), np.empty(network.size, np.int64)
    order_nodes(*_ranking(network.size, counted), (offset, counted[places].astype(np.int64)), order)
    return order


def _links_by_degree(network: Digraph, by: str) -> Array:
    """The node of highest degree loses the oldest of the links that count towards it."""
    from growctl.engine.kernels.attacks import order_links

    counted, _ = _counted_ends(network, by)
    (offset, places), order = grouped(counted, network.size), np.empty(len(network.source), np.int64)
    pair = (counted[::2], counted[1::2]) if by == "degree" else (counted, np.full_like(counted, network.size))
    ends, links = (pair[0].astype(np.int64), pair[1].astype(np.int64)), places // (2 if by == "degree" else 1)
    order_links(*_ranking(network.size, counted), (offset, links), ends, order)
    return order
