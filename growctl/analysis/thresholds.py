"""N_D at every cut-off of the links' weights. It is one growth: all nodes, then the links from the heaviest down."""

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.analysis.graphs.digraph import Digraph
from growctl.analysis.robustness import link_curve
from growctl.model.arrays import Array
from growctl.model.dataframes import frame, nullable

_LONG_TAIL = 30  # times the median


def thresholds(network: Digraph, weights: pa.Array) -> pd.DataFrame:
    """Return a row for each distinct weight, ascending, for the links with at least that. Nulls are in no row."""
    if weights.null_count:
        network, weights = network.where(weights.is_valid().to_numpy(zero_copy_only=False)), weights.drop_null()
    values = weights.to_numpy()
    order = np.argsort(values)
    values, is_first = values[order], np.ones(len(order), bool)
    is_first[1:] = values[1:] != values[:-1]
    lighter = np.flatnonzero(is_first)
    # The heaviest links are in every row, so they are solved at once.
    curve = link_curve(network, order[: lighter.max(initial=0)])
    return frame(threshold=nullable(weights.take(order[lighter])), links=curve.links[lighter], n_d=curve.n_d[lighter])


def drawable(table: pd.DataFrame) -> pd.DataFrame:
    """Leave out the infinite thresholds, for which no axis has a place."""
    return table[np.isfinite(table["threshold"])] if table["threshold"].dtype.kind == "f" else table


def axis_of(table: pd.DataFrame) -> tuple[Array, bool]:
    """Return the thresholds as numbers to draw, and whether their long tail calls for a logarithmic scale."""
    along = table["threshold"]
    places = along.astype("int64" if along.dtype.kind == "M" else float).to_numpy(float)
    median = places[np.argmax(table["links"].to_numpy() <= table["links"].iloc[0] / 2)]
    return places, bool(along.dtype.kind != "M" and places[0] > 0 and places[-1] > _LONG_TAIL * median)


def evenly_spaced(table: pd.DataFrame, count: int) -> Array:
    """Return the row that holds at each of so many cut-offs, evenly spaced along the axis."""
    places, logarithmic = axis_of(table)
    cuts = (np.geomspace if logarithmic else np.linspace)(places[0], places[-1], count)
    return np.asarray(np.searchsorted(places, cuts).clip(max=len(places) - 1))
