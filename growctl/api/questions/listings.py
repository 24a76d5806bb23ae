"""A network's nodes, links, arrivals, departures, drivers and thresholds as the tables that users get."""

import os
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from growctl.analysis import drivers as driver_sets
from growctl.analysis.deletion import deletion_columns
from growctl.analysis.driver_sampling import control_capacity
from growctl.analysis.inputs.gains import control_centrality
from growctl.analysis.measures import link_table
from growctl.analysis.snapshot import Snapshot
from growctl.analysis.targets import target_matching
from growctl.analysis.thresholds import thresholds as threshold_table
from growctl.analysis.workers import Parallel, Workers
from growctl.api.arguments import Ids, Instant, chosen_step, listed
from growctl.api.attributes import Names, as_numbers, link_attribute, node_attribute, shown
from growctl.api.node_lists import NodeList, find_nodes, mask_of, present
from growctl.api.questions.in_time import Moment, state_of
from growctl.errors import InputError, counted, quoted
from growctl.model.arrays import Array, take
from growctl.model.attributes import kind_of
from growctl.model.contacts import Contacts
from growctl.model.dataframes import arrival_table, frame
from growctl.model.history import DEPARTURE
from growctl.model.record import Part, Record
from growctl.model.source import Source
from growctl.output_files import Pathlike
from growctl.progress import notices


class NodeColumns(NamedTuple):
    """Those that are there only if asked for."""

    capacity: bool
    deletion: bool
    centrality: bool
    show: Names | None


class Shortlist(NamedTuple):
    """The rows of the nodes that will be shown. Temporal centrality is dear, so the others are passed over."""

    chosen: Callable[[pd.DataFrame], pd.DataFrame]
    most_central: int | None = None


class DriverChoice(NamedTuple):
    """Which of the many minimum driver sets is wanted."""

    stable: int | None
    keep: Ids | os.PathLike[str] | None
    targets: NodeList | None
    fewest_actuators: bool
    cost: str | None


def arrivals(source: Source, show: Names | None) -> pd.DataFrame:
    names = _names(show)
    record = source.record("nodes", "states", *_only_if(bool(names), "node attributes"))
    arrivals = record.arrivals
    ids = record.ids.take(arrivals.node) if record.head.departures else record.ids
    table = arrival_table(ids, arrivals, record.states.n_d[record.states.node >= 0], record.head.clock)
    return table.assign(**shown(names, record.attributes, "node", ids)) if names else table


def departures(source: Source) -> pd.DataFrame:
    record = source.record("nodes", "states")
    left, states = record.departures, take(record.states, record.states.node <= DEPARTURE)
    return frame(
        node=record.ids.take(left.node),
        step=left.step,
        time=record.head.clock.column(left.time),
        out_links=left.out_links,
        in_links=left.in_links,
        delta_nd=states.delta_nd,
        n_d=states.n_d,
    )


def nodes(
    source: Source, moment: Moment, wanted: NodeColumns, samples: int, workers: Parallel, short: Shortlist | None = None
) -> pd.DataFrame:
    if not wanted.centrality and (moment.temporal or moment.since is not None):
        raise InputError("for the nodes, --temporal and --since go with --centrality. Roles are of links that last.")
    names = _names(wanted.show)
    more = _only_if(bool(names), "node attributes") + _only_if(wanted.centrality, "contacts")
    if wanted.centrality:
        snapshot, contacts = state_of(record := source.record("nodes", "links", *more), moment)
    else:
        (record, snapshot), contacts = state(source, moment.at, moment.step, *more), None
    attributes = shown(names, record.attributes, "node", snapshot.ids) if names else {}  # a wrong name fails first
    table = snapshot.node_table()
    if wanted.capacity:
        table["capacity"], table["capacity_se"] = control_capacity(snapshot.digraph, samples, Workers(**workers))
    if wanted.deletion:
        table = table.assign(**deletion_columns(snapshot))
    if contacts is not None:
        table = table.assign(temporal_centrality=0, **attributes)
        return _with_temporal_centrality(table, contacts, short or Shortlist(lambda rows: rows), Workers(**workers))
    if wanted.centrality:
        table["centrality"] = control_centrality(snapshot.digraph)
    return table.assign(**attributes)


def _with_temporal_centrality(
    table: pd.DataFrame, contacts: Contacts, short: Shortlist, workers: Workers
) -> pd.DataFrame:
    from growctl.analysis.inputs.temporal_gains import TimedCopies, most_central, temporal_centrality

    timed, table = TimedCopies(contacts, len(table)), short.chosen(table).sort_index()
    if short.most_central is None:
        return table.assign(temporal_centrality=temporal_centrality(timed, table.index.to_numpy(), workers))
    places, found = most_central(timed, table.index.to_numpy(), short.most_central, workers)
    return table.iloc[places].assign(temporal_centrality=found)


def links(source: Source, at: Instant | None, step: int | None, show: Names | None) -> pd.DataFrame:
    names = _names(show)
    record, snapshot = state(source, at, step, *_only_if(bool(names), "link attributes"))
    attributes = shown(names, record.attributes, "link", snapshot.link_keys()) if names else {}
    return link_table(snapshot).assign(**attributes)


def drivers(
    source: Source, at: Instant | None, step: int | None, choice: DriverChoice, skip_unknown: bool
) -> pd.DataFrame:
    stable, keep, targets, fewest_actuators, cost = choice
    record, snapshot = state(source, at, step, *_only_if(cost is not None, "node attributes"))
    network, paths = snapshot.digraph, partial(driver_sets.control_paths, snapshot)
    if stable is not None and (keep is not None or stable > snapshot.step):
        raise InputError(f"--stable takes a step up to {snapshot.step}, and does not go with --keep.")
    if sum([stable is not None or keep is not None, targets is not None, fewest_actuators, cost is not None]) > 1:
        raise InputError("give one of --stable, --keep, --targets and --fewest-actuators, or else --cost.")
    if cost is not None:
        return paths(_cheapest(record, snapshot, cost))
    if targets is not None:
        wanted = mask_of(present(snapshot, find_nodes(targets, record.ids, skip_unknown)), snapshot.size)
        return paths(target_matching(network, wanted), wanted)
    if fewest_actuators:
        return paths(driver_sets.fewest_actuators(network, snapshot.solved.matched_from())[0])
    if stable is not None:
        earlier = Snapshot(record, chosen_step(record, None, stable))
        kept = earlier.arrivals.node[earlier.solved.matched_from() < 0]
    elif keep is not None:
        kept = find_nodes(keep, record.ids, skip_unknown, ("driver",))
    else:
        return paths(snapshot.solved.matched_from())
    old = snapshot.mask(mask_of(kept, len(record.ids)))
    table = paths(driver_sets.keeping(network, old))
    return table.assign(kept=table["driver"] & old[snapshot.numbers(table["node"])])


def thresholds(source: Source, at: Instant | None, step: int | None, by: str, out: Pathlike | None) -> pd.DataFrame:
    record, snapshot = state(source, at, step, "link attributes")
    name, weights = as_numbers(link_attribute(record.attributes, by, snapshot.link_keys()), "a threshold")
    if weights.null_count:
        notices.warning(
            f"Left out {weights.null_count:,} of the {counted(len(weights), 'link')}, with no value of {quoted(name)}."
        )
    table = threshold_table(snapshot.digraph, weights)
    if out is not None:
        from growctl.report.thresholds import save_thresholds

        save_thresholds(table, name, record.head.name, out)
    return table


def _cheapest(record: Record, snapshot: Snapshot, cost: str) -> Array:
    name, costs = as_numbers(node_attribute(record.attributes, cost, snapshot.ids), "a cost")
    matched_from = driver_sets.cheapest(snapshot, pc.sort_indices(costs).to_numpy().astype(np.int64))
    chosen = costs.filter(matched_from < 0)
    if costs.null_count:
        notices.warning(
            f"There is no {quoted(name)} for {costs.null_count:,} of the {counted(len(costs), 'node')}. Such nodes "
            f"are chosen last, and the set needs {chosen.null_count:,} of them."
        )
    if kind_of(costs.type) != "time" and chosen.null_count < len(chosen):
        total = pc.sum(chosen.cast("float64", safe=False)).as_py()
        notices.info(f"The drivers' total {quoted(name)} is {total:,.15g}, the least of any minimum driver set.")
    return matched_from


def state(source: Source, at: Instant | None, step: int | None, *more: Part) -> tuple[Record, Snapshot]:
    record = source.record("nodes", "links", *more)
    return record, Snapshot(record, chosen_step(record, at, step))


def _names(show: Names | None) -> list[str]:
    return [] if show is None else listed(show)


def _only_if(wanted: bool, part: Part) -> list[Part]:
    return [part] if wanted else []
