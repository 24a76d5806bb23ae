"""The kernel that tells what newcomers would do, and changes nothing."""

from growctl.engine.kernels.alternating_trees.graph import FREE, SEEN, Graph
from growctl.engine.kernels.alternating_trees.joining import meet
from growctl.engine.kernels.compiler import helper, kernel
from growctl.model.arrays import Array
from growctl.model.history import BOTH, IN_LINK_FROM_NRT, JOINED, NEITHER, OUT_LINK_TO_NR

# For each newcomer i: copies[offset[i] : offset[i+1]], those that its links would end at on one side.
Ends = tuple[Array, Array]


@helper
def any_marked(g: Graph, ends: Ends, i: int) -> bool:
    offset, copies = ends
    found = False
    for place in range(offset[i], offset[i + 1]):
        found |= g.flags[copies[place]] != 0
    return found


@helper
def seed(g: Graph, ends: Ends, i: int, frontier: Array) -> int:
    """Start a search from the mates of a newcomer's ends, and return how many there are."""
    offset, copies = ends
    count = 0
    for place in range(offset[i], offset[i + 1]):
        w = g.mate[copies[place]]
        if not g.flags[w]:  # a marked mate leads to marked copies only
            g.flags[w] = SEEN
            frontier[count] = w
            count += 1
    return count


@kernel
def predict_arrivals(g: Graph, targets: Ends, sources: Ends, reasons: Array) -> None:
    """Find each newcomer's reason for its change in N_D."""
    for i in range(len(reasons)):
        a, b = any_marked(g, targets, i), any_marked(g, sources, i)
        if a or b:
            reasons[i] = BOTH if a and b else OUT_LINK_TO_NR if a else IN_LINK_FROM_NRT
        else:
            x, _ = meet(g, seed(g, targets, i, g.queue), seed(g, sources, i, g.stack))
            reasons[i] = NEITHER if x == FREE else JOINED
