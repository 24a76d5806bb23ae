"""A history back to a log that gives the same history."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from growctl.model.arrays import are_among, take
from growctl.model.attributes import link_keys
from growctl.model.contacts import Contacts
from growctl.model.history import NEVER, Links
from growctl.model.log import EMPTY, Log, Rows, chain
from growctl.model.record import Record
from growctl.model.repeated_contacts import first_of_twins, links_of


def history_to_log(record: Record, after: int = 0, until: int = NEVER, as_fed: bool = False) -> Log:
    """Return a row for each link, removal and departure in these steps, and for each arrival with no link.

    What a window ended is among the removals and departures, so the log needs no window. A row between two newcomers
    makes its source arrive alone; `as_fed` gives that one row for both arrivals.
    """
    links, arrivals, left = record.links, record.arrivals, record.departures
    ended = take(links, (links.until_step != NEVER) & ~np.isin(links.until_step, left.step))
    lone = take(arrivals, arrivals.out_links + arrivals.in_links == 0)
    step = np.concatenate([links.step, lone.step, ended.until_step, left.step])
    source = np.concatenate([links.source, lone.node, ended.source, left.node])
    target = np.concatenate(
        [links.target, np.full_like(lone.node, EMPTY), ended.target, np.full_like(left.node, EMPTY)]
    )
    rows = Rows.of(source, target, np.concatenate([links.time, lone.time, ended.until, left.time]))
    rows.remove[len(links.step) + len(lone.step) :] = True
    is_kept, brings_source = (step > after) & (step <= until), np.zeros(len(step), bool)
    if as_fed:
        own, alone = (links.source, links.step, links.time), (lone.node, lone.step + 1, lone.time)
        is_carried = are_among((links.target, links.step), (arrivals.node, arrivals.step))
        brings_source[: len(links.step)] = are_among(own, alone) & is_carried
        is_kept[len(links.step) :][: len(lone.step)] &= ~are_among(alone, [column[is_carried] for column in own])
    order = np.lexsort((target, source, ~brings_source, step) if as_fed else (target, source, step))
    order = order[is_kept[order]]
    rows = take(rows, order)
    if not record.head.clock.timed:
        rows.joined[1:] = np.diff(step[order]) == 0
    cells = {}
    if record.attributes.links:
        keys = pa.array(link_keys(links.source, links.target, links.step))
        keys = keys.take(pa.array(order, mask=order >= len(links.step)))
        cells = {name: values.of(keys) for name, values in record.attributes.links.items()}
    return Log(record.ids, rows, record.head.clock, link_cells=cells, node_values=record.attributes.nodes)


def with_contacts(log: Log, contacts: Contacts, links: Links, step: int, time: float) -> Log:
    """Add to a history's log the contacts up to a time that repeat its links, which are those up to a step.

    Each comes at the end of its moment, where it cannot change the order of the steps.
    """
    link = links_of(contacts, links)
    contacts, link = take(contacts, distinct := first_of_twins(contacts, link)), link[distinct]
    repeats = take(contacts, (contacts.time > links.time[link]) & (contacts.time <= time) & (links.step[link] <= step))
    whole = chain([log, Log(log.ids, Rows.of(*repeats), log.clock)]).sorted()
    return replace(whole, node_values=log.node_values, keeps_contacts=True)
