"""What deleting each node would do to N_D (Vinayagam et al., 2016), for all nodes from one matching."""

from typing import TYPE_CHECKING

import numpy as np

from growctl.analysis.graphs.digraph import Digraph, inverse
from growctl.analysis.snapshot import Snapshot
from growctl.model.arrays import Array
from growctl.model.dataframes import words

if TYPE_CHECKING:
    from growctl.engine.matcher import Matcher

DELETION_CLASSES = ("dispensable", "neutral", "indispensable")  # N_D falls, stays or rises without the node


def deletion_deltas(network: Digraph, solved: "Matcher") -> Array:
    """Each of a node's two copies that is in every maximum matching takes a matched link along.

    Where both do, an alternating path may still join the two neighbours that are left, which wins one link back.
    """
    from growctl.analysis.graphs.condensation import Condensation

    is_nr, is_nrt, following = solved.is_nr(), solved.is_nrt(), inverse(solved.matched_from())
    delta, doubtful = 1 - is_nr.astype(np.int64) - is_nrt, np.flatnonzero(~is_nr & ~is_nrt)
    # Such a path ends at an R node, so it passes no NR node. It starts at the mate of an R^T one, so no NR^T's mate.
    arcs = network.where(~is_nr[network.target] & ~is_nrt[network.source])
    alternating = Condensation(Digraph(network.size, arcs.target, following[arcs.source]))
    delta[doubtful] -= alternating.reaches(following[doubtful], doubtful)
    return delta


def deletion_columns(snapshot: Snapshot) -> dict[str, Array]:
    delta = deletion_deltas(snapshot.digraph, snapshot.solved)
    return {"deletion_delta_nd": delta, "deletion_class": words(DELETION_CLASSES, delta + 1)}
