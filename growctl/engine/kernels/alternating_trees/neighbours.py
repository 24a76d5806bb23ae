"""The copies' lists of neighbours, which share one pool.

To remove a neighbour, one must find its place in the list. A long list gets a hash table of those places, once
searching it has cost more than building one. The table lies in `Graph.tables`, at twice the list's start and with
twice its capacity. A slot holds a place plus 1, or 0. Slots are never emptied, so one counts only if the list agrees.

A positive `Graph.table_credit` says that a list has a table, and how many more neighbours that can take. A negative one
counts the entries that have been searched without a table.
"""

import numpy as np

from growctl.engine.kernels.alternating_trees.graph import LARGE, Graph, minus_of, node_of, plus_of, span
from growctl.engine.kernels.compiler import helper, kernel, prefetch, wide
from growctl.model.arrays import Array

LONG = 64  # a list of at most this capacity is searched as quickly as a table
SEARCHES_A_TABLE = 8  # building a table costs about as much as searching the whole list so many times
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@helper
def home_slot(g: Graph, x: int, y: int) -> int:
    """Return where in x's table the search for y begins."""
    return wide((np.uint64(y) * _GOLDEN >> np.uint64(32)) * np.uint64(g.list_capacity[x]) >> np.uint64(31))


@helper
def slot_in_table(g: Graph, x: int, y: int) -> int:
    """Return the slot of x's table that holds y's place, or else the empty one at which the search for it ends."""
    start, slots = wide(g.start[x]), 2 * wide(g.list_capacity[x])
    slot = home_slot(g, x, y)
    while g.tables[2 * start + slot]:
        place = wide(g.tables[2 * start + slot]) - 1
        if place < g.degree[x] and g.pool[start + place] == y:
            break
        slot += 1
        if slot == slots:
            slot = 0
    return 2 * start + slot


@helper
def build_table(g: Graph, x: int) -> None:
    start, capacity = wide(g.start[x]), wide(g.list_capacity[x])
    for slot in range(2 * start, 2 * (start + capacity)):
        g.tables[slot] = 0
    for place in range(g.degree[x]):
        g.tables[slot_in_table(g, x, wide(g.pool[start + place]))] = place + 1
    g.table_credit[x] = capacity // 2  # so a quarter of the slots stay empty


@helper
def attach(g: Graph, x: int, y: int) -> None:
    degree = np.uint32(g.degree[x])
    if degree == g.list_capacity[x]:
        moved = g.tally.pool_used
        for i in range(degree):
            g.pool[moved + i] = g.pool[g.start[x] + i]
        if degree > LONG:
            g.table_credit[x] = 0  # the table stays behind
        g.start[x] = moved
        g.list_capacity[x] = max(4, 2 * degree)
        g.tally.pool_used += g.list_capacity[x]
    elif g.list_capacity[x] > LONG and g.table_credit[x] > 0:
        g.tables[slot_in_table(g, x, y)] = degree + 1
        g.table_credit[x] -= 1
    g.pool[g.start[x] + degree] = y
    g.degree[x] = degree + 1


@helper
def detach(g: Graph, x: int, y: int) -> None:
    """Take y out of x's list, and put the last neighbour in its place."""
    start, last = wide(g.start[x]), wide(g.degree[x]) - 1
    moved, is_long = wide(g.pool[start + last]), g.list_capacity[x] > LONG
    if moved != y:  # a rewind or a departure takes the last, which needs no search
        if is_long and -g.table_credit[x] // SEARCHES_A_TABLE > g.list_capacity[x]:
            build_table(g, x)
        if is_long and g.table_credit[x] > 0:
            place = wide(g.tables[slot_in_table(g, x, y)]) - 1
            g.tables[slot_in_table(g, x, moved)] = place + 1
        else:
            place = wide(0)
            while g.pool[start + place] != y:
                place += 1
            if is_long:
                g.table_credit[x] -= place
        g.pool[start + place] = moved
    g.degree[x] = last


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
    prefetch(g.list_capacity, x)
    prefetch(g.mate, x)
    prefetch(g.flags, x)
    prefetch(g.parent, x)
    prefetch(g.tree, x)
    prefetch(g.is_rematched, node_of(x))


@helper
def fetch_later_links(g: Graph, source: Array, target: Array, i: int, are_removed: bool) -> None:
    """Start the loads that the links a little after the i-th will need."""
    far, near = i + 16, i + 8
    if len(g.mate) > LARGE and far < len(source):
        for x in (plus_of(wide(source[far])), minus_of(wide(target[far]))):
            fetch_copy(g, x)
        plus, minus = plus_of(wide(source[near])), minus_of(wide(target[near]))
        for x, y in ((plus, minus), (minus, plus)):
            prefetch(g.pool, g.start[x] + g.degree[x])
            prefetch(g.root, g.tree[x])
            if are_removed and g.list_capacity[x] > LONG and g.degree[x]:
                prefetch(g.tables, 2 * wide(g.start[x]) + home_slot(g, x, y))
                soon_last = wide(g.pool[g.start[x] + max(g.degree[x] - 1 - (near - i), 0)])
                prefetch(g.tables, 2 * wide(g.start[x]) + home_slot(g, x, soon_last))


@helper
def put_in_place(g: Graph, source: Array, target: Array, i: int) -> None:
    """Insert the i-th link into its ends' lists."""
    # Unsigned, so that numba need not allow for an index from the end.
    insert(g, plus_of(wide(np.uint32(source[i]))), minus_of(wide(np.uint32(target[i]))))


@kernel
def lay_out(g: Graph, source: Array, target: Array) -> None:
    """Give each copy of a graph with no links yet a list with the capacity for its share of these."""
    for i in range(len(source)):
        g.list_capacity[plus_of(wide(source[i]))] += 1
        g.list_capacity[minus_of(wide(target[i]))] += 1
    for x in range(len(g.list_capacity)):
        g.start[x] = g.tally.pool_used
        g.tally.pool_used += g.list_capacity[x]


@kernel
def compact(g: Graph, old_pool: Array) -> None:
    """Move the lists into `g.pool`, each with its new capacity. Each side's lie together, as a search needs them."""
    used = 0
    for side in range(2):
        for x in range(side, len(g.degree), 2):
            for i in range(g.degree[x]):
                g.pool[used + i] = old_pool[g.start[x] + i]
            g.start[x] = used
            used += wide(g.list_capacity[x])
    g.tally.pool_used = used


@kernel
def fill(g: Graph, source: Array, target: Array) -> None:
    """Put links in place, leaving the matching and the labels to `rebuild`."""
    for i in range(len(source)):
        fetch_later_links(g, source, target, i, False)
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
