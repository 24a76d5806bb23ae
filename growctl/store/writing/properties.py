"""The properties of nodes and steps, as codes and their words. Cypher and the importer's files both spell these."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from growctl.engine.matcher import NodeState
from growctl.model.history import (
    EVENTS,
    EXACT_DELTA,
    PREDICTED_DELTA,
    REASONS,
    ROLES,
    Arrivals,
    Departures,
    States,
    events_of,
    movers_of,
)
from growctl.model.record import ids_of

Codes = Mapping[str, pa.Array]  # by column; a null leaves its properties out


class Coded(NamedTuple):
    column: str
    words: Sequence[object] | None = None  # without them, the codes are the values


Properties = Mapping[str, Coded]

_CARRIED = {
    "predicted_delta_nd": Coded("reason", PREDICTED_DELTA.tolist()),
    "reason": Coded("reason", REASONS),
    "out_links": Coded("out_links"),
    "in_links": Coded("in_links"),
}
ARRIVAL = _CARRIED | {"delta_nd": Coded("reason", EXACT_DELTA.tolist())}
EVENT = _CARRIED | {"event": Coded("event", EVENTS)}
MATCHING = {"driver": Coded("driver"), "matched_from": Coded("matched_from")}
LABEL = {"role": Coded("role", ROLES), "label": Coded("role", ("NR", "NR", "R"))}
LABEL_T = {"label_t": Coded("nrt", ("R", "NR"))}
NODE = ARRIVAL | MATCHING | LABEL | LABEL_T


def arrival_codes(arrivals: Arrivals) -> dict[str, pa.Array]:
    return {name: pa.array(getattr(arrivals, name)) for name in ("reason", "out_links", "in_links")}


def state_codes(now: NodeState, ids: pa.Array) -> dict[str, pa.Array]:
    codes = {"driver": now.matched_from < 0, "role": now.role, "nrt": now.is_nrt.view(np.int8)}
    masked = {name: pa.array(code, mask=now.is_absent) for name, code in codes.items()}
    return masked | {"matched_from": ids_of(ids, now.matched_from)}


def event_codes(states: States, arrivals: Arrivals, departures: Departures) -> dict[str, pa.Array]:
    """There is a row for each state, and only arrivals and departures have links."""
    codes, is_still = {"event": pa.array(events_of(states.node))}, movers_of(states.node) < 0
    for name, missing in (("reason", states.node < 0), ("out_links", is_still), ("in_links", is_still)):
        column = np.zeros(len(states.step), np.int32)
        for moves in (arrivals, departures):
            column[np.searchsorted(states.step, moves.step)] = getattr(moves, name, 0)
        codes[name] = pa.array(column, mask=missing)
    return codes


def in_cypher(properties: Properties, codes: Codes) -> tuple[dict[str, str], dict[str, Any]]:
    """Return each property's expression for the row `i`, and their parameters. Codes travel faster than words."""
    expressions = {
        name: f"${column}[i]" if words is None else f"{json.dumps(words)}[${column}[i]]"
        for name, (column, words) in properties.items()
    }
    return expressions, {column: codes[column].to_pylist() for column in {one.column for one in properties.values()}}


def as_columns(properties: Properties, codes: Codes) -> dict[str, pa.Array]:
    return {
        name: codes[column] if words is None else pa.array(words).take(codes[column])
        for name, (column, words) in properties.items()
    }
