"""Keeps a stored network's contacts. They are a set, so a row that is fed again adds nothing."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from growctl.engine.engine import Batch, Engine
from growctl.errors import InputError
from growctl.ingest.remembered import keeping_contacts
from growctl.ingest.stored_network import StoredNetwork
from growctl.ingest.summary import IngestSummary
from growctl.model.arrays import Array, pair_keys, take
from growctl.model.contacts import NoContacts
from growctl.model.log import Log, Rows, chain
from growctl.progress import notices
from growctl.store.packed import contacts
from growctl.store.writing import dropping


class StoredContacts:
    def __init__(self, stored: StoredNetwork) -> None:
        self._stored, self.began_late = stored, False
        self.are_remembered = "contacts" in stored.ledger.memory  # or will be, with the next commit
        self.begin_input()

    @property
    def rows_compared(self) -> int:
        """How many stored contacts the next rows of the last moment are compared with."""
        is_open = self._stored.ledger.seen == self._resumed_at
        return len(self._of_that_moment) if is_open and self._of_that_moment else 0

    def are_kept(self, log: Log) -> bool:
        lasts = log.snapshots is not None or log.clock.window is not None
        stored = self._stored
        return self.are_remembered and log.clock.timed and not (lasts or contacts.links_end(stored.head, stored.ledger))

    def begin_input(self) -> None:
        """Note that another input begins. It may repeat contacts of the stored last moment, but of no later one."""
        self._resumed_at = self._stored.ledger.seen
        self._of_that_moment: Log | None = None

    def start(self, required: bool) -> None:
        """Keep contacts from now on. Unless they are `required`, a network that cannot have any goes on without."""
        stored = self._stored
        if self.are_remembered:
            return
        is_untimed = stored.head.clock.kind == "none"
        if not (is_untimed or contacts.links_end(stored.head, stored.ledger)):
            # A release that knows no contacts leaves them behind when it drops a network, whose name may be used again.
            dropping.clear(stored.connection, stored.lease, stored.head.name, [dropping.CONTACTS])
            stored.stage(keeping_contacts)
            self.are_remembered, self.began_late = True, stored.head.steps > 0
        elif required:
            has = "no times" if is_untimed else "removals, snapshots or a window, so its links last for a time"
            raise InputError(
                f"--contacts is for rows that each happen at one time, and the network has {has}.\n"
                "Nothing was stored. Leave --contacts out, or use another network."
            )

    def are_new(self, log: Log) -> Array:
        """Return which of these rows, in order of time, are contacts that must be stored.

        Rows from the first removal on are no contacts. Those before it are, since a rewind may take that removal back.
        """
        if not self.are_kept(log):
            return np.zeros(len(log), bool)
        time, seen = log.rows.time, self._stored.ledger.seen
        is_old = np.zeros(len(log), bool) if seen is None else time < seen
        new = log.names_link() & ~log.rows.remove & ~np.logical_or.accumulate(log.rows.remove & ~is_old)
        if seen is None:
            return new
        start, end = (int(np.searchsorted(time, seen, side)) for side in ("left", "right"))
        if start:
            stored = self._read(time[0].item(), time[start - 1].item(), filed_too=True)
            new[:start] &= ~_are_among(log.take(slice(start)), stored)
        if start < end and seen == self._resumed_at:
            if self._of_that_moment is None:  # a stream may stay in one moment for many batches
                self._of_that_moment = self._read(seen, seen, filed_too=False)
            new[start:end] &= ~_are_among(log.take(slice(start, end)), self._of_that_moment)
        return new

    def warn_if_incomplete(self) -> None:
        if not self.began_late:
            return
        record = self._stored.record()
        if self._stored.read(partial(record.load, parts=["contacts"])).contacts is NoContacts.INCOMPLETE:
            notices.warning(
                "The network lacks the contacts of rows stored without --contacts, so --temporal is refused.\n"
                "Ingest the earlier logs again. If the rows came from a topic, or --late now moved some, ingest all "
                "into a new network with --contacts."
            )

    def _read(self, first: float, last: float, filed_too: bool) -> Log:
        head = self._stored.head
        return self._stored.read(partial(contacts.read_rows, head=head, first=first, last=last, filed_too=filed_too))


def contacts_of(log: Log, is_new: Array, rows: slice, batch: Batch | None, engine: Engine) -> Log:
    """Return the new contacts among a batch's rows, or among those after the last batch.

    An arrival carries links from later rows of its moment. If the batch ends before those, their contacts go in now.
    """
    if not is_new[rows.start :].any():
        return log.take(slice(0))
    own = replace(log.take(rows), link_cells={}).take(is_new[rows])
    if batch is not None and rows.stop < len(log) and log.rows.time[rows.stop] == batch.time:
        source, target, _, time, _ = take(batch.changes, batch.changes.time == batch.time)
        nodes, codes = np.unique(np.concatenate([source, target]), return_inverse=True)
        ahead = Rows.of(codes[: len(time)], codes[len(time) :], time)
        own = chain([own, Log(engine.node_index.ids.take(nodes), ahead, log.clock)])
    return own.take(~_are_twins(own))


def mention_contacts(log: Log, summary: IngestSummary) -> None:
    if 2 * summary.repeats > summary.rows and log.may_have_contacts() and not log.keeps_contacts:
        notices.info(
            "Most rows repeat a link. If they are messages or contacts, ingest --contacts keeps them for --temporal."
        )


def _are_twins(log: Log) -> Array:
    """Return which rows have the ends and the time of an earlier one."""
    rows = log.rows
    return np.asarray(pd.DataFrame({"pair": pair_keys(rows.source, rows.target), "time": rows.time}).duplicated())


def _are_among(log: Log, stored: Log) -> Array:
    return _are_twins(chain([stored, replace(log, link_cells={})]))[len(stored) :]
