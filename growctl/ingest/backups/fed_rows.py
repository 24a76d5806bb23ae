"""The rows that a network was fed, as far as it knows them: those of its steps, and the repeats that it keeps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from growctl.ingest.backups.contents import whole_record
from growctl.model.arrays import Array, are_among, concat, row_keys, take
from growctl.model.attributes import join_cells, link_keys
from growctl.model.durations import in_clock_numbers
from growctl.model.history import NEVER, Links, Renewals, stays
from growctl.model.history_to_log import history_to_log
from growctl.model.log import EMPTY, Log, Rows, Snapshots, chain
from growctl.model.record import Timeline
from growctl.model.revisions import values_at
from growctl.store.connection import Transaction
from growctl.store.packed import contacts, noted, renewals
from growctl.store.read import Standing, StoredRecord


def fed_rows(transaction: Transaction, now: Standing, after: int = 0, since: float | None = None) -> Log:
    """Return, sorted, the rows of the steps after one, and the repeats after a time. Snapshots are whole again."""
    head, record = now.head, whole_record(transaction, now)
    if "snapshots" in now.ledger.memory:
        return _snapshots(record, after)
    log, keeps_contacts = history_to_log(record, after=after, as_fed=True), False
    others = [(notes := noted.read(transaction, head).log).take(notes.own_time == notes.rows.time)]
    if head.clock.window is not None:
        renewed = renewals.read(transaction, head)
        log = log.take(~_are_expiries(log, renewed, record))
        others.append(Log(record.ids, Rows.of(*renewed), head.clock))
    elif keeps_contacts := not contacts.why_none(head, now.ledger):
        others.append(contacts.read_rows(transaction, head))
    others = [
        replace(other if since is None else other.take(other.rows.time > since), came_at=None) for other in others
    ]
    both, count = chain([*others, log]), sum(map(len, others))
    columns = row_keys(both.rows.source, both.rows.target), both.rows.time, both.rows.remove
    # Rows that made no step go to the start of their moment, where they change nothing either.
    is_step = are_among([column[:count] for column in columns], [column[count:] for column in columns])
    if head.clock.window is not None:
        is_step |= _name_newcomers(both, count)
    both = both.take(np.append(~is_step, np.ones(len(log), bool))).sorted()
    return replace(both, node_values=log.node_values, keeps_contacts=keeps_contacts)


def _are_expiries(log: Log, renewed: Renewals, record: StoredRecord) -> Array:
    """Return which removals come just a window after the latest row that named their link or node."""
    links, arrivals = record.links, record.arrivals
    begun = Renewals(links.source, links.target, links.time), Renewals(arrivals.node, arrivals.node, arrivals.time)
    source, target, time = concat([renewed, *begun])
    keys = np.concatenate([row_keys(source, target), ~source.astype(np.int64), ~target.astype(np.int64)])
    is_named = np.concatenate([np.arange(len(time)) < len(time) - len(arrivals.node), source >= 0, target >= 0])
    length = in_clock_numbers(log.clock.window or 0)
    named = pd.DataFrame({"key": keys, "time": np.tile(time, 3)})[is_named].sort_values("time", ignore_index=True)
    asked = pd.DataFrame({"key": row_keys(log.rows.source, log.rows.target), "time": log.rows.time})
    latest = pd.merge_asof(asked, named.assign(row=named.index), on="time", by="key", allow_exact_matches=False)["row"]
    then = np.append(named["time"], 0)[latest.fillna(-1).to_numpy(np.int64)]
    is_first = ~asked.assign(remove=log.rows.remove).duplicated().to_numpy()
    return np.asarray(log.rows.remove & is_first & latest.notna().to_numpy() & (then + length == log.rows.time))


def _name_newcomers(both: Log, count: int) -> Array:
    """Return which of the first `count` rows name a lone node that one of the other rows names at the same time."""
    rows, keys = both.rows, row_keys(both.rows.source, both.rows.target)
    adds = count + np.flatnonzero(~rows.remove[count:])
    ends = ~np.append(rows.source[adds], rows.target[adds]).astype(np.int64)
    return are_among((keys[:count], rows.time[:count]), (ends, np.tile(rows.time[adds], 2))) & ~rows.remove[:count]


def _snapshots(record: StoredRecord, after: int) -> Log:
    """Return what was there at each time of a step after this one."""
    timeline, revisions = Timeline.of(record).time, record.attributes.revisions
    revised = (
        revisions.time[revisions.time > (timeline[after - 1] if after else -np.inf)] if revisions else timeline[:0]
    )
    times = np.unique(np.append(timeline[after:], revised))  # a snapshot that changed only values made no step

    def spread(lives: Links) -> tuple[Array, Array]:
        first = np.searchsorted(times, lives.time)
        counts = np.where(lives.until_step == NEVER, len(times), np.searchsorted(times, lives.until)) - first
        life = np.repeat(np.arange(len(counts)), counts)
        return life, times[np.arange(len(life)) - np.repeat(np.cumsum(counts) - counts - first, counts)]

    present = stays(record.arrivals, record.departures)
    (link, when), (stay, node_when) = spread(record.links), spread(present)
    link, when = link[order := np.argsort(when, kind="stable")], when[order]
    links, nodes = take(record.links, link), present.source[stay]
    is_lone = ~are_among((nodes, node_when), (np.append(links.source, links.target), np.tile(when, 2)))
    lone = Rows.of(nodes[is_lone], np.full(is_lone.sum(), EMPTY), node_when[is_lone])
    keys, parts = link_keys(links.source, links.target, links.step), []
    for time in times:
        values = values_at(record.attributes, record.links, time)
        parts.append({name: one.of(pa.array(keys[when == time])) for name, one in values.items()})
    cells = {
        name: join_cells([*(part[name] for part in parts), pa.nulls(len(lone.time), first.cells.type)])
        for name, first in record.attributes.links.items()
    }
    log = Log(
        record.ids, concat([Rows.of(links.source, links.target, when), lone]), record.head.clock, link_cells=cells
    )
    return replace(log.sorted(), node_values=record.attributes.nodes, snapshots=Snapshots(times, {}))
