"""One writer at a time. It holds a network's GrowWriter node, and shows that it lives by counting up `beat`.

No two clocks are compared, so this works between machines. Should a writer that was only asleep lose its lease, its
next transaction sees another token and stores nothing.
"""

import os
import socket
import threading
import time
import uuid
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from growctl.errors import BusyError, ServerError, quoted
from growctl.progress import notices
from growctl.store.connection import Connection, Transaction

BEAT_SECONDS = 1.0
SILENCE_SECONDS = 8.0  # after which a writer on another machine counts as dead
LONGEST_SILENCE_SECONDS = 12.0  # the same for one who only asks. A long commit holds the beats up.

_CLAIM = """
MERGE (w:GrowWriter {network: $network})
SET w.network = $network  // takes the lock before the properties are read
WITH w, w.token IS NULL OR w.token = $mine.token OR (w.token = $dead.token AND w.beat = $dead.beat) AS free
FOREACH (_ IN CASE WHEN free THEN [1] ELSE [] END | SET w = $mine, w.network = $network, w.heard = timestamp())
RETURN properties(w) AS holder
"""
_BEAT = """
MATCH (w:GrowWriter {network: $network})
SET w.network = $network
WITH w WHERE w.token = $token
SET w.beat = w.beat + 1, w.heard = timestamp(), w += $pulse
RETURN w.beat
"""


class Lease:
    def __init__(self, connection: Connection, network: str, follows: bool = False) -> None:
        """One that `follows` starts the local server again if that dies."""
        self._connection, self._network, self._follows = connection, network, follows
        self.pulse: Callable[[], Mapping[str, Any]] = dict  # what each beat tells of the writer
        self.token = uuid.uuid4().hex
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._keep_beating, daemon=True)

    def __enter__(self) -> "Lease":
        first = holder = self._claim(dead={})
        deadline = time.monotonic() + SILENCE_SECONDS
        if holder["token"] != self.token and _is_alive(holder) is None:
            notices.info(f"Checking whether the writer on {holder.get('host')} is still alive.")
        while holder["token"] != self.token:
            alive = _is_alive(holder)
            if alive or (holder["token"], holder["beat"]) != (first["token"], first["beat"]):
                raise BusyError(
                    f"another writer is at work on {quoted(self._network)} (process {holder.get('pid')} on "
                    f"{holder.get('host')}). Wait for it to finish, or stop it."
                )
            dead = alive is False or time.monotonic() > deadline
            time.sleep(0 if dead else BEAT_SECONDS / 4)
            holder = self._claim(holder if dead else {})
        self._heart.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._released.set()
        self._heart.join()
        with suppress(ServerError):  # a lease left behind blocks nobody
            release = "MATCH (w:GrowWriter {network: $network, token: $token}) DELETE w"
            self._connection.rows(release, write=True, network=self._network, token=self.token)

    def confirm(self, transaction: Transaction) -> None:
        """Make sure that the lease is still this writer's, and keep it so until the transaction ends."""
        if not transaction.run(_BEAT, network=self._network, token=self.token, pulse=dict(self.pulse())).values():
            raise BusyError(
                f"another writer has taken over {quoted(self._network)}. What was committed is whole; "
                "run this again when the other has finished."
            )

    def _claim(self, dead: Mapping[str, Any]) -> dict[str, Any]:
        mine = {"token": self.token, "beat": 0, "host": socket.gethostname(), "machine": _machine()}
        mine |= {"pid": os.getpid(), "started": psutil.Process().create_time(), "follows": self._follows}

        def claim(transaction: Transaction) -> dict[str, Any]:
            return dict(transaction.run(_CLAIM, network=self._network, mine=mine, dead=dict(dead)).single(True)[0])

        return self._connection.transact(claim)

    def _keep_beating(self) -> None:
        while not self._released.wait(BEAT_SECONDS):
            with suppress(ServerError):
                if self._follows:
                    self._connection.revive()
                self._connection.rows(_BEAT, write=True, network=self._network, token=self.token, pulse=self.pulse())


def holder_of(connection: Connection, network: str) -> dict[str, Any]:
    """Return the GrowWriter, if any, with its seconds of `silence` by the server's clock, and `is_live`."""
    cypher = "MATCH (w:GrowWriter {network: $network}) RETURN w {.*, silence: (timestamp() - w.heard) / 1000.0}"
    for [holder] in connection.rows(cypher, network=network):
        if (is_live := _is_alive(holder)) is None and holder["silence"] is not None:
            is_live = holder["silence"] < LONGEST_SILENCE_SECONDS
        return dict(holder, is_live=live_token(connection, network) is not None if is_live is None else is_live)
    return {}


def live_token(connection: Connection, network: str) -> str | None:
    """Return the token of the network's writer, if it has one that lives. One on another machine must be watched."""

    def holder() -> dict[str, Any]:
        found = connection.rows("MATCH (w:GrowWriter {network: $network}) RETURN properties(w)", network=network)
        return dict(found[0][0]) if found else {}

    first = latest = holder()
    deadline = time.monotonic() + SILENCE_SECONDS
    while latest and (alive := _is_alive(latest)) is not False and time.monotonic() < deadline:
        if alive or latest != first:
            return str(latest["token"])
        time.sleep(BEAT_SECONDS / 4)
        latest = holder()
    return None


def _machine() -> str:
    """Name the space in which this process's number means something. Containers may share a host name."""
    marks = [socket.gethostname()]
    with suppress(OSError):
        marks += [
            Path("/proc/sys/kernel/random/boot_id").read_text().strip(),
            str(Path("/proc/self/ns/pid").readlink()),
        ]
    return " ".join(marks)


def _is_alive(holder: Mapping[str, Any]) -> bool | None:
    """Tell whether the holder's process lives, or None where that cannot be seen from here."""
    if holder.get("machine") != _machine():
        return None
    try:
        process = psutil.Process(holder["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        same = abs(process.create_time() - holder["started"]) < 2 and holder["pid"] != os.getpid()
        return True if same else None
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None
