"""A network's kind of time. Inside growctl a datetime is microseconds since 1970 in UTC, and a number is a float."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from growctl.model.arrays import Array

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)

Time = datetime | int | float
Length = str | int | float  # such as "30d", or a number where times are numbers


@dataclass(frozen=True)
class Clock:
    """The kind of time, and the choices made in reading it, which later logs of the same network inherit."""

    kind: str | None = None  # "datetime", "number" or "none"; None until a first row decides
    unit: str | None = None
    format: str | None = None
    timezone: str | None = None
    day_first: bool | None = None
    window: Length | None = None
    resolution: Length | None = None

    @property
    def timed(self) -> bool:
        return self.kind in ("datetime", "number")

    @property
    def dtype(self) -> type:
        return np.float64 if self.kind == "number" else np.int64

    @staticmethod
    def micros(moment: datetime) -> int:
        return (moment - EPOCH) // MICROSECOND

    def value(self, time: float | None) -> Time | None:
        """Return a time as users see it."""
        if time is None or not self.timed:
            return None
        if self.kind == "datetime":
            return EPOCH + int(time) * MICROSECOND
        return plain_number(float(time))

    def text(self, time: float | None) -> str:
        value = self.value(time)
        return iso(value) if isinstance(value, datetime) else str(value)

    def column(self, times: Array) -> Any:
        """Return times as a DataFrame's column."""
        if self.kind == "datetime":
            return pd.array(times, dtype=pd.DatetimeTZDtype("us", UTC))
        if self.kind == "number":
            whole = (times == np.floor(times)).all() and np.abs(times).max(initial=0) < 2**63
            return times.astype(np.int64 if whole else np.float64)
        return np.full(len(times), None)


def plain_number(number: float) -> int | float:
    return int(number) if number.is_integer() and abs(number) < 2**63 else number


def iso(moment: datetime) -> str:
    """Return ISO 8601, with Z for UTC."""
    return moment.isoformat().replace("+00:00", "Z")
