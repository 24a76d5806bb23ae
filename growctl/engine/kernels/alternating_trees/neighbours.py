"""The copies' lists of neighbours, which share one pool."""

import numpy as np

from growctl.engine.kernels.alternating_trees.graph import LARGE, Graph, minus_of, node_of, plus_of, span
from growctl.engine.kernels.compiler import helper, kernel, prefetch, wide
from growctl.model.arrays import Array


@helper
def attach(g: Graph, x: int, y: int) -> None:
    degree = np.uint32(g.degree[x])
    if degree == g.room[x]:
        moved = g.tally.pool_used
        for i in range(degree):
            g.pool[moved + i] = g.pool[g.start[x] + i]
        g.start[x] = moved
        g.room[x] = max(4, 2 * degree)
        g.tally.pool_used += g.room[x]
    g.pool[g.start[x] + degree] = y
    g.degree[x] = degree + 1


@helper
def detach(g: Graph, x: int, y: int) -> None:
    """A rewind or a departure takes the last neighbour, and a window one near the one that it took before."""
    g.degree[x] -= 1
    first = wide(g.start[x])
    last = first + g.degree[x]
    if g.pool[last] != y:
        up = down = min(first + g.last_gap[x], last)
        while g.pool[up] != y and g.pool[down] != y:
            up, down = min(up + 1, last), max(down - 1, first)
        gap = up if g.pool[up] == y else down
        g.pool[gap], g.last_gap[x] = g.pool[last], gap - first


@helper
def insert(g: Graph, plus: int, minus: int) -> None:
    g.tally.critical -= g.degree[minus] == 0
    g.tally.links += 1
    attach(g, plus, minus)
    attach(g, minus, plus)


@helper
def fetch_copy(g: Graph, x: int) -> None:
    """Start the loads of all that a step needs of a copy itself."""
    prefetch(g.start, x)
    prefetch(g.degree, x)
    prefetch(g.room, x)
    prefetch(g.mate, x)
    prefetch(g.flags, x)
    prefetch(g.parent, x)
    prefetch(g.tree, x)
    prefetch(g.is_rematched, node_of(x))


@helper
def put_in_place(g: Graph, source: Array, target: Array, i: int) -> None:
    """Insert the i-th link into its ends' lists, and start the loads that later links will need."""
    far, near = i + 16, i + 8
    if len(g.mate) > LARGE and far < len(source):
        for x in (plus_of(wide(source[far])), minus_of(wide(target[far]))):
            fetch_copy(g, x)
        for x in (plus_of(wide(source[near])), minus_of(wide(target[near]))):
            prefetch(g.pool, g.start[x] + g.degree[x])
            prefetch(g.root, g.tree[x])
    # Unsigned, so that numba need not allow for an index from the end.
    insert(g, plus_of(wide(np.uint32(source[i]))), minus_of(wide(np.uint32(target[i]))))


@kernel
def lay_out(g: Graph, source: Array, target: Array) -> None:
    """Give each copy of a graph with no links yet the room for its share of these."""
    for i in range(len(source)):
        g.room[plus_of(wide(source[i]))] += 1
        g.room[minus_of(wide(target[i]))] += 1
    for x in range(len(g.room)):
        g.start[x] = g.tally.pool_used
        g.tally.pool_used += g.room[x]


@kernel
def compact(g: Graph, old_pool: Array) -> None:
    """Move the lists into `g.pool`, each with just its `room`. Each side's lie together, as a search needs them."""
    used = 0
    for side in range(2):
        for x in range(side, len(g.degree), 2):
            for i in range(g.degree[x]):
                g.pool[used + i] = old_pool[g.start[x] + i]
            g.start[x] = used
            used += wide(g.room[x])
    g.tally.pool_used = used


@kernel
def fill(g: Graph, source: Array, target: Array) -> None:
    """Put links in place, leaving the matching and the labels to `rebuild`."""
    for i in range(len(source)):
        put_in_place(g, source, target, i)


@kernel
def find_links(g: Graph, source: Array, target: Array, found: Array) -> None:
    """Tell which of these links are live, from the shorter of each one's two lists."""
    for i in range(len(source)):
        plus, minus = plus_of(wide(source[i])), minus_of(wide(target[i]))
        x, y = (plus, minus) if g.degree[plus] < g.degree[minus] else (minus, plus)
        first, end = span(g, x)
        for other in g.pool[first:end]:
            if other == y:
                found[i] = True
                break
