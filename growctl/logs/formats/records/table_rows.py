"""What a table's rows have held, as far as this run has seen them. It shows events that are not what they seem."""

import re
from collections.abc import Sequence

from growctl.logs.formats.records.values import Record

Ends = tuple[object, ...]

_SURELY_A_KEY = re.compile(r"(?i)_?id|uuid|pk")
_PERHAPS_A_KEY = re.compile(r".*(_id|_key|[a-z]Id)")


def key_among(row: Record, ends: Sequence[str]) -> str | None:
    """Return the column that is the table's key by custom: one called id, or else the first if that sounds so."""
    first = [name for name in list(row)[:1] if _PERHAPS_A_KEY.fullmatch(name) and name not in ends]
    return next(filter(_SURELY_A_KEY.fullmatch, row), first[0] if first else None)


class TableRows:
    def __init__(self, key: str | None) -> None:
        self.key = key
        self.sends_old_rows = False
        self._ends: dict[str, Ends] = {}  # by key
        self._holders: dict[Ends, dict[str, int]] = {}  # by ends: the keys of the rows that make the link, since when

    def ends_of(self, row: Record) -> Ends | None:
        """Return the ends that the row with this one's key last had."""
        return self._ends.get(str(row.get(self.key))) if self.key else None

    def holders(self, ends: Ends) -> list[int]:
        """Return since when each row has made this link."""
        return list(self._holders.get(ends, {}).values())

    def put(self, row: Record, ends: Ends, is_link: bool, time: int, is_new: bool) -> None:
        if is_new and self.ends_of(row) not in (None, ends) and not _SURELY_A_KEY.fullmatch(self.key or ""):
            self.key, self._ends, self._holders = None, {}, {}  # two rows share it, so it is no key
        self.drop(row, ends)
        key = str(row.get(self.key)) if self.key else ""
        if self.key:
            self._ends[key] = ends
        if is_link:
            self._holders.setdefault(ends, {})[key] = time

    def drop(self, row: Record, ends: Ends) -> None:
        key = str(row.get(self.key)) if self.key else ""
        ends = self._ends.pop(key, ends)
        if self._holders.get(ends, {}).pop(key, None) is not None and not self._holders[ends]:
            del self._holders[ends]
