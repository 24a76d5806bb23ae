"""Times for links that have none, from the dates of their ends."""

import numpy as np
import pyarrow as pa

from growctl.errors import quoted
from growctl.logs.ids.spellings import near_misses
from growctl.logs.raw_table import TEXT
from growctl.model.arrays import Array
from growctl.model.log import EMPTY


class NodeDates:
    """A node's date is the earliest of the timed rows that mention it alone."""

    def __init__(self, ids: pa.Array, source: Array, target: Array, time: Array, timed: Array, known: Array) -> None:
        """`known` is every time in the log."""
        self._ids, self._source, self._target, self._time = ids, source, target, time
        listed = timed & (target == EMPTY) & (source != EMPTY)
        known = known if len(known) else np.zeros(1, time.dtype)
        earliest, latest = known.min(), known.max()
        self._date = np.full(len(ids) + 1, latest, time.dtype)
        np.minimum.at(self._date, source[listed], time[listed])
        self._dated = np.zeros(len(ids) + 1, bool)
        self._dated[source[listed]] = True
        self._date[~self._dated], self._dated[EMPTY] = earliest, True

    def imply(self, rows: Array, always: Array) -> tuple[Array, Array]:
        """Date these rows by the later of their ends. Returns all times, and the rows with an undated end.

        For the rows that are `always` there, an end with no date has been there from the start.
        """
        source, target = self._source, self._target
        undated = rows & ~(self._dated[source] & self._dated[target])
        time = np.where(rows, np.maximum(self._date[source], self._date[target]), self._time)
        return time, undated & ~always

    def why_undated(self, row: int) -> str:
        code = self._target[row] if self._dated[self._source[row]] else self._source[row]
        ids, is_dated = self._ids.cast(TEXT), self._dated[:-1]
        hint = near_misses(ids.filter(is_dated), ids.filter(~is_dated)).partition(". Ids match")[0].strip()
        return f"the node {quoted(ids[code].as_py())} has no date, so this link has no time" + f" ({hint})" * bool(hint)
