"""Arrays to the DataFrames that users get."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.model.arrays import Array
from growctl.model.clock import Clock
from growctl.model.history import EXACT_DELTA, PREDICTED_DELTA, REASONS, Arrivals


def frame(**columns: Any) -> pd.DataFrame:
    """Return a DataFrame that shares no writable memory with the columns. Integers are 64 bits wide."""
    return pd.DataFrame({name: _own(column) for name, column in columns.items()}, copy=False)


def words(vocabulary: Sequence[str], codes: Array) -> Any:
    places = codes.view(np.int8) if codes.dtype == bool else codes
    return _own(pa.array(vocabulary, pa.large_string()).take(places))


def arrival_table(ids: pa.Array, arrivals: Arrivals, n_d: Array, clock: Clock) -> pd.DataFrame:
    return frame(
        node=ids,
        step=arrivals.step,
        time=clock.column(arrivals.time),
        out_links=arrivals.out_links,
        in_links=arrivals.in_links,
        predicted_delta_nd=PREDICTED_DELTA[arrivals.reason],
        delta_nd=EXACT_DELTA[arrivals.reason],
        n_d=n_d,
        reason=words(REASONS, arrivals.reason),
    )


def nullable(cells: pa.Array) -> Any:
    """Return an attribute's values as a column in which a missing one turns no integer into a float."""
    kinds = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype(), pa.large_string(): _text()}
    return cells.to_pandas(types_mapper=kinds.get).array.copy()  # Arrow's memory cannot be written


def _text() -> Any:
    return pd.StringDtype("pyarrow", na_value=np.nan)


def _own(column: Any) -> Any:
    if isinstance(column, pa.Array):
        return pd.arrays.ArrowStringArray(column, dtype=_text())
    if isinstance(column, np.ndarray):
        return column.astype(np.int64 if column.dtype.kind in "iu" else column.dtype)
    return column
