"""A batch as Cypher statements with columns for parameters."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from growctl.engine.engine import Batch, Engine
from growctl.engine.matcher import Touched
from growctl.engine.planner import Plan
from growctl.model.arrays import Array, take
from growctl.model.attributes import Values, link_keys, without_spellings
from growctl.model.clock import Clock
from growctl.model.copies import copy_of
from growctl.model.history import (
    NEVER,
    Arrivals,
    Changes,
    Flips,
    Links,
    States,
    empty,
    lifetimes,
    movers_of,
)
from growctl.model.record import ids_of
from growctl.store.connection import Statement
from growctl.store.schema import time_values, to_stored_time
from growctl.store.writing.attribute_statements import as_properties
from growctl.store.writing.commits import forget_nodes, forget_states
from growctl.store.writing.properties import (
    ARRIVAL,
    EVENT,
    LABEL,
    LABEL_T,
    MATCHING,
    NODE,
    arrival_codes,
    event_codes,
    in_cypher,
    state_codes,
)

CellsOf = Callable[[Array], Mapping[str, pa.Array]]

_EACH = "UNWIND range(0, size($step) - 1) AS i"
_NODE = "MATCH (n:GrowNode {network: $network, step: $step[i]}) USING INDEX SEEK n:GrowNode(network, step)"
# Looking each node up once, then indexing into the list of them, is twice as fast as matching both ends of each link.
_EACH_WITH_ENDS = f"""
UNWIND $ends AS step
MATCH (n:GrowNode {{network: $network, step: step}}) USING INDEX SEEK n:GrowNode(network, step)
WITH collect(n) AS ends WHERE size(ends) = size($ends)
{_EACH}
WITH i, ends[$source[i]] AS a, ends[$target[i]] AS b"""

_FLIP_LISTS = ("label_t_flips", "label_flips")  # by side


class BatchStatements:
    """A batch rewrites only the nodes that the engine has touched. The engine begins where the store stands."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._stored = engine, engine.matcher.nodes
        engine.matcher.touched()

    def pack(self, batch: Batch, clock: Clock, format: int, cells_of: CellsOf, reopens: bool) -> list[Statement]:
        """Return the statements that store a batch. The engine must stand at its last step.

        `cells_of` gives the attributes of new nodes.
        """
        stored, flips = self._stored, batch.flips()
        firsts = self._engine.first_arrivals(batch)
        again = int(np.searchsorted(firsts.node, stored))
        links, removals = lifetimes(batch.changes)
        statements = [
            *self._update_nodes(batch.first, batch.voided, flips),
            self._rearrive(take(firsts, slice(again))),
            self._new_nodes(take(firsts, slice(again, None)), flips, clock, format, cells_of),
            self._presence(batch.first, movers_of(batch.states.node), batch.states.step),
            self._removals(take(batch.changes, removals), clock),
            self._links(links, clock, without_spellings(batch.link_values)),
            *[forget_states(batch.first)] * reopens,
            self._states(batch, clock, format),
        ]
        return [statement for statement in statements if statement.rows != 0]

    def unpack(self, undone: Plan, voided: Array, first_step: Array, format: int) -> list[Statement]:
        """Return the statements that take out steps that the engine has just undone.

        `voided` are the copies whose labels flipped back. `first_step` is the planner's from before the undoing, and
        `format` is the network's afterwards.
        """
        first, movers, changes = undone.first, undone.movers(), replace(undone, fresh=~undone.fresh).changes()
        movers, links = movers[first_step[movers] < first], "MATCH (a)-[l:LINK]->(b) WHERE"
        statements = [
            *self._update_nodes(first, voided, empty(Flips, np.int64)),
            self._set_presence(movers, first, [[]] * len(movers), format),
        ]
        for remove, cypher in (
            (True, f"{links} l.until_step = $step[i] REMOVE l.until_step, l.until"),
            (False, f"{links} l.step = $step[i] DELETE l"),
        ):
            columns = _link_columns(take(changes, changes.remove == remove), Clock("none"), first_step)
            statements.append(Statement(f"{_EACH_WITH_ENDS} {cypher} RETURN count(*)", columns, len(columns["step"])))
        return [one for one in (*statements, forget_nodes(first), forget_states(first)) if one.rows != 0]

    def _update_nodes(self, first: int, voided: Array, flips: Flips) -> list[Statement]:
        """Bring the stored nodes up to the engine. Their flips from step `first` on are replaced by `flips`."""
        matcher, first_step = self._engine.matcher, self._engine.planner.first_step
        kept, self._stored = min(self._stored, matcher.nodes), matcher.nodes
        touched = Touched(*(nodes[nodes < kept] for nodes in matcher.touched()))
        statements = [self.rematch(touched.matching)]
        for side, (labels, nodes) in enumerate(((LABEL_T, touched.label_t), (LABEL, touched.role))):
            name, (properties, columns) = _FLIP_LISTS[side], in_cypher(labels, self._standing(nodes))
            earlier = f"[step IN n.{name} WHERE step < $first]" if len(voided) else f"n.{name}"
            columns |= {"step": first_step[nodes].tolist(), "flips": _lists(*flips, copy_of(nodes, side))}
            statements.append(_set(properties | {name: f"{earlier} + $flips[i]"}, columns | {"first": first}))
        return [statement for statement in statements if statement.rows]

    def rematch(self, nodes: Array) -> Statement:
        properties, columns = in_cypher(MATCHING, self._standing(nodes))
        return _set(properties, columns | {"step": self._engine.planner.first_step[nodes].tolist()})

    def annotate_nodes(self, nodes: Array, cells: Mapping[str, pa.Array]) -> Statement:
        properties, columns = as_properties(cells)
        columns["step"] = self._engine.planner.first_step[nodes].tolist()
        return Statement(f"{_EACH} {_NODE} SET n += {_map(properties)} RETURN count(*)", columns, len(nodes))

    def annotate_links(self, links: Links, cells: Mapping[str, pa.Array]) -> Statement:
        properties, columns = as_properties(cells)
        cypher = f"{_EACH_WITH_ENDS} MATCH (a)-[n:LINK]->(b) WHERE n.step = $step[i]"
        cypher += f" SET n += {_map(properties)} RETURN count(*)"
        return Statement(cypher, columns | self._link_columns(links, Clock("none")), len(links.step))

    def _standing(self, nodes: Array) -> dict[str, pa.Array]:
        return state_codes(self._engine.matcher.state_of(nodes), self._engine.node_index.ids)

    def _rearrive(self, arrivals: Arrivals) -> Statement:
        properties, columns = in_cypher(ARRIVAL, arrival_codes(arrivals))
        return _set(properties, columns | {"step": arrivals.step.tolist()})

    def _presence(self, first: int, mover: Array, step: Array) -> Statement:
        mover, step = mover[mover >= 0], step[mover >= 0]
        again = step != self._engine.planner.first_step[mover]
        nodes = np.unique(mover[again])
        return self._set_presence(nodes, first, _lists(mover[again], step[again], nodes))

    def _set_presence(self, nodes: Array, first: int, flips: list[list[int]], format: int = 2) -> Statement:
        is_absent = self._engine.matcher.state_of(nodes).is_absent
        properties = {"present": "$present[i]" if format > 1 else "null"}
        properties["presence_flips"] = "[step IN n.presence_flips WHERE step < $first] + $flips[i]"
        columns = {"step": self._engine.planner.first_step[nodes].tolist(), "present": (~is_absent).tolist()}
        return _set(properties, columns | {"flips": flips, "first": first})

    def _new_nodes(self, arrivals: Arrivals, flips: Flips, clock: Clock, format: int, cells_of: CellsOf) -> Statement:
        nodes = arrivals.node
        properties, columns = in_cypher(NODE, arrival_codes(arrivals) | self._standing(nodes))
        properties |= {"network": "$network", "id": "$id[i]", "step": "$step[i]", "time": _time(clock)}
        properties |= {name: f"${name}[i]" for name in _FLIP_LISTS}
        if format > 1:
            properties |= {"present": "true", "presence_flips": "[]"}
        columns |= {"id": self._ids(nodes), "step": arrivals.step.tolist(), "time": time_values(clock, arrivals.time)}
        columns |= {name: _lists(*flips, copy_of(nodes, side)) for side, name in enumerate(_FLIP_LISTS)}
        attributes, cells = as_properties(cells_of(nodes))
        cypher = f"{_EACH} CREATE (:GrowNode {_map(properties | attributes)}) RETURN count(*)"
        return Statement(cypher, columns | cells, len(nodes), True)

    def _links(self, links: Links, clock: Clock, attributes: Mapping[str, Values]) -> Statement:
        keys = pa.array(link_keys(links.source, links.target, links.step)) if attributes else None
        properties, columns = as_properties({name: values.of(keys) for name, values in attributes.items()})
        properties |= {"step": "$step[i]", "time": _time(clock)}
        columns |= self._link_columns(links, clock)
        if (ended := links.until_step != NEVER).any():
            properties |= {"until_step": "$until_step[i]"}
            properties["until"] = f"CASE WHEN $until_step[i] IS NOT NULL THEN {to_stored_time(clock, '$until[i]')} END"
            columns["until_step"] = pa.array(links.until_step, mask=~ended).to_pylist()
            columns["until"] = time_values(clock, links.until)
        cypher = f"{_EACH_WITH_ENDS} CREATE (a)-[:LINK {_map(properties)}]->(b) RETURN count(*)"
        return Statement(cypher, columns, len(links.step))

    def _removals(self, removals: Changes, clock: Clock) -> Statement:
        cypher = f"""{_EACH_WITH_ENDS}
        MATCH (a)-[l:LINK]->(b) WHERE l.until_step IS NULL
        SET l.until_step = $step[i], l.until = {_time(clock)}
        RETURN count(*)"""
        return Statement(cypher, self._link_columns(removals, clock), len(removals.step))

    def _link_columns(self, links: Links | Changes, clock: Clock) -> dict[str, Any]:
        return _link_columns(links, clock, self._engine.planner.first_step)

    def _states(self, batch: Batch, clock: Clock, format: int) -> Statement:
        states = batch.states
        properties = {"network": "$network"} | {name: f"${name}[i]" for name in States._fields} | {"time": _time(clock)}
        columns = {name: column.tolist() for name, column in states._asdict().items()}
        columns |= {"time": time_values(clock, states.time), "node": self._ids(movers_of(states.node))}
        if format > 1:
            of_events, codes = in_cypher(EVENT, event_codes(states, batch.arrivals, batch.departures))
            properties, columns = properties | of_events, columns | codes
        cypher = f"{_EACH} CREATE (:GrowStep {_map(properties)}) RETURN count(*)"
        return Statement(cypher, columns, len(states.step), True)

    def _ids(self, nodes: Array) -> list[str | None]:
        ids: list[str | None] = ids_of(self._engine.node_index.ids, nodes).to_pylist()
        return ids


def _link_columns(links: Links | Changes, clock: Clock, first_step: Array) -> dict[str, Any]:
    ends, places = np.unique(np.concatenate([links.source, links.target]), return_inverse=True)
    return {
        "ends": first_step[ends].tolist(),
        "source": places[: len(links.step)].tolist(),
        "target": places[len(links.step) :].tolist(),
        "step": links.step.tolist(),
        "time": time_values(clock, links.time),
    }


def _time(clock: Clock) -> str:
    return to_stored_time(clock, "$time[i]")


def _map(properties: dict[str, str]) -> str:
    return "{" + ", ".join(f"{name}: {value}" for name, value in properties.items()) + "}"


def _set(properties: dict[str, str], columns: dict[str, Any]) -> Statement:
    assignments = ", ".join(f"n.{name} = {value}" for name, value in properties.items())
    return Statement(f"{_EACH} {_NODE} SET {assignments} RETURN count(*)", columns, len(columns["step"]))


def _lists(owner: Array, step: Array, wanted: Array) -> list[list[int]]:
    """Return the steps of each of the wanted owners."""
    order = np.argsort(owner, kind="stable")
    owner, steps = owner[order], step[order].tolist()
    starts, ends = (np.searchsorted(owner, wanted, side=side).tolist() for side in ("left", "right"))
    return [steps[start:end] for start, end in zip(starts, ends, strict=True)]
