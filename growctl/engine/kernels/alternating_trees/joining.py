"""The search for an alternating path through unmarked copies."""

import numpy as np

from growctl.engine.kernels.alternating_trees.graph import FREE, SEEN, Graph, look_ahead, match, shift, visit
from growctl.engine.kernels.compiler import helper, wide
from growctl.model.arrays import Array

TURN = 32  # the copies that one side takes before the other may


@helper
def widen(g: Graph, found: Array, head: int, tail: int) -> tuple[int, int, int]:
    """Take one of `meet`'s searches a little further. Returns its head and tail, and the copy that it met, or FREE."""
    for place in range(head, min(tail, head + TURN)):
        look_ahead(g, found, place, tail, wide(1))
        x = wide(found[place])
        first, end = visit(g, x)
        for y in g.pool[first:end]:
            if g.flags[y] == SEEN:
                return place + 1, tail, wide(y)
            if not g.flags[y]:  # a path to a free copy never passes a marked one
                w = np.uint32(g.mate[y])
                if not g.flags[w]:
                    g.flags[w], g.parent[w], found[np.uint32(tail)] = SEEN, x, w
                    tail += 1
    return place + 1, tail, FREE


@helper
def meet(g: Graph, pluses: int, minuses: int) -> tuple[int, int]:
    """Search forwards through unmarked copies from both sides at once, until a link joins the two searches.

    The queue holds the plus copies to start from and the stack the minus copies, all SEEN.
    Returns that link's ends, or FREE twice. Either search running dry proves that there is none.
    """
    met = FREE
    plus_head = minus_head = wide(0)
    while met == FREE and plus_head < pluses and minus_head < minuses:
        if pluses - plus_head <= minuses - minus_head:
            plus_head, pluses, met = widen(g, g.queue, plus_head, pluses)
            x = g.queue[plus_head - 1]
        else:
            minus_head, minuses, met = widen(g, g.stack, minus_head, minuses)
            x = g.stack[minus_head - 1]
    for v in g.queue[:pluses]:
        g.flags[v] = 0
    for v in g.stack[:minuses]:
        g.flags[v] = 0
    return (FREE, FREE) if met == FREE else (wide(x), met)


@helper
def join(g: Graph, plus: int, minus: int) -> bool:
    """Augment along an alternating path between two free, unmarked copies, if there is one. No label changes."""
    g.queue[0], g.stack[0] = plus, minus
    g.flags[plus] = g.flags[minus] = SEEN
    x, y = meet(g, wide(1), wide(1))
    if x == FREE:
        return False
    shift(g, x)
    shift(g, y)
    match(g, x, y)
    return True
