"""The kernel that finds the least and the most drivers that each of many sets of nodes can hold.

It trades drivers between a set and the rest. The matching stays maximum, so the next set starts from it as it is, and
a set costs only what its searches visit.
"""

from growctl.engine.kernels.alternating_trees.graph import DEAD, FREE, SEEN, Graph, is_live, shift, span
from growctl.engine.kernels.compiler import helper, kernel, wide
from growctl.model.arrays import Array

_MEMBER = 1  # a flag


@helper
def plant_members(g: Graph, members: Array, free: bool) -> int:
    """Queue the members that are free, or those that are not, each as the root of a tree. Returns how many."""
    tail = wide(0)
    for x in members:
        if (g.mate[x] == FREE) == free:
            g.flags[x] |= SEEN
            g.tree[x] = g.root[x] = g.queue[tail] = x
            tail += 1
    return tail


@helper
def hang(g: Graph, w: int, x: int, tail: int) -> int:
    g.flags[w] |= SEEN
    g.parent[w], g.tree[w], g.queue[tail] = x, g.tree[x], w
    return tail + 1


@helper
def match_members(g: Graph, members: Array) -> bool:
    """Search forwards from all free members, each for an outsider to free in its place. Tell whether any found one."""
    head, tail, traded = wide(0), plant_members(g, members, True), False
    while head < tail:
        x = wide(g.queue[head])
        head += 1
        first, end = span(g, x)
        for y in g.pool[first : end if is_live(g, x) else first]:
            w = wide(g.mate[y])
            if g.flags[w] == _MEMBER:
                tail = hang(g, w, x, tail)
            elif not g.flags[w]:
                g.parent[w], g.root[g.tree[x]], traded = x, DEAD, True
                shift(g, w)
                break
    for x in g.queue[:tail]:
        g.flags[x] ^= SEEN
    return traded


@helper
def free_members(g: Graph, members: Array) -> bool:
    """Search backwards from all matched members, each for a free outsider to match. Tell whether any found one."""
    head, tail, traded = wide(0), plant_members(g, members, False), False
    while head < tail:
        x = wide(g.queue[head])
        head += 1
        first, end = span(g, wide(g.mate[x])) if is_live(g, x) else (0, 0)
        for before in g.pool[first:end]:
            if not g.flags[before]:
                tail = hang(g, wide(before), x, tail)
                if g.mate[before] == FREE:
                    g.root[g.tree[x]], traded, x = DEAD, True, wide(before)
                    while x != g.tree[x]:
                        y = g.mate[g.parent[x]]
                        g.mate[x], g.mate[y], x = y, x, wide(g.parent[x])
                    g.mate[x] = FREE
                    break
    for x in g.queue[:tail]:
        g.flags[x] ^= SEEN
    return traded


@kernel
def count_ranges(g: Graph, offset: Array, copies: Array, least: Array, most: Array) -> None:
    """Add to `least` and `most` for each set, whose minus copies are copies[offset[k] : offset[k+1]].

    The graph has only links into NR nodes, and no flags. Its trees are used up.
    """
    for k in range(len(least)):
        members = copies[offset[k] : offset[k + 1]]
        for x in members:
            g.flags[x] = _MEMBER
        while match_members(g, members):
            pass
        for x in members:
            least[k] += g.mate[x] == FREE
        while free_members(g, members):
            pass
        for x in members:
            most[k] += g.mate[x] == FREE
            g.flags[x] = 0
