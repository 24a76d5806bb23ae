"""The arrays, and the small operations on them."""

from typing import Any, NamedTuple

import numpy as np

from growctl.engine.kernels.compiler import helper, prefetch, wide
from growctl.model import copies
from growctl.model.arrays import Array

FREE, ABSENT = -1, -2  # in `Graph.mate`
DEAD = -1  # in `Graph.root`
NO_TREE = 0  # in `Graph.tree`: it is always dead

# Bits of `Graph.flags`. Only MARKED outlasts an operation.
MARKED, SEEN, WAITING = 1, 2, 4

# The fields of `Graph.tally`, of which the second kind has a value for each side.
# `numbered` counts the nodes that have ever arrived, and `nodes` those that are present.
# `work` measures what the searches have done. Unlike their time, it is the same in each run.
# `adopted` counts the copies that adoptions have visited since the trees were last planted.
# `head` and `tail` count entries in `Graph.frontier`.
_COUNTS, _BY_SIDE = (
    ("nodes", "links", "matched", "critical", "pool_used", "flips", "numbered", "rematched", "work"),
    ("marked", "trees", "adopted", "head", "tail"),
)
TALLY = np.dtype(
    (np.record, [*((name, np.int64) for name in _COUNTS), *((name, np.int64, 2) for name in _BY_SIDE)]), align=True
)

VISIT = 16  # the work of reaching a copy, which is anywhere in memory, beside 1 for reading on in its list

# A graph with more copies than this outgrows the processor's cache, and its searches ask for memory ahead of time.
LARGE = 1 << 15
# How many places ahead in its queue a search asks for where a list starts, for the list, and for its members' mates.
FAR, MIDDLE, NEAR = 9, 5, 2


class Graph(NamedTuple):
    """The live network. Between steps:

    - `mate` is a maximum matching.
    - A copy is MARKED exactly when arcs reach it from a free copy: a minus copy is then NR, a plus copy NR^T.
    - Every marked copy belongs to a tree. In a live tree each `parent` is a true arc, and they lead to a free root.
      A dead tree is not repaired: its copies find a new parent only when one is asked for.
    """

    start: Array  # a copy's neighbours are pool[start : start + degree]
    degree: Array
    list_capacity: Array  # how long its list can get before it must move
    pool: Array
    tables: Array  # scratch: hash tables that find a neighbour in a long list; see `neighbours.py`
    table_credit: Array  # scratch, by copy
    mate: Array
    flags: Array
    parent: Array
    tree: Array
    root: Array  # by tree, or DEAD
    frontier: Array  # a queue for each side, taking turns: copies whose live trees may spread further
    queue: Array  # scratch
    stack: Array  # scratch
    flips: Array  # the copies whose label changed, in order
    rematched: Array  # the nodes whose minus copy has had another mate, once each
    is_rematched: Array  # by node
    tally: Any  # one TALLY record


plus_of, minus_of, node_of, side_of = map(helper, (copies.plus_of, copies.minus_of, copies.node_of, copies.side_of))


@helper
def span(g: Graph, x: int) -> tuple[int, int]:
    """Return where x's neighbours lie in the pool."""
    return g.start[x], g.start[x] + g.degree[x]


@helper
def visit(g: Graph, x: int) -> tuple[int, int]:
    """Return x's `span`, and count a search through it as work."""
    g.tally.work += VISIT + g.degree[x]
    return span(g, x)


@helper
def look_ahead(g: Graph, queue: Array, head: int, tail: int, stride: int) -> None:
    """Start the loads that a forward search's next copies will need, each in time for the one that depends on it."""
    if len(g.mate) > LARGE and head + NEAR * stride < tail:
        far = queue[min(head + FAR * stride, tail - stride)]
        prefetch(g.start, far)
        prefetch(g.degree, far)
        prefetch(g.pool, g.start[queue[min(head + MIDDLE * stride, tail - stride)]])
        first, end = span(g, wide(queue[head + NEAR * stride]))
        for y in g.pool[first:end]:
            prefetch(g.mate, y)


@helper
def is_live(g: Graph, x: int) -> bool:
    return bool(g.root[g.tree[x]] != DEAD)


@helper
def plant(g: Graph, x: int) -> None:
    """Make the free copy x the root of a new tree."""
    side = side_of(x)
    g.tally.trees[side] += 1
    tree = 2 * g.tally.trees[side] + side  # the sides take turns in `root`
    g.tree[x] = tree
    g.root[tree] = x


@helper
def note_flip(g: Graph, x: int) -> None:
    g.flips[g.tally.flips] = x
    g.tally.flips += 1


@helper
def mark(g: Graph, x: int) -> None:
    g.flags[x] = MARKED
    g.tally.marked[side_of(x)] += 1
    note_flip(g, x)


@helper
def note_rematch(g: Graph, x: int, y: int) -> None:
    """Note the node of whichever of two copies is the minus one."""
    node = node_of(x if side_of(x) else y)
    if node >= 0 and not g.is_rematched[node]:
        g.is_rematched[node], g.rematched[g.tally.rematched] = True, node
        g.tally.rematched += 1


@helper
def match(g: Graph, x: int, y: int) -> None:
    note_rematch(g, x, y)
    g.mate[x] = y
    g.mate[y] = x
    g.tally.matched += 1


@helper
def shift(g: Graph, x: int) -> None:
    """Flip the matching along x's parents, so that x is free and its root is not."""
    y = g.mate[x]
    g.mate[x] = FREE
    note_rematch(g, x, wide(y))
    while y != FREE:
        x = wide(g.parent[x])
        note_rematch(g, x, wide(y))
        g.tally.work += VISIT
        following = g.mate[x]
        g.mate[x] = y
        g.mate[y] = x
        y = following
