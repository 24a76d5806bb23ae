"""The order of a listing's rows, and how many of them are wanted."""

from numbers import Integral
from typing import NamedTuple

import pandas as pd

from growctl.errors import InputError, quoted
from growctl.field_names import SHORT_NAMES
from growctl.model.attributes import PREFIX
from growctl.model.lookup import Few

_MOST_FEW = 50_000  # rows; more are read as quickly with the whole network


class Order(NamedTuple):
    field: str | None  # with none, by step, or as the rows come if they have no step
    descending: bool
    limit: int | None

    @classmethod
    def of(cls, sort: str | None, desc: bool, limit: int | None) -> "Order":
        if not isinstance(sort, str | None):
            raise InputError(f"--sort takes the name of one field, not {quoted(sort)}.")
        if limit is not None and (not isinstance(limit, Integral) or limit < 0):
            raise InputError(f"--limit is a whole number from 0 up, not {quoted(limit)}.")
        field = sort.removeprefix("-") if sort else None
        return cls(field, desc or (sort or "").startswith("-"), None if limit is None else int(limit))

    def is_by(self, field: str) -> bool:
        return self.field in (field, SHORT_NAMES.get(field, field))

    def few(self) -> Few | None:
        """Return the rows that are wanted, if they are few and in the order that a store's indexes have."""
        by_step = self.field in (None, "step") or (self.field == "time" and not self.descending)
        return Few(self.limit, self.descending) if by_step and self.limit and self.limit <= _MOST_FEW else None

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the wanted rows with the index that they have in the table."""
        if self.field is None and "step" not in table:
            return table[:: -1 if self.descending else 1][: self.limit]
        fields = [name for name in table if self.is_by(name)] or ["step" if self.field is None else PREFIX + self.field]
        if fields[0] not in table:
            raise InputError(f"cannot sort by {quoted(self.field)}. The fields are: {', '.join(table.columns)}.")
        return table.sort_values(fields[0], ascending=not self.descending, kind="stable")[: self.limit]

    def listing(self, table: pd.DataFrame) -> pd.DataFrame:
        return self.rows_of(table).reset_index(drop=True)
