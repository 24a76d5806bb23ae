"""The backward searches, which find a marked copy a way from a free one, or prove that it has none."""

import numpy as np

from growctl.engine.kernels.alternating_trees.graph import (
    DEAD,
    FAR,
    FREE,
    LARGE,
    MARKED,
    MIDDLE,
    NEAR,
    NO_TREE,
    SEEN,
    WAITING,
    Graph,
    is_live,
    look_ahead,
    note_flip,
    plus_of,
    shift,
    side_of,
    span,
    visit,
)
from growctl.engine.kernels.alternating_trees.spreading import replant, spread
from growctl.engine.kernels.compiler import helper, prefetch, wide

TURN = 16  # the copies that an adoption visits before the live trees spread as far
PATIENCE = 32  # the visits that an adoption may make in any case, before the trees are planted anew
ALL_DEAD = -1  # from `adopt`


@helper
def look_back(g: Graph, head: int, tail: int) -> None:
    """Prefetch what a backward search will soon need, as `look_ahead` does for a forward one."""
    if len(g.mate) > LARGE and head + NEAR < tail:
        prefetch(g.start, g.mate[g.queue[min(head + FAR, tail - 1)]])
        prefetch(g.degree, g.mate[g.queue[min(head + FAR, tail - 1)]])
        prefetch(g.pool, g.start[g.mate[g.queue[min(head + MIDDLE, tail - 1)]]])
        first, end = span(g, wide(g.mate[g.queue[head + NEAR]]))
        for x in g.pool[first:end]:
            prefetch(g.mate, x)
            prefetch(g.tree, x)


@helper
def is_overdue(g: Graph, side: int, visits: int) -> bool:
    """Tell whether an adoption, with a share of the earlier ones, has cost about as much as planting anew would."""
    tally = g.tally
    return bool(
        visits + tally.adopted[side] // 4 > PATIENCE + (tally.nodes - tally.matched) // 2 + tally.numbered // 16
    )


@helper
def adopt(g: Graph, w: int) -> int:
    """Search backwards from the dead, marked copy w for a live tree, while those spread to meet it, and hang w on it.

    Returns 0 when w is live. Otherwise that many copies, left in the queue, are out of every free copy's reach,
    or ALL_DEAD says that just the copies in NO_TREE are.
    """
    g.queue[0] = x = w
    g.flags[w] |= SEEN
    side, head, tail, found = side_of(w), wide(0), wide(1), FREE
    while head < tail and found == FREE:
        if head and head % TURN == 0:
            anew = is_overdue(g, side, head)
            if anew:
                replant(g, side)
                g.tally.adopted[side] = -head
            found, x = spread(g, side, len(g.mate) if anew else wide(TURN))
            if found != FREE:
                break
            if anew:
                return ALL_DEAD
        look_back(g, head, tail)
        x = wide(g.queue[head])
        head += 1
        first, end = visit(g, wide(g.mate[x]))
        for place in range(wide(end) - 1, wide(first) - 1, -1):  # the newest links lead to the liveliest trees
            before = g.pool[np.uint32(place)]
            if g.flags[before] & (MARKED | SEEN) == MARKED:
                if is_live(g, wide(before)):
                    found = wide(before)
                    break
                g.flags[before] |= SEEN
                g.parent[before] = x  # for now, the way back to w
                g.queue[tail] = before
                tail += 1
    for visited in g.queue[:tail]:
        g.flags[visited] ^= SEEN
    if found == FREE:
        return int(tail)
    g.tally.adopted[side] += head
    while found != w:
        following = g.parent[x]
        g.parent[x], g.tree[x] = found, g.tree[found]
        found, x = x, following
    return 0


@helper
def release(g: Graph, x: int) -> None:
    """Free the marked copy x, which kills its tree. No label changes."""
    if not is_live(g, x):
        adopt(g, x)
    g.root[g.tree[x]] = DEAD
    shift(g, x)


@helper
def unmark(g: Graph, x: int) -> None:
    g.flags[x] = 0
    g.tally.marked[side_of(x)] -= 1
    note_flip(g, x)


@helper
def recheck(g: Graph, x: int) -> None:
    """Unmark x if no free copy reaches it any more, and then whatever depended on it."""
    g.stack[0] = x
    waiting = 1
    while waiting:
        waiting -= 1
        x = wide(g.stack[waiting])
        if not g.flags[x] & MARKED:
            continue
        g.flags[x] = MARKED
        if is_live(g, x):
            continue
        lost = adopt(g, x)
        if lost == ALL_DEAD:
            for v in range(side_of(x), plus_of(g.tally.numbered), 2):
                if g.flags[v] and g.tree[v] == NO_TREE:
                    unmark(g, v)
            continue
        for v in g.queue[:lost]:
            unmark(g, wide(v))
        for i in range(lost):
            look_ahead(g, g.queue, i, lost, wide(1))
            first, end = visit(g, wide(g.queue[i]))
            for y in g.pool[first:end]:
                w = wide(np.uint32(g.mate[y]))
                if g.flags[w] == MARKED and not is_live(g, w):
                    g.flags[w] = MARKED | WAITING
                    g.stack[waiting] = w
                    waiting += 1
