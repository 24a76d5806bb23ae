"""A whole network as the tables of Neo4j's offline importer."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from growctl.engine.matcher import Matcher
from growctl.model.arrays import Array, take
from growctl.model.attributes import PREFIX, Values, link_keys, without_spellings
from growctl.model.clock import Clock
from growctl.model.history import (
    NEVER,
    Links,
    movers_of,
)
from growctl.model.record import Head, Record, first_arrivals, ids_of
from growctl.store.schema import SCHEMA, after_import, format_of, head_properties, importable
from growctl.store.writing.import_csv import ROWS_AT_ONCE, Columns, ImportCsv
from growctl.store.writing.properties import EVENT, NODE, arrival_codes, as_columns, event_codes, state_codes


class ImportFiles:
    """A GrowNode's :ID is its number."""

    def __init__(self, folder: Path, clock: Clock) -> None:
        self._folder, self._csv = folder, ImportCsv(folder, clock)
        self.arguments = self._csv.arguments
        self._keys: set[str] = set()  # of the attributes

    def links(self, links: Links, attributes: Mapping[str, Values]) -> None:
        cells = (
            self._cells(attributes, pa.array(link_keys(links.source, links.target, links.step))) if attributes else {}
        )
        for start in range(0, len(links.step), ROWS_AT_ONCE):
            part = take(links, slice(start, start + ROWS_AT_ONCE))
            for ended in (False, True):
                some = take(part, rows := np.flatnonzero((part.until_step != NEVER) == ended))
                columns = {":START_ID": some.source, ":END_ID": some.target, "step": some.step, "time": some.time}
                columns |= {key: column.take(start + rows) for key, column in cells.items()}
                self._csv.rows(
                    "LINK", columns | ({"until_step": some.until_step, "until": some.until} if ended else {})
                )

    def nodes(self, record: Record, matcher: Matcher, flips: Mapping[str, pa.Array]) -> None:
        """Write the GrowNodes, with each label's `flips`. They come first, so that their :IDs are their numbers."""
        arrivals, now = record.arrivals, matcher.state_of(np.arange(matcher.nodes))
        firsts, absent = first_arrivals(arrivals), now.is_absent
        columns = {"network": record.head.name, "id": record.ids, "step": firsts.step, "time": firsts.time, **flips}
        columns |= as_columns(NODE, arrival_codes(firsts) | state_codes(now, record.ids))
        if format_of(record.head) > 1:
            returns = take(arrivals, arrivals.step != firsts.step[arrivals.node])
            moves = (np.append(returns[at], record.departures[at]) for at in range(2))
            columns |= {"present": ~absent, "presence_flips": lists_by_owner(next(moves), next(moves), len(absent))}
        self._csv.nodes("GrowNode", columns | self._cells(record.attributes.nodes, record.ids), len(absent))

    def _cells(self, attributes: Mapping[str, Values], keys: pa.Array) -> Columns:
        cells = {importable(PREFIX + name): values.of(keys) for name, values in without_spellings(attributes).items()}
        self._keys |= cells.keys()
        return cells

    def steps(self, record: Record) -> None:
        states, mover = record.states, movers_of(record.states.node)
        columns = {"network": record.head.name, **states._asdict()}
        columns["node"] = ids_of(record.ids, mover)
        if format_of(record.head) > 1:
            columns |= as_columns(EVENT, event_codes(states, record.arrivals, record.departures))
        self._csv.nodes("GrowStep", columns, len(mover))

    def head(self, head: Head) -> None:
        time: Columns = {} if head.time is None else {"time": np.array([head.time], head.clock.dtype)}
        self.single("GrowNetwork", head_properties(head) | time)

    def single(self, label: str, properties: Mapping[str, Any]) -> None:
        self._csv.nodes(label, {name: value for name, value in properties.items() if value is not None}, 1)

    def write_commands(self) -> None:
        """Write what a user runs to load the files into a server of their own."""
        statements = [
            *after_import(sorted(self._keys)),
            *(SCHEMA[name] for name in sorted(SCHEMA)),
            "CALL db.awaitIndexes(3600)",
        ]
        (self._folder / "finish.cypher").write_text(
            "".join(f"{statement};\n" for statement in statements), encoding="utf-8", newline="\n"
        )
        arguments = " \\\n  ".join(map(shlex.quote, ["--id-type=integer", *self.arguments()]))
        (self._folder / "import.sh").write_text(_COMMANDS.format(arguments=arguments), encoding="utf-8", newline="\n")
        (self._folder / "import.sh").chmod(0o755)


def lists_by_owner(owner: Array, step: Array, owners: int) -> pa.Array:
    ends = np.append(0, np.cumsum(np.bincount(owner, minlength=owners)))
    return pa.LargeListArray.from_arrays(ends, step[np.lexsort((step, owner))])


_COMMANDS = """#!/bin/sh
# Loads these files as a whole new Neo4j database. Usage: sh import.sh [DATABASE]
#
# 1. Stop the server, or on Enterprise choose a database that does not exist yet, and run this as the server's user.
#    Neo4j refuses a database that exists. To replace one, with all that it holds, add --overwrite-destination.
# 2. Start the server; on Enterprise, run CREATE DATABASE.
#    In a cluster, import on one server and name that one as the seed.
# 3. Run: cypher-shell -d DATABASE -f finish.cypher
set -e
cd "$(dirname "$0")"
database="${{1:-neo4j}}"
[ $# -eq 0 ] || shift
exec neo4j-admin database import full "$database" "$@" \\
  {arguments}
"""
