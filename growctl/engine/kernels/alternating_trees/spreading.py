"""The forward searches: marks spread to all that they reach, and live trees only as far as they are needed.

One tree that took all it could would leave no room for other roots, and its death would leave nothing live.
"""

import numpy as np

from growctl.engine.kernels.alternating_trees.graph import (
    FREE,
    MARKED,
    NO_TREE,
    SEEN,
    Graph,
    is_live,
    look_ahead,
    mark,
    plant,
    plus_of,
    side_of,
    visit,
)
from growctl.engine.kernels.compiler import helper, wide

SAPLING = 16  # the copies that a new mark's tree visits at once


@helper
def put_off(g: Graph, x: int) -> None:
    """Queue x for `spread`. A full queue is forgotten, which only makes adoptions longer."""
    tally, side = g.tally, side_of(x)
    if 2 * tally.tail[side] == len(g.frontier):
        tally.head[side] = tally.tail[side] = 0
    g.frontier[2 * tally.tail[side] + side] = x
    tally.tail[side] += 1


@helper
def take_over(g: Graph, x: int, w: int) -> None:
    """Hang the marked copy w on the live copy x, along an arc, unless w is live already."""
    if not is_live(g, w):
        g.parent[w], g.tree[w] = x, g.tree[x]
        put_off(g, w)


@helper
def grow(g: Graph, x: int) -> None:
    """Mark whatever unmarked copies the marked copy x reaches. The nearest join its tree."""
    tree = g.tree[x] if is_live(g, x) else NO_TREE
    g.queue[0] = x
    head, tail = wide(0), wide(1)
    while head < tail:
        if head == SAPLING and tree != NO_TREE:
            for x in g.queue[head:tail]:
                put_off(g, wide(x))
            tree = NO_TREE
        look_ahead(g, g.queue, head, tail, wide(1))
        x = wide(g.queue[head])
        head += 1
        first, end = visit(g, x)
        for y in g.pool[first:end]:
            w = wide(np.uint32(g.mate[y]))
            if not g.flags[w]:
                mark(g, w)
                g.tree[w], g.queue[tail] = tree, w
                tail += 1
                if tree != NO_TREE:
                    g.parent[w] = x
            elif tree != NO_TREE:
                take_over(g, x, w)


@helper
def spread(g: Graph, side: int, turns: int) -> tuple[int, int]:
    """Let so many copies of the frontier take over dead ones. Returns the first arc to a SEEN copy, or FREE twice."""
    tally = g.tally
    while turns and tally.head[side] < tally.tail[side]:
        place = 2 * tally.head[side] + side
        look_ahead(g, g.frontier, place, 2 * tally.tail[side] + side, wide(2))
        x = wide(g.frontier[place])
        tally.head[side] += 1
        turns -= 1
        first, end = visit(g, x)
        for y in g.pool[first : end if g.flags[x] and is_live(g, x) else first]:
            w = wide(g.mate[y])
            if w >= 0 and g.flags[w]:  # within a step, a new link may lead to a copy that is free or unmarked
                if g.flags[w] & SEEN:
                    put_off(g, x)
                    return x, w
                take_over(g, x, w)
    return FREE, FREE


@helper
def replant(g: Graph, side: int) -> None:
    """Kill one side's trees and plant its roots anew. Spreading to the end then revives all that they reach."""
    tally = g.tally
    tally.trees[side] = tally.adopted[side] = tally.head[side] = tally.tail[side] = 0
    tally.work += tally.numbered
    for x in range(plus_of(tally.numbered) - 2 + side, -1, -2):  # a growing network is busiest at its newest nodes
        g.tree[x] = NO_TREE
        if g.mate[x] == FREE and g.flags[x] & MARKED:
            plant(g, x)
            if g.degree[x]:
                put_off(g, x)
