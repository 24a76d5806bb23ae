"""The kernels that keep a maximum matching and both labellings current through every kind of step."""

import numpy as np

from growctl.engine.kernels.alternating_trees.adoption import recheck, release
from growctl.engine.kernels.alternating_trees.graph import (
    ABSENT,
    DEAD,
    FREE,
    LARGE,
    MARKED,
    WAITING,
    Graph,
    is_live,
    look_ahead,
    mark,
    match,
    minus_of,
    note_flip,
    note_rematch,
    plant,
    plus_of,
    shift,
    side_of,
    visit,
)
from growctl.engine.kernels.alternating_trees.joining import join
from growctl.engine.kernels.alternating_trees.neighbours import detach, fetch_copy, fetch_later_links, put_in_place
from growctl.engine.kernels.alternating_trees.spreading import grow, replant, take_over
from growctl.engine.kernels.compiler import helper, kernel, wide
from growctl.model.arrays import Array
from growctl.model.copies import MINUS, PLUS
from growctl.model.history import (
    BOTH,
    DEPARTURE,
    IN_LINK_FROM_NRT,
    JOINED,
    LINK,
    NEITHER,
    OUT_LINK_TO_NR,
    REMOVAL,
    Outcomes,
)


@helper
def add_link(g: Graph, plus: int, minus: int) -> None:
    """Update the matching and the labels for a link that has been put in the lists."""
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
        elif is_live(g, x):
            take_over(g, x, w)


@helper
def remove_link(g: Graph, plus: int, minus: int) -> None:
    x, y = (plus, minus) if g.flags[plus] else (minus, plus)  # at most one end is marked: x
    if g.flags[x] and g.mate[x] == y:
        release(g, x)
        plant(g, x)
    detach(g, plus, minus)
    detach(g, minus, plus)
    g.tally.links -= 1
    g.tally.critical += g.degree[minus] == 0
    if g.flags[x]:
        w = wide(g.mate[y])
        if g.parent[w] == x and is_live(g, w):
            root = wide(g.root[g.tree[w]])
            g.root[g.tree[w]] = DEAD
            plant(g, root)
        if not is_live(g, w):
            recheck(g, w)
    elif g.mate[x] == y:
        g.mate[x] = g.mate[y] = FREE
        note_rematch(g, x, y)
        g.tally.matched -= 1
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
    first, end = visit(g, x)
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
    """Update the matching and labels for a node whose links are in the lists. Return why N_D changed as it did."""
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
            g.tally.marked[side_of(own)] += 1
            plant(g, own)
        else:
            note_flip(g, own)  # a label's history begins at NR, so R is its first flip
    for own in (plus, minus):
        if g.mate[own] == FREE and g.degree[own]:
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
    g.tally.trees[side] = g.tally.adopted[side] = g.tally.head[side] = g.tally.tail[side] = 0
    head = tail = augmented = wide(0)
    for x in range(side, plus_of(g.tally.numbered), 2):  # the copies of this side
        g.flags[x] = g.mate[x] == FREE
        if g.flags[x]:
            plant(g, x)
            g.queue[tail] = x
            tail += 1
    while head < tail:
        look_ahead(g, g.queue, head, tail, wide(1))
        x = wide(g.queue[head])
        head += 1
        first, end = visit(g, x)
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
    g.tally.marked[side] = tail
    return int(augmented)


@helper
def tend(g: Graph) -> None:
    """Plant a side's trees anew if its numbers for trees are about to run out."""
    for side in range(2):
        if 2 * g.tally.trees[side] + 12 > len(g.root):
            replant(g, side)


@helper
def depart(g: Graph, v: int) -> None:
    """Take a node out with its links. Its own labels end as NR, from which they count when it comes back.

    Unmatched links go first. They only ever unmark, so no copy flips more than three times on the way.
    """
    first = g.tally.flips
    for turn in range(4):
        own = wide(minus_of(v) if turn & 1 else plus_of(v))
        for place in range(g.degree[own] - 1, -1, -1):
            other = wide(g.pool[g.start[own] + place])
            if turn >= 2 or g.mate[own] != other:
                tend(g)
                remove_link(g, other if turn & 1 else own, own if turn & 1 else other)
    for x in g.flips[first : g.tally.flips]:
        g.flags[x] ^= WAITING
    last, g.tally.flips = g.tally.flips, first
    for x in g.flips[first:last]:
        if g.flags[x] & WAITING:  # it flipped an odd number of times
            g.flags[x] ^= WAITING
            note_flip(g, wide(x))
    for own in (plus_of(v), minus_of(v)):
        g.flags[own], g.mate[own] = 0, ABSENT
        g.tally.marked[side_of(own)] -= 1
    g.tally.nodes -= 1
    g.tally.critical -= 1


@kernel
def run_steps(
    g: Graph, node: Array, offset: Array, source: Array, target: Array, out: Outcomes, most_work: int
) -> tuple[int, int]:
    """Apply steps until they end, the work done passes `most_work`, or `g.flips` might overflow.

    Each step that changes a count or a label gets a row in `out`. Returns the steps done and the rows written.
    """
    tally = g.tally
    row = 0
    for step in range(len(node)):
        if len(g.flips) - tally.flips < 6 * (tally.nodes + 1) or tally.work > most_work:  # for 6, see `depart`
            return step, row
        tend(g)
        if len(g.mate) > LARGE and step + 8 < len(node) and node[step + 8] >= 0:
            fetch_copy(g, plus_of(wide(node[step + 8])))
        n_d, critical, flips = tally.nodes - tally.matched, tally.critical, tally.flips
        first, v = offset[step], wide(node[step])
        reason = out_links = in_links = 0
        for i in range(first, offset[step + 1]):
            fetch_later_links(g, source, target, i, v <= REMOVAL)
            if v > REMOVAL:
                put_in_place(g, source, target, i)
        if v >= 0:
            plus, minus = plus_of(v), minus_of(v)
            g.mate[plus] = g.mate[minus] = FREE
            g.flags[plus] = g.flags[minus] = 0
            tally.nodes += 1
            tally.numbered = max(tally.numbered, v + 1)
            tally.critical += 1
            reason, out_links, in_links = arrive(g, plus, minus), g.degree[plus], g.degree[minus]
        elif v == LINK:
            add_link(g, plus_of(wide(source[first])), minus_of(wide(target[first])))
        elif v == REMOVAL:
            remove_link(g, plus_of(wide(source[first])), minus_of(wide(target[first])))
        else:
            out_links, in_links = g.degree[plus_of(DEPARTURE - v)], g.degree[minus_of(DEPARTURE - v)]
            depart(g, DEPARTURE - v)
        # N_D never changes without an arrival, a departure or a flip.
        if v >= 0 or v <= DEPARTURE or tally.flips != flips or tally.critical != critical:
            nodes, nr, nrt = tally.nodes, tally.marked[MINUS], tally.marked[PLUS]
            out.position[row] = step
            out.nodes[row] = nodes
            out.links[row] = tally.links
            out.n_d[row] = nodes - tally.matched
            out.delta_nd[row] = nodes - tally.matched - n_d
            out.critical[row] = tally.critical
            out.intermittent[row] = nr - tally.critical
            out.redundant[row] = nodes - nr
            out.redundant_t[row] = nodes - nrt
            out.label_changes[row] = tally.flips - flips
            out.reason[row] = reason
            out.out_links[row] = out_links
            out.in_links[row] = in_links
            row += 1
    return len(node), row
