"""`health`: whether each network's writer lives, and keeps up."""

import json
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from growctl.errors import InputError, quoted
from growctl.model.durations import MICROS, read_duration
from growctl.progress import notices
from growctl.store import ingests
from growctl.store.connection import Connection
from growctl.store.queries.running import table_of
from growctl.store.read import unknown_network
from growctl.store.watching.pulses import Latest, latest_of, watched_names
from growctl.store.writing.lease import LONGEST_SILENCE_SECONDS, holder_of

_FIELDS = (
    "network",
    "writer",
    "last_commit",
    "seconds_behind",
    "unread",
    "unread_unit",
    "rows",
    "skipped",
    "late",
    "ok",
)


def in_seconds(max_lag: str | float | None) -> float:
    if max_lag is None:
        return float("inf")
    amount, unit = read_duration(max_lag, "--max-lag")
    if unit not in (*MICROS, ""):
        raise InputError(f"--max-lag takes a length such as 30s, 5m or 2h, not {quoted(max_lag)}.")
    return amount * MICROS[unit or "s"] / MICROS["s"]


def health(connection: Connection, name: str | None, following: bool, max_lag: float) -> pd.DataFrame:
    names = watched_names(connection)
    if name is not None and name not in names and not following:
        raise unknown_network(connection, name)
    rows = [_of(connection, one, following, max_lag) for one in (names if name is None else [name])]
    return table_of(list(_FIELDS), [list(map(row.get, _FIELDS)) for row in rows])


def _of(connection: Connection, name: str, following: bool, max_lag: float) -> dict[str, Any]:
    writer, latest = holder_of(connection, name), latest_of(connection, name)
    record, is_live = latest.record, bool(writer.get("is_live"))
    is_unfinished = record.get("state") in (ingests.RUNNING, ingests.CUT_SHORT) and not record.get("is_made_good")
    if is_unfinished and not writer:  # a run may have begun between the two looks
        is_live = bool((writer := holder_of(connection, name)).get("is_live"))
    row = {"rows": 0, "skipped": 0, "late": 0} | writer if is_live else record | _left_in_the_file(latest)
    if is_live and ((silence := writer["silence"] or 0) > LONGEST_SILENCE_SECONDS or row.get("unread")):
        row["seconds_behind"] = row.get("seconds_behind", 0) + silence  # a writer that hangs tells nothing new
    behind = row.get("seconds_behind")
    kind = "none" if not is_live else "following" if writer.get("follows") else "ingesting"
    faults = {
        "its last run was cut short. Run that again": not is_live and (bool(writer) or is_unfinished),
        "no follower is at work": following and kind != "following",
        f"its input has waited for {behind or 0:,.1f} s": (behind or 0) > max_lag,
    }
    for fault in filter(faults.get, faults):
        notices.warning(f"{quoted(name)}: {fault}.")
    ended = datetime.fromisoformat(record["ended"]) if "ended" in record else None
    return row | {
        "network": name,
        "writer": kind,
        "last_commit": ended if latest.committed is None else datetime.fromtimestamp(latest.committed / 1000, UTC),
        "seconds_behind": None if behind is None else round(float(behind), 1),
        "ok": not any(faults.values()),
    }


def _left_in_the_file(latest: Latest) -> dict[str, Any]:
    """Tell how much has been added to the file that the last run followed, if that is on this machine."""
    for path, place in json.loads(latest.files or "{}").items():
        if place["ingest"] == latest.record.get("ingest") and Path(path).is_file():
            now = Path(path).stat()
            unread = now.st_size - place["size"] if now.st_size >= place["size"] else now.st_size
            waited = max(time.time() - now.st_mtime, 0) if unread else 0
            return {"unread": unread, "unread_unit": "bytes", "seconds_behind": waited}
    return {}
