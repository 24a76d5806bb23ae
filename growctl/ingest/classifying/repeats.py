"""Knowing the rows of the last moment when they come again.

Fed twice, additions change nothing, but an addition and its removal would make two more steps. Times tell older rows
apart; within the last moment, and in a network with no time, only their order can.
"""

from dataclasses import replace
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from growctl.model.arrays import Array
from growctl.model.log import Log
from growctl.store.ledger import NO_ROWS, Fingerprint, Ledger, Start

_MOST_STARTS = 256  # they are stored with every commit, and a network with no time has one for each ingest
_ODD = np.uint64(0x9E3779B97F4A7C15)


def _scrambled(values: Array) -> Array:
    for _ in range(2):
        values = (values ^ values >> np.uint64(32)) * _ODD
    return values


def row_hashes(log: Log) -> Array:
    """Return a hash of each row's ends and op. Stored fingerprints are made of these, so they must never change."""
    log = log.compact()
    digests = b"".join(blake2b(name.encode(), digest_size=8).digest() for name in log.ids.to_pylist())
    by_code = np.frombuffer(digests + bytes(8), "<u8")
    return _scrambled(_scrambled(by_code[log.rows.source]) + by_code[log.rows.target] + log.rows.remove)


def extended(fingerprint: Fingerprint, hashes: Array) -> Fingerprint:
    """Return the fingerprint of some rows and then those with these hashes."""
    if not len(hashes):
        return fingerprint
    places = np.arange(fingerprint.rows, fingerprint.rows + len(hashes), dtype=np.uint64)
    digest = (fingerprint.digest + int(_scrambled(hashes + places * _ODD).sum())) % 2**64
    return Fingerprint(
        fingerprint.rows + len(hashes), fingerprint.first if fingerprint.rows else int(hashes[0]), digest
    )


def begins_with(hashes: Array, fingerprint: Fingerprint) -> bool:
    return fingerprint.rows > 0 and extended(Fingerprint(), hashes[: fingerprint.rows]) == fingerprint


class RowRun(NamedTuple):
    """Consecutive rows of the last moment, which an input may bring again."""

    start: Start
    end: int  # how many rows the moment had at its end
    digest: int  # of all those rows

    @property
    def rows(self) -> int:
        return self.end - self.start.rows

    def leads(self, hashes: Array) -> bool:
        """Tell whether rows with these hashes begin with this run."""
        before = Fingerprint(self.start.rows, 0, self.start.digest)
        after = extended(before, hashes[: self.rows])
        return (after.rows, after.digest) == (self.end, self.digest)


def runs(ledger: Ledger, first: int, files: int) -> list[RowRun]:
    """Return the runs of the last moment's rows that begin with the hash `first`, the longest first.

    Any input may repeat the rows from the start of an ingest to the end of the moment. Rows that others have followed
    count as repeats only if they come from the same `files`, since a link may well be added again after its removal.
    """
    whole = [
        RowRun(Start(0, 0, fingerprint.first, 0, 0), fingerprint.rows, fingerprint.digest)
        for fingerprint in (ledger.moment, ledger.own)
        if fingerprint.rows
    ]
    found = [run for run in whole[ledger.is_recalled :] if run.start.first == first]
    for place, start in enumerate(ledger.starts):
        if start.first == first:
            later = ledger.starts[place + 1 :] if files and start.files == files else ()
            found += [RowRun(start, end.rows, end.digest) for end in later]
            found.append(RowRun(start, ledger.moment.rows, ledger.moment.digest))
    return sorted(found, key=lambda run: -run.rows)


def last_moment(log: Log, ledger: Ledger) -> slice:
    """Return which rows of a sorted log belong to the ledger's moment."""
    if not log.clock.timed:
        return slice(0, len(log))
    if ledger.seen is None:
        return slice(0, 0)
    time = log.rows.time
    return slice(int(np.searchsorted(time, ledger.seen, "left")), int(np.searchsorted(time, ledger.seen, "right")))


def advanced(ledger: Ledger, rows: Log, ingest: int, files: int) -> Ledger:
    """Return the ledger after these sorted rows of an ingest."""
    if not len(rows):
        return ledger
    if rows.clock.timed and (ledger.seen is None or rows.rows.time[-1] > ledger.seen):
        ledger = replace(ledger, seen=rows.rows.time[-1].item(), moment=NO_ROWS, starts=(), is_recalled=False)
    last, moment, starts = rows.take(last_moment(rows, ledger)), ledger.moment, ledger.starts
    hashes = row_hashes(last)[last.own_time == last.rows.time]  # a filed row comes again with its own time
    if len(hashes) and not (starts and starts[-1].ingest == ingest):
        starts = (*starts, Start(moment.rows, moment.digest, int(hashes[0]), ingest, files))[-_MOST_STARTS:]
    return replace(with_removals(ledger, rows), moment=extended(moment, hashes), starts=starts, own=NO_ROWS)


def with_removals(ledger: Ledger, rows: Log) -> Ledger:
    if ledger.removals or not rows.rows.remove.any():
        return ledger
    return replace(ledger, removals=True, removals_from=rows.rows.time[rows.rows.remove].min().item())


def recalled(ledger: Ledger, seen: float | None) -> Ledger:
    """Return the ledger after a rewind to the time `seen`, whose rows' fingerprint is no longer known."""
    return replace(
        ledger, seen=seen, moment=Fingerprint(1, ledger.moment.first), starts=(), own=NO_ROWS, is_recalled=True
    )
