"""The live network as arrays, and the small operations on its alternating trees. docs/architecture.md has the method.

Node v has two copies: 2v (plus, its out-links) and 2v+1 (minus, its in-links), so one piece of code serves both sides.
Within a side there is an arc x ⇒ w when x is a neighbour of w's mate.
"""

from typing import NamedTuple

from growctl.columns import Array
from growctl.engine.compiled import helper

FREE = -1
DEAD = -1

# Bits of `Graph.flags`. Only MARKED outlasts an operation.
MARKED, SEEN, WAITING = 1, 2, 4

# Places in `Graph.tally`. The last three have one place for each side.
NODES, LINKS, MATCHED, CRITICAL, POOL_USED, FLIPS, NR, TREES, WORK = 0, 1, 2, 3, 4, 5, 6, 8, 10
TALLY_SIZE = 12


class Graph(NamedTuple):
    """The live network. Between steps:

    - `mate` is a maximum matching.
    - A copy is MARKED exactly when arcs reach it from a free copy: a minus copy is then NR, a plus copy NR^T.
    - Every marked copy belongs to a tree. In a live tree each `parent` is a true arc, and they lead to a free root.
      A dead tree is not repaired: its copies find a new parent only when one is asked for.
    """

    start: Array  # a copy's neighbours are pool[start : start + degree]
    degree: Array
    room: Array
    pool: Array
    mate: Array
    flags: Array
    parent: Array
    tree: Array
    root: Array  # by tree, or DEAD
    queue: Array  # scratch
    stack: Array  # scratch
    flips: Array  # the copies whose label changed, in order
    tally: Array


@helper
def span(g: Graph, x: int) -> tuple[int, int]:
    """Return where x's neighbours lie in the pool."""
    return g.start[x], g.start[x] + g.degree[x]


@helper
def attach(g: Graph, x: int, y: int) -> None:
    degree = g.degree[x]
    if degree == g.room[x]:
        moved = g.tally[POOL_USED]
        for i in range(degree):
            g.pool[moved + i] = g.pool[g.start[x] + i]
        g.start[x] = moved
        g.room[x] = max(4, 2 * degree)
        g.tally[POOL_USED] += g.room[x]
    g.pool[g.start[x] + degree] = y
    g.degree[x] = degree + 1


@helper
def detach(g: Graph, x: int, y: int) -> None:
    g.degree[x] -= 1
    last = i = g.start[x] + g.degree[x]
    while g.pool[i] != y:  # from the end, where a rewind finds it at once
        i -= 1
    g.pool[i] = g.pool[last]


@helper
def insert(g: Graph, plus: int, minus: int) -> None:
    g.tally[CRITICAL] -= g.degree[minus] == 0
    g.tally[LINKS] += 1
    attach(g, plus, minus)
    attach(g, minus, plus)


@helper
def is_live(g: Graph, x: int) -> bool:
    return bool(g.root[g.tree[x]] != DEAD)


@helper
def plant(g: Graph, x: int) -> None:
    """Make the free copy x the root of a new tree."""
    side = x & 1
    tree = 2 * g.tally[TREES + side] + side
    g.tally[TREES + side] += 1
    g.tree[x] = tree
    g.root[tree] = x


@helper
def note_flip(g: Graph, x: int) -> None:
    g.flips[g.tally[FLIPS]] = x
    g.tally[FLIPS] += 1


@helper
def mark(g: Graph, x: int) -> None:
    g.flags[x] = MARKED
    g.tally[NR + (x & 1)] += 1
    note_flip(g, x)


@helper
def match(g: Graph, x: int, y: int) -> None:
    g.mate[x] = y
    g.mate[y] = x
    g.tally[MATCHED] += 1


@helper
def shift(g: Graph, x: int) -> None:
    """Flip the matching along x's parents, so that x is free and its root is not."""
    y = g.mate[x]
    g.mate[x] = FREE
    while y != FREE:
        x = g.parent[x]
        following = g.mate[x]
        g.mate[x] = y
        g.mate[y] = x
        y = following


@helper
def grow(g: Graph, x: int) -> None:
    """Mark whatever unmarked copies the marked copy x reaches, in its tree."""
    tree = g.tree[x]
    g.queue[0] = x
    head, tail = 0, 1
    while head < tail:
        x = g.queue[head]
        head += 1
        first, end = span(g, x)
        for y in g.pool[first:end]:
            w = g.mate[y]
            if not g.flags[w]:
                mark(g, w)
                g.parent[w] = x
                g.tree[w] = tree
                g.queue[tail] = w
                tail += 1


@helper
def adopt(g: Graph, w: int) -> int:
    """Search backwards from the marked copy w for a live tree, and hang w on it.

    Returns 0 when w is live. Otherwise that many copies, left in the queue, are out of every free copy's reach.
    """
    if is_live(g, w):
        return 0
    g.queue[0] = x = w
    g.flags[w] |= SEEN
    head, tail, found = 0, 1, FREE
    while head < tail and found == FREE:
        x = g.queue[head]
        head += 1
        first, end = span(g, g.mate[x])
        for before in g.pool[first:end]:
            if g.flags[before] & (MARKED | SEEN) == MARKED:
                if is_live(g, before):
                    found = before
                    break
                g.flags[before] |= SEEN
                g.parent[before] = x  # for now, the way back to w
                g.queue[tail] = before
                tail += 1
    for i in range(tail):
        g.flags[g.queue[i]] ^= SEEN
    if found == FREE:
        return tail
    g.tally[WORK + (w & 1)] += tail
    while found != w:
        following = g.parent[x]
        g.parent[x] = found
        g.tree[x] = g.tree[found]
        found, x = x, following
    return 0


@helper
def release(g: Graph, x: int) -> None:
    """Free the marked copy x, which kills its tree. No label changes."""
    adopt(g, x)
    g.root[g.tree[x]] = DEAD
    shift(g, x)


@helper
def recheck(g: Graph, x: int) -> None:
    """Unmark x if no free copy reaches it any more, and then whatever depended on it."""
    g.stack[0] = x
    waiting = 1
    while waiting:
        waiting -= 1
        x = g.stack[waiting]
        if not g.flags[x] & MARKED:
            continue
        g.flags[x] = MARKED
        lost = adopt(g, x)
        g.tally[NR + (x & 1)] -= lost
        for i in range(lost):
            g.flags[g.queue[i]] = 0
            note_flip(g, g.queue[i])
        for i in range(lost):
            first, end = span(g, g.queue[i])
            for y in g.pool[first:end]:
                w = g.mate[y]
                if g.flags[w] == MARKED and not is_live(g, w):
                    g.flags[w] = MARKED | WAITING
                    g.stack[waiting] = w
                    waiting += 1


@helper
def meet(g: Graph, pluses: int, minuses: int) -> tuple[int, int]:
    """Search forwards through unmarked copies from both sides at once, until a link joins the two searches.

    The queue holds the plus copies to start from and the stack the minus copies, all SEEN.
    Returns that link's ends, or FREE twice. Either search running dry proves that there is none.
    """
    x = met = FREE
    plus_head = minus_head = lead = 0
    while met == FREE and plus_head < pluses and minus_head < minuses:
        plus_cost, minus_cost = g.degree[g.queue[plus_head]], g.degree[g.stack[minus_head]]
        on_plus = lead + plus_cost <= minus_cost
        if on_plus:
            x, found, tail = g.queue[plus_head], g.queue, pluses
            plus_head += 1
            lead += plus_cost
        else:
            x, found, tail = g.stack[minus_head], g.stack, minuses
            minus_head += 1
            lead -= minus_cost
        first, end = span(g, x)
        for y in g.pool[first:end]:
            if g.flags[y] == SEEN:
                met = y
                break
            if not g.flags[y]:  # a path to a free copy never passes a marked one
                w = g.mate[y]
                if not g.flags[w]:
                    g.flags[w] = SEEN
                    g.parent[w] = x
                    found[tail] = w
                    tail += 1
        if on_plus:
            pluses = tail
        else:
            minuses = tail
    for i in range(pluses):
        g.flags[g.queue[i]] = 0
    for i in range(minuses):
        g.flags[g.stack[i]] = 0
    return (FREE, FREE) if met == FREE else (x, met)


@helper
def join(g: Graph, plus: int, minus: int) -> bool:
    """Augment along an alternating path between two free, unmarked copies, if there is one. No label changes."""
    g.queue[0], g.stack[0] = plus, minus
    g.flags[plus] = g.flags[minus] = SEEN
    x, y = meet(g, 1, 1)
    if x == FREE:
        return False
    shift(g, x)
    shift(g, y)
    match(g, x, y)
    return True
