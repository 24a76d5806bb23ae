"""The kernels that keep a maximum matching and both labellings current through arrivals, links and removals."""

import numpy as np

from growctl.columns import Array
from growctl.engine.compiled import helper, kernel, prefetch, wide
from growctl.engine.tables import BOTH, IN_LINK_FROM_NRT, JOINED, LINK, NEITHER, OUT_LINK_TO_NR, REMOVAL
from growctl.engine.trees import (
    CRITICAL,
    DEAD,
    FLIPS,
    FREE,
    LARGE,
    LINKS,
    MARKED,
    MATCHED,
    NODES,
    NR,
    POOL_USED,
    TREES,
    WORK,
    Graph,
    detach,
    grow,
    insert,
    is_live,
    join,
    look_ahead,
    mark,
    match,
    note_flip,
    plant,
    recheck,
    release,
    shift,
    span,
)


@helper
def add_link(g: Graph, plus: int, minus: int) -> None:
    """Settle a link that is in place."""
    if g.flags[plus] and g.flags[minus]:
        for x in (plus, minus):
            release(g, x)
        match(g, plus, minus)
        for x in (plus, minus):
            recheck(g, x)
    elif g.flags[plus] or g.flags[minus]:
        x, y = (plus, minus) if g.flags[plus] else (minus, plus)
        w = wide(g.mate[y])
        if not g.flags[w]:
            mark(g, w)
            g.parent[w] = x
            g.tree[w] = g.tree[x]
            grow(g, w)


@helper
def remove_link(g: Graph, plus: int, minus: int) -> None:
    x, y = (plus, minus) if g.flags[plus] else (minus, plus)  # at most one end is marked: x
    if g.flags[x] and g.mate[x] == y:
        release(g, x)
        plant(g, x)
    detach(g, plus, minus)
    detach(g, minus, plus)
    g.tally[LINKS] -= 1
    g.tally[CRITICAL] += g.degree[minus] == 0
    if g.flags[x]:
        w = wide(g.mate[y])
        if g.parent[w] == x and is_live(g, w):
            root = wide(g.root[g.tree[w]])
            g.root[g.tree[w]] = DEAD
            plant(g, root)
        recheck(g, w)
    elif g.mate[x] == y:
        g.mate[x] = g.mate[y] = FREE
        g.tally[MATCHED] -= 1
        if not join(g, plus, minus):
            for freed in (plus, minus):
                mark(g, freed)
                plant(g, freed)
                grow(g, freed)


@helper
def marked_neighbour(g: Graph, x: int) -> int:
    """Return the marked neighbour that is cheapest to release, or FREE.

    Its tree dies, and later searches pay for that, so the best is a free one with few links.
    """
    best = free = FREE
    first, end = span(g, x)
    for y in g.pool[first:end]:
        if g.flags[y]:
            if g.mate[y] == FREE:
                if free == FREE or g.degree[y] < g.degree[free]:
                    free = y
            elif free == FREE and (best == FREE or is_live(g, wide(y))):
                best = y
    return best if free == FREE else free


@helper
def arrive(g: Graph, plus: int, minus: int) -> int:
    """Settle a new node whose links are in place, and return the reason for its change in N_D."""
    target, source = marked_neighbour(g, plus), marked_neighbour(g, minus)
    if target != FREE:
        reason = BOTH if source != FREE else OUT_LINK_TO_NR
    elif source != FREE:
        reason = IN_LINK_FROM_NRT
    else:
        reason = JOINED if join(g, plus, minus) else NEITHER
    for own, other in ((plus, target), (minus, source)):
        if other != FREE:
            release(g, other)
            match(g, own, other)
    for own in (plus, minus):
        if g.mate[own] == FREE:
            g.flags[own] = MARKED
            g.tally[NR + (own & 1)] += 1
            plant(g, own)
        else:
            note_flip(g, own)  # labels count from NR
    for own in (plus, minus):
        if g.mate[own] == FREE:
            grow(g, own)
    for other in (target, source):
        if other != FREE:
            recheck(g, other)
    return reason


@kernel
def rebuild(g: Graph, side: int) -> int:
    """Grow one side's trees afresh from all its free copies, so that they are live and shallow.

    A tree that finds a free copy of the other side augments the matching and stops. Returns how many did, so calling
    this until none does solves a snapshot from any matching.
    """
    g.tally[TREES + side] = g.tally[WORK + side] = 0
    head = tail = augmented = wide(0)
    for x in range(side, 2 * g.tally[NODES], 2):
        g.flags[x] = g.mate[x] == FREE
        if g.flags[x]:
            plant(g, x)
            g.queue[tail] = x
            tail += 1
    while head < tail:
        look_ahead(g, g.queue, head, tail)
        x = wide(g.queue[head])
        head += 1
        first, end = span(g, x)
        for y in g.pool[first : end if is_live(g, x) else first]:
            if g.mate[y] == FREE:
                g.root[g.tree[x]] = DEAD
                shift(g, x)
                match(g, x, wide(y))
                augmented += 1
                break
            w = np.uint32(g.mate[y])
            if not g.flags[w]:
                g.flags[w], g.parent[w], g.tree[w], g.queue[tail] = MARKED, x, g.tree[x], w
                tail += 1
    g.tally[NR + side] = tail
    return int(augmented)


@helper
def expect(g: Graph, source: Array, target: Array, i: int) -> None:
    """Start the loads that the links after the i-th will need."""
    if len(g.mate) > LARGE and i + 16 < len(source):
        for x in (2 * source[i + 16], 2 * target[i + 16] + 1):
            prefetch(g.start, x)
            prefetch(g.degree, x)
            prefetch(g.room, x)
            prefetch(g.mate, x)
        for x in (2 * source[i + 8], 2 * target[i + 8] + 1):
            prefetch(g.pool, g.start[x] + g.degree[x])


@kernel
def lay_out(g: Graph, source: Array, target: Array) -> None:
    """Give each copy of a graph with no links yet the room for its share of these."""
    for i in range(len(source)):
        g.room[2 * source[i]] += 1
        g.room[2 * target[i] + 1] += 1
    for x in range(len(g.room)):
        g.start[x] = g.tally[POOL_USED]
        g.tally[POOL_USED] += g.room[x]


@kernel
def fill(g: Graph, source: Array, target: Array) -> None:
    """Put links in place, leaving the matching and the labels to `rebuild`."""
    for i in range(len(source)):
        expect(g, source, target, i)
        insert(g, 2 * wide(np.uint32(source[i])), 2 * wide(np.uint32(target[i])) + 1)


@kernel
def run_steps(g: Graph, node: Array, offset: Array, source: Array, target: Array, out: Array) -> tuple[int, int]:
    """Apply steps until they end or `g.flips` might overflow. Returns the steps done and the rows written to `out`.

    Each step that changes a count or a label gets a row, with the columns of `tables.Outcomes`.
    """
    tally = g.tally
    rows = 0
    for step in range(len(node)):
        if len(g.flips) - tally[FLIPS] < 2 * tally[NODES] + 2:
            return step, rows
        for side in range(2):
            if tally[WORK + side] > tally[NR + side] + tally[NODES] // 8 or 2 * tally[TREES + side] + 8 > len(g.root):
                rebuild(g, side)
        n_d, critical, flips = tally[NODES] - tally[MATCHED], tally[CRITICAL], tally[FLIPS]
        first, v = offset[step], node[step]
        reason = out_links = in_links = 0
        for i in range(first, first if v == REMOVAL else offset[step + 1]):
            expect(g, source, target, i)
            insert(g, 2 * wide(np.uint32(source[i])), 2 * wide(np.uint32(target[i])) + 1)
        if v >= 0:
            plus, minus = 2 * v, 2 * v + 1
            g.mate[plus] = g.mate[minus] = FREE
            g.flags[plus] = g.flags[minus] = 0
            tally[NODES] += 1
            tally[CRITICAL] += 1
            reason, out_links, in_links = arrive(g, plus, minus), g.degree[plus], g.degree[minus]
        elif v == LINK:
            add_link(g, 2 * source[first], 2 * target[first] + 1)
        else:
            remove_link(g, 2 * source[first], 2 * target[first] + 1)
        # N_D never changes without an arrival or a flip.
        if v >= 0 or tally[FLIPS] != flips or tally[CRITICAL] != critical:
            nodes = tally[NODES]
            out[0, rows] = step
            out[1, rows] = nodes
            out[2, rows] = tally[LINKS]
            out[3, rows] = nodes - tally[MATCHED]
            out[4, rows] = nodes - tally[MATCHED] - n_d
            out[5, rows] = tally[CRITICAL]
            out[6, rows] = tally[NR + 1] - tally[CRITICAL]
            out[7, rows] = nodes - tally[NR + 1]
            out[8, rows] = nodes - tally[NR]
            out[9, rows] = tally[FLIPS] - flips
            out[10, rows] = reason
            out[11, rows] = out_links
            out[12, rows] = in_links
            rows += 1
    return len(node), rows
