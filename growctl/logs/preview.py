"""A log's rows as they were understood."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.logs.options import ReadOptions
from growctl.logs.reading import open_tables, read_log
from growctl.logs.snapshots.differences import as_changes
from growctl.model.clock import Clock
from growctl.model.dataframes import frame, words
from growctl.model.log import EMPTY, Log

_FIRST_ROWS = 10


def row_table(log: Log) -> pd.DataFrame:
    rows = log.rows
    source, target = (log.ids.take(pa.array(end, mask=end == EMPTY)).cast(pa.large_string()) for end in rows[:2])
    return frame(
        source=source, target=target, time=log.clock.column(rows.time), op=words(("add", "remove"), rows.remove)
    )


def preview(source: Any, reading: ReadOptions) -> pd.DataFrame:
    """Return a log's first rows in order of time. Its `attrs` has a few facts about all of them."""
    log = as_changes(read_log(open_tables(source, reading), reading, Clock()))
    first, last = (log.clock.value(time) for time in log.rows.time[[0, -1]]) if len(log) else (None, None)
    facts = {"rows": len(log), "removals": int(np.count_nonzero(log.rows.remove)), "skipped": log.skipped}
    facts_of_time = {"time_kind": log.clock.kind or "none", "first_time": first, "last_time": last}
    table = row_table(log.take(slice(_FIRST_ROWS)))
    table.attrs = facts | {"ids": len(log.compact().ids)} | facts_of_time
    return table
