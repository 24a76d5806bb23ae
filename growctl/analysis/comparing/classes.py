"""What is compared of each node, as one small number for each field."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from growctl.analysis.deletion import DELETION_CLASSES, deletion_deltas
from growctl.analysis.graphs.digraph import Digraph
from growctl.model.arrays import Array
from growctl.model.dataframes import nullable
from growctl.model.history import NO_CLASS, ROLES

if TYPE_CHECKING:
    from growctl.engine.matcher import Matcher

FIELDS = {"role": ROLES, "label_t": ("R", "NR"), "deletion_class": DELETION_CLASSES}


def classes_of(network: Digraph, solved: "Matcher", deletion: bool) -> Array:
    """Return a row for each of FIELDS, the last only with `deletion`, and a column for each node."""
    rows = [solved.roles(), solved.is_nrt(), *([deletion_deltas(network, solved) + 1] if deletion else [])]
    return np.array(rows, np.int8)


def named(field: str, codes: Array) -> Any:
    return nullable(pa.array(FIELDS[field], pa.large_string()).take(pa.array(codes, mask=codes == NO_CLASS)))
