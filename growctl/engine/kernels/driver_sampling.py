"""The kernel that walks among minimum driver sets, such that in the long run all are equally likely.

Each move picks a matched NR minus copy v. Among v and the free copies that reach it, one is drawn evenly to be matched
(Jia and Barabási, 2013).
"""

from growctl.engine.kernels.alternating_trees.graph import FREE, Graph, shift, span
from growctl.engine.kernels.compiler import helper, kernel
from growctl.engine.kernels.random_numbers import below
from growctl.model.arrays import Array

_BEHIND, _AHEAD = 1, 2  # flags: it reaches v; the guess reaches it


@helper
def draw_replacement(g: Graph, v: int, free: Array, state: Array) -> int:
    """Return v, or a free copy with `parent` leading from v to it.

    Listing all that reach v can mean searching most of the graph. So free copies are guessed and tried from both
    ends: the first guess that reaches v is an even draw too. If the search from v ends first, its list is used.
    """
    onward = g.tree  # by copy, the next on its way to v
    g.queue[0], g.flags[v] = v, _BEHIND
    back_head, back_tail, met = 0, 1, FREE
    while met == FREE and back_head < back_tail:
        place = below(state, len(free) + 1)
        guess = v if place == len(free) else free[place]
        if g.flags[guess]:
            met = guess
            break
        g.stack[0], g.flags[guess] = guess, _AHEAD
        head, tail, lead = 0, 1, 0
        while met == FREE and head < tail and back_head < back_tail:
            if lead >= 0:
                x = g.queue[back_head]
                back_head += 1
                first, end = span(g, g.mate[x]) if g.mate[x] != FREE else (0, 0)
                lead -= 1 + end - first
                for before in g.pool[first:end]:
                    if g.flags[before] != _BEHIND:
                        onward[before] = x
                        if g.flags[before]:
                            met = before
                            break
                        g.flags[before] = _BEHIND
                        g.queue[back_tail] = before
                        back_tail += 1
            else:
                x = g.stack[head]
                head += 1
                first, end = span(g, x)
                lead += 1 + end - first
                for y in g.pool[first:end]:
                    w = g.mate[y]
                    if g.flags[w] != _AHEAD:
                        g.parent[w] = x
                        if g.flags[w]:
                            met = w
                            break
                        g.flags[w] = _AHEAD
                        g.stack[tail] = w
                        tail += 1
        for i in range(tail):
            g.flags[g.stack[i]] = 0
    if met == FREE:
        met, choices = v, 1
        for x in g.queue[:back_tail]:
            if g.mate[x] == FREE:
                choices += 1
                if below(state, choices) == 0:
                    met = x
    for x in g.queue[:back_tail]:
        g.flags[x] = 0
    x = met
    while x != v:
        g.parent[onward[x]] = x
        x = onward[x]
    while met != v and g.mate[met] != FREE:
        met = g.parent[met]
    return met


@kernel
def walk(g: Graph, matched: Array, free: Array, moves: int, state: Array) -> None:
    """Make moves in a graph that has only links into NR nodes, and no flags. It uses up the graph's trees.

    `matched` and `free` list its minus copies that have a link, and are kept true.
    """
    place_of = g.root  # in `free`, by copy
    for place in range(len(free)):
        place_of[free[place]] = place
    for _ in range(moves):
        slot = below(state, len(matched))
        v = matched[slot]
        other = draw_replacement(g, v, free, state)
        if other != v:
            shift(g, v)
            place = place_of[other]
            matched[slot], free[place], place_of[v] = other, v, place
