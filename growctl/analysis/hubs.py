"""Control hubs: the nodes inside a control path in every maximum matching (Zhang et al., arXiv 2206.06145)."""

import numpy as np

from growctl.analysis.graphs.digraph import Digraph, inverse
from growctl.analysis.measures import CLASSES, link_classes
from growctl.analysis.snapshot import Snapshot
from growctl.model.arrays import Array


def hub_columns(snapshot: Snapshot) -> dict[str, Array]:
    """A hub is sensitive if the loss of one link would end that.

    Only a critical link's loss can, and it frees what alternating paths reach from its two ends. So one search on each
    side, from all critical links at once, finds them all.
    """
    network, solved = snapshot.digraph, snapshot.solved
    is_hub, matched_from = ~solved.is_nr() & ~solved.is_nrt(), solved.matched_from()
    critical, is_freed = (
        network.where(link_classes(snapshot) == CLASSES.index("critical")),
        np.zeros(network.size, bool),
    )
    for starts, near, mate in (
        (critical.target, network.target, inverse(matched_from)[network.source]),
        (critical.source, network.source, matched_from[network.target]),
    ):
        arcs = Digraph(network.size, near, mate).where(mate >= 0)
        is_freed |= arcs.reached_from(np.bincount(starts, minlength=network.size) > 0)
    return {"hub": is_hub, "sensitive": is_hub & is_freed}
