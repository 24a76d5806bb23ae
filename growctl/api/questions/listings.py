"""A network's nodes, links, arrivals, departures, drivers and thresholds as the tables that users get."""

import os
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from growctl.analysis import drivers as driver_sets
from growctl.analysis.deletion import deletion_columns
from growctl.analysis.driver_sampling import control_capacity
from growctl.analysis.graphs.cheapest import cheapest_drivers
from growctl.analysis.graphs.digraph import inverse
from growctl.analysis.hubs import hub_columns
from growctl.analysis.inputs.gains import control_centrality
from growctl.analysis.measures import link_table
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.targets import target_matching
from growctl.analysis.thresholds import thresholds as threshold_table
from growctl.analysis.workers import Parallel, Workers
from growctl.api.arguments import Ids, Instant, chosen_state, listed
from growctl.api.attributes import Names, as_numbers, link_attribute, node_attribute, shown
from growctl.api.node_lists import NodeList, find_nodes, mask_of, present
from growctl.api.ordering import Order
from growctl.api.questions.in_time import StateSelector, state_of
from growctl.errors import InputError, check_choice, counted, quoted
from growctl.model.arrays import Array, take
from growctl.model.attributes import kind_of
from growctl.model.contacts import Contacts
from growctl.model.dataframes import arrival_table, frame
from growctl.model.history import DEPARTURE, ROLES
from growctl.model.record import Part, Record
from growctl.model.source import Source
from growctl.output_files import Pathlike
from growctl.progress import notices


class NodeColumns(NamedTuple):
    """Those that are there only if asked for."""

    capacity: bool
    samples: int  # for the capacity
    deletion: bool
    centrality: bool
    hubs: bool
    show: Names | None


class NodeFilter(NamedTuple):
    role: str | None
    drivers: bool

    def rows_of(self, table: pd.DataFrame) -> pd.DataFrame:
        table = table if self.role is None else table[table["role"] == self.role]
        return table[table["driver"]] if self.drivers else table


class DriverChoice(NamedTuple):
    """Which of the many minimum driver sets is wanted."""

    stable: int | None
    keep: Ids | os.PathLike[str] | None
    targets: NodeList | None
    fewest_actuators: bool
    cost: str | None


def arrivals(source: Source, show: Names | None, delta: int | None, missed: bool, order: Order) -> pd.DataFrame:
    _check_delta(delta)
    names, few = _names(show), order.few()
    table = source.look(lambda history: history.few_arrivals(few, delta, missed)) if few and not names else None
    table = _with_delta(_all_arrivals(source, names) if table is None else table, delta)
    return order.listing(table[table["delta_nd"] != table["predicted_delta_nd"]] if missed else table)


def _all_arrivals(source: Source, names: list[str]) -> pd.DataFrame:
    record = source.record("nodes", "states", *_only_if(bool(names), "node attributes"))
    arrivals = record.arrivals
    ids = record.ids.take(arrivals.node) if record.head.departures else record.ids
    table = arrival_table(ids, arrivals, record.states.n_d[record.states.node >= 0], record.head.clock)
    return table.assign(**shown(names, record.attributes, "node", ids)) if names else table


def departures(source: Source, delta: int | None, order: Order) -> pd.DataFrame:
    _check_delta(delta)
    record = source.record("nodes", "states")
    left, states = record.departures, take(record.states, record.states.node <= DEPARTURE)
    table = frame(
        node=record.ids.take(left.node),
        step=left.step,
        time=record.head.clock.column(left.time),
        out_links=left.out_links,
        in_links=left.in_links,
        delta_nd=states.delta_nd,
        n_d=states.n_d,
    )
    return order.listing(_with_delta(table, delta))


def _check_delta(delta: int | None) -> None:
    if delta not in (None, -1, 0, 1):
        raise InputError(f"--delta is -1, 0 or 1, not {quoted(delta)}.")


def _with_delta(table: pd.DataFrame, delta: int | None) -> pd.DataFrame:
    return table if delta is None else table[table["delta_nd"] == delta]


def nodes(
    source: Source, selector: StateSelector, wanted: NodeColumns, only: NodeFilter, order: Order, workers: Parallel
) -> pd.DataFrame:
    if only.role is not None:
        check_choice("--role", only.role, ROLES)
    if not wanted.centrality and (selector.temporal or selector.since is not None):
        raise InputError("for the nodes, --temporal and --since go with --centrality. Roles are of links that last.")
    names, few = _names(wanted.show), order.few()
    as_stored = (
        selector.at is None
        and selector.step is None
        and not (wanted.capacity or wanted.deletion or wanted.centrality or wanted.hubs or names)
    )
    if as_stored and few and (table := source.look(lambda history: history.few_nodes(few, *only))) is not None:
        return order.listing(table)
    more = _only_if(bool(names), "node attributes") + _only_if(wanted.centrality, "contacts")
    if wanted.centrality:
        snapshot, contacts = state_of(record := source.outline(*more), selector)
    else:
        (record, snapshot), contacts = state(source, selector.at, selector.step, *more), None
    attributes = shown(names, record.attributes, "node", snapshot.ids) if names else {}  # a wrong name fails first
    table = snapshot.node_table()
    if wanted.capacity:
        table["capacity"], table["capacity_se"] = control_capacity(snapshot.digraph, wanted.samples, Workers(**workers))
    if wanted.deletion:
        table = table.assign(**deletion_columns(snapshot))
    if wanted.hubs:
        table = table.assign(**hub_columns(snapshot))
    if contacts is not None:
        table = table.assign(temporal_centrality=0, **attributes)
        return order.listing(_with_temporal_centrality(table, contacts, only, order, Workers(**workers)))
    if wanted.centrality:
        table["centrality"] = control_centrality(snapshot.digraph)
    return order.listing(only.rows_of(table.assign(**attributes)))


def _with_temporal_centrality(
    table: pd.DataFrame, contacts: Contacts, only: NodeFilter, order: Order, workers: Workers
) -> pd.DataFrame:
    """Return the rows that may be listed. Temporal centrality is dear, so it is found for no others."""
    from growctl.analysis.inputs.temporal_gains import TimedCopies, most_central, temporal_centrality

    timed, table = TimedCopies(contacts, len(table)), only.rows_of(table)
    if not order.is_by("temporal_centrality"):
        table = order.rows_of(table).sort_index()
    if not (order.is_by("temporal_centrality") and order.descending) or order.limit is None:
        return table.assign(temporal_centrality=temporal_centrality(timed, table.index.to_numpy(), workers))
    places, found = most_central(timed, table.index.to_numpy(), order.limit, workers)
    return table.iloc[places].assign(temporal_centrality=found)


def links(source: Source, at: Instant | None, step: int | None, show: Names | None) -> pd.DataFrame:
    names = _names(show)
    _, snapshot = state(source, at, step, *_only_if(bool(names), "link attributes"))
    attributes = shown(names, snapshot.attributes, "link", snapshot.link_keys()) if names else {}
    return link_table(snapshot).assign(**attributes)


def drivers(
    source: Source,
    at: Instant | None,
    step: int | None,
    choice: DriverChoice,
    skip_unknown: bool,
    reverse: bool = False,
) -> pd.DataFrame:
    stable, keep, targets, fewest_actuators, cost = choice
    record = source.outline(*_only_if(cost is not None, "node attributes"))
    snapshot = chosen_state(record := _Reversed(record) if reverse else record, at, step)
    network, paths = snapshot.digraph, partial(driver_sets.control_paths, snapshot)
    if stable is not None and (keep is not None or stable > snapshot.step):
        raise InputError(f"--stable takes a step up to {snapshot.step}, and does not go with --keep.")
    if sum([stable is not None or keep is not None, targets is not None, fewest_actuators, cost is not None]) > 1:
        raise InputError("give one of --stable, --keep, --targets and --fewest-actuators, or else --cost.")
    if cost is not None:
        return paths(_cheapest(record, snapshot, cost, "sensor" if reverse else "driver"))
    if targets is not None:
        wanted = mask_of(present(snapshot, find_nodes(targets, record.ids, skip_unknown)), snapshot.size)
        return paths(target_matching(network, wanted), wanted)
    if fewest_actuators:
        return paths(driver_sets.fewest_actuators(network, snapshot.solved.matched_from())[0])
    if stable is not None:
        earlier = chosen_state(record, None, stable)
        kept = earlier.arrivals.node[earlier.matched_from < 0]
    elif keep is not None:
        kept = find_nodes(keep, record.ids, skip_unknown, ("driver",))
    else:
        return paths(snapshot.matched_from)
    old = snapshot.mask(mask_of(kept, len(record.ids)))
    table = paths(driver_sets.keeping(network, old))
    return table.assign(kept=table["driver"] & old[snapshot.numbers(table["node"])])


class _Reversed:
    """The same Record with every link turned round."""

    def __init__(self, record: Record) -> None:
        self._record, self.matched_from = record, inverse(record.matched_from).astype(np.int32)
        self.links = record.links._replace(source=record.links.target, target=record.links.source)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._record, name)


def thresholds(source: Source, at: Instant | None, step: int | None, by: str, out: Pathlike | None) -> pd.DataFrame:
    record, snapshot = state(source, at, step, "link attributes")
    name, weights = as_numbers(link_attribute(snapshot.attributes, by, snapshot.link_keys()), "a threshold")
    if weights.null_count:
        notices.warning(
            f"Left out {weights.null_count:,} of the {counted(len(weights), 'link')}, with no value of {quoted(name)}."
        )
    table = threshold_table(snapshot.digraph, weights)
    if out is not None:
        from growctl.report.figures.thresholds import save_thresholds

        save_thresholds(table, name, record.head.name, out)
    return table


def _cheapest(record: Record, snapshot: Snapshot, cost: str, kind: str) -> Array:
    name, costs = as_numbers(node_attribute(record.attributes, cost, snapshot.ids), "a cost")
    matched_from = cheapest_drivers(
        snapshot.digraph, snapshot.solved, pc.sort_indices(costs).to_numpy().astype(np.int64)
    )
    chosen = costs.filter(matched_from < 0)
    if costs.null_count:
        notices.warning(
            f"There is no {quoted(name)} for {costs.null_count:,} of the {counted(len(costs), 'node')}. Such nodes "
            f"are chosen last, and the set needs {chosen.null_count:,} of them."
        )
    if kind_of(costs.type) != "time" and chosen.null_count < len(chosen):
        total = pc.sum(chosen.cast("float64", safe=False)).as_py()
        notices.info(f"The {kind}s' total {quoted(name)} is {total:,.15g}, the least of any minimum {kind} set.")
    return matched_from


def state(source: Source, at: Instant | None, step: int | None, *more: Part) -> tuple[Record, Snapshot]:
    record = source.outline(*more)
    return record, chosen_state(record, at, step)


def _names(show: Names | None) -> list[str]:
    return [] if show is None else listed(show)


def _only_if(wanted: bool, part: Part) -> list[Part]:
    return [part] if wanted else []
