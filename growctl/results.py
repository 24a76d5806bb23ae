"""Results as plain values and as words, alike on the command line and from the server."""

import dataclasses
import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from growctl.escaping import as_cell, plain, visible

if TYPE_CHECKING:
    import pandas as pd

USERS_OWN = re.compile(r"group$|threshold$|attr_")  # fields in which no two values may look alike
_STAMP = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?Z")
_ROWS_AT_ONCE = 50_000


def fields_of(record: Any) -> Mapping[str, Any]:
    return record if isinstance(record, Mapping) else dataclasses.asdict(record)


def values_of(frame: "pd.DataFrame") -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        part = frame.iloc[start : start + _ROWS_AT_ONCE]
        yield from zip(*(_column(name, column) for name, column in part.items()), strict=True)


def _column(name: str, column: "pd.Series") -> list[Any]:
    import numpy as np

    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iub":
        return list(column.tolist())
    if column.dtype.kind == "M":
        texts = np.datetime_as_string(column.dt.tz_localize(None).to_numpy(), unit="us").tolist()
        return [None if text == "NaT" else text.removesuffix(".000000") + "Z" for text in texts]
    values = [plain(value) for value in column.tolist()]
    if column.dtype.kind == "f" and USERS_OWN.match(str(name)):  # JSON has no infinity, and null is no value
        for place in np.flatnonzero(np.isinf(column)).tolist():
            values[place] = "Infinity" if column.iloc[place] > 0 else "-Infinity"
    if name == "time":  # 3 is printed alike whether or not another time has a fraction
        return [int(value) if isinstance(value, float) and value.is_integer() else value for value in values]
    return values


def text_of(value: Any) -> str:
    if isinstance(value, str):
        stamp = _STAMP.fullmatch(value)
        return f"{stamp[1]} {stamp[2]}" if stamp else visible(value)
    if isinstance(value, float) and abs(value) < 1e4:
        return f"{value:.6g}" if abs(value) >= 1 else f"{value:.4g}"
    return as_cell(value)


def exact_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    stamp = _STAMP.fullmatch(value) if isinstance(value, str) else None
    return text_of(value) + (stamp[3] or "" if stamp else "")


def event_in_words(event: Mapping[str, Any]) -> str:
    if event["event"] == "rewound":
        return "all later steps are withdrawn"
    if event["event"] == "role":
        return f"{event['node']}: {event['role_before'] or 'absent'} → {event['role'] or 'absent'}"
    who, (delta, n_d) = event.get("node") or f"{event['source']} → {event['target']}", (event["delta_nd"], event["n_d"])
    return f"{who}: N_D {n_d - delta:,} → {n_d:,}" if delta else f"{who}: N_D stays {n_d:,}"


def diff_in_words(summary: Any) -> str:
    noisy = (
        ""
        if summary.low is None
        else f" With noise, 95% of its changes are from {summary.low:+,} to {summary.high:+,}."
    )
    return (
        f"N_D {summary.n_d_before:,} → {summary.n_d:,}.{noisy} "
        f"Nodes {summary.nodes_before:,} → {summary.nodes:,} (+{summary.nodes_added:,}, −{summary.nodes_removed:,}), "
        f"links {summary.links_before:,} → {summary.links:,} (+{summary.links_added:,}, −{summary.links_removed:,}). "
        f"Of the nodes in both, {summary.changed:,} changed."
    )
