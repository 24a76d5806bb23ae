"""What given inputs control at every deadline, as one matching that grows moment by moment.

A node gets a new copy whenever it hears. The copy's plus side has an edge to its own minus side, which keeps what it
holds, and one to its slot, the minus side of the copy before, which leaves it empty. A sender has an edge to that slot
too. An input gets a free plus side whenever it sends, and each augmentation steers one more dimension.
"""

from typing import NamedTuple

from growctl.engine.kernels.compiler import helper, kernel, wide
from growctl.model.arrays import Array

NONE = -1
MARKED, SEEN = 1, 2

# The columns of `Growth.copies` and `Growth.edges`. What a search reads together lies together.
PLUS_MATE, MINUS_MATE, FLAGS, PARENT, FIRST_OUT, FIRST_IN, SLOT, COPY_FIELDS = range(8)
PLUS, MINUS, NEXT_OUT, NEXT_IN, EDGE_FIELDS = range(5)


class Growth(NamedTuple):
    """Every plus side that alternating paths reach from a free one is MARKED, and others may still be.

    Whatever a marked one leads to is marked, and is no free minus side. So most edges need no search at all.
    """

    copies: Array
    edges: Array
    latest: Array  # by node, its copy, or NONE
    sender: Array  # by row, a copy, or NONE
    queue: Array


@helper
def add_copy(g: Growth, copy: int, flags: int) -> None:
    for field in range(COPY_FIELDS):
        g.copies[copy, field] = NONE
    g.copies[copy, FLAGS] = flags


@helper
def add_edge(g: Growth, edge: int, plus: int, minus: int) -> None:
    g.edges[edge, PLUS], g.edges[edge, NEXT_OUT] = plus, g.copies[plus, FIRST_OUT]
    g.edges[edge, MINUS], g.edges[edge, NEXT_IN] = minus, g.copies[minus, FIRST_IN]
    g.copies[plus, FIRST_OUT] = g.copies[minus, FIRST_IN] = edge


@helper
def search_on(g: Growth, start: int) -> tuple[int, int, int]:
    """Search from a plus side through unmarked ones for a free minus side.

    Returns how many it has SEEN, which stay in the queue, and the ends of the last edge, or NONE twice.
    """
    copies, head, tail = g.copies, 0, wide(1)
    g.queue[0], copies[start, FLAGS] = start, SEEN
    while head < tail:
        plus = wide(g.queue[head])
        head += 1
        edge = copies[plus, FIRST_OUT]
        while edge != NONE:
            minus = wide(g.edges[edge, MINUS])
            mate = copies[minus, MINUS_MATE]
            if mate == NONE:
                return tail, plus, minus
            if not copies[mate, FLAGS]:
                copies[mate, FLAGS], copies[mate, PARENT], g.queue[tail] = SEEN, plus, mate
                tail += 1
            edge = g.edges[edge, NEXT_OUT]
    return tail, NONE, NONE


@helper
def search_back(g: Growth, start: int) -> bool:
    """Give a marked plus side parents that lead to a free one. If there is none, unmark all that was visited."""
    copies, head, tail, found = g.copies, 0, 1, NONE
    g.queue[0], copies[start, FLAGS] = start, SEEN
    while head < tail and found == NONE:
        plus = wide(g.queue[head])
        head += 1
        edge = copies[copies[plus, PLUS_MATE], FIRST_IN]
        while edge != NONE and found == NONE:
            before = wide(g.edges[edge, PLUS])
            if copies[before, FLAGS] == MARKED:
                copies[before, FLAGS], copies[before, PARENT], g.queue[tail] = SEEN, plus, before
                tail += 1
                found = before if copies[before, PLUS_MATE] == NONE else NONE
            edge = g.edges[edge, NEXT_IN]
    for visited in g.queue[:tail]:
        copies[visited, FLAGS] = 0 if found == NONE else MARKED
    if found == NONE:
        return False
    plus = wide(copies[found, PARENT])
    while found != start:  # the parents lead to `start`, and are turned round
        following = wide(copies[plus, PARENT])
        copies[plus, PARENT], found, plus = found, plus, following
    return True


@helper
def augments(g: Growth, sender: int, slot: int) -> bool:
    """Settle a new edge from a marked plus side."""
    copies, plus, minus = g.copies, sender, slot
    holder = wide(copies[slot, MINUS_MATE])
    if holder != NONE:
        if copies[holder, FLAGS]:
            return False
        copies[holder, PARENT] = sender
        seen, plus, minus = search_on(g, holder)
        for visited in g.queue[:seen]:
            copies[visited, FLAGS] = MARKED if plus == NONE else 0
    if plus == NONE or (copies[sender, PLUS_MATE] != NONE and not search_back(g, sender)):
        return False
    while minus != NONE:
        freed = wide(copies[plus, PLUS_MATE])
        copies[plus, PLUS_MATE], copies[minus, MINUS_MATE] = minus, plus
        minus = freed
        plus = wide(copies[plus, PARENT])
    return True


@kernel
def follow_contacts(g: Growth, rows: tuple[Array, Array, Array], is_input: Array, out: tuple[Array, Array]) -> None:
    """`rows` are sources, targets, and which begin a moment. `out` gets which reach and steer one more node."""
    (source, target, opens), (reaches, steers) = rows, out
    copies = edges = end = wide(0)
    while end < len(source):
        first, this_moment = end, copies
        while end < len(source) and (end == first or not opens[end]):
            u, v = source[end], target[end]
            counts = u != v and not is_input[v]
            if counts and is_input[u] and g.latest[u] < this_moment:
                add_copy(g, copies, wide(MARKED))
                g.latest[u], copies = copies, copies + 1
            g.sender[end] = g.latest[u] if counts else NONE
            end += 1
        for row in range(first, end):
            sender = wide(g.sender[row])
            if sender == NONE:
                continue
            v = target[row]
            if g.latest[v] == NONE:  # only its minus side is used, as the first slot
                add_copy(g, copies, wide(0))
                g.latest[v], copies, reaches[row] = copies, copies + 1, True
            if g.latest[v] < this_moment or reaches[row]:
                slot = wide(g.latest[v])
                add_copy(g, copies, wide(0))
                add_edge(g, edges, copies, slot)
                add_edge(g, edges + 1, copies, copies)
                mate = slot if g.copies[slot, MINUS_MATE] == NONE else copies
                g.copies[copies, SLOT], g.copies[copies, PLUS_MATE], g.copies[mate, MINUS_MATE] = slot, mate, copies
                g.latest[v], copies, edges = copies, copies + 1, edges + 2
            slot = wide(g.copies[g.latest[v], SLOT])
            add_edge(g, edges, sender, slot)
            edges += 1
            if g.copies[sender, FLAGS]:
                steers[row] = augments(g, sender, slot)
