"""How attributes are stored. Compressed packs on GrowValues nodes are the truth, and properties their copy for Cypher.

The catalogue on the GrowFeed names each attribute's kind and the version of its packs. A new version is written beside
the old one, and one commit makes it the true one. Until its properties have followed, the attribute is unsettled.
"""

import json
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from growctl.model.attributes import KINDS, Values, of_steps, without_spellings
from growctl.model.record import Head
from growctl.store.connection import Statement, Transaction
from growctl.store.ledger import as_text
from growctl.store.packed.rows import as_stream
from growctl.store.schema import Damaged

Owner = Literal["nodes", "links"]

_VALUES_A_PACK, _BYTES_A_PACK = 500_000, 1 << 24
_OF_VERSION = "MATCH (v:GrowValues {network: $network, version: $version}) WHERE v.last >= $first"


@dataclass(frozen=True)
class Catalogue:
    nodes: dict[str, dict[str, str]] = field(default_factory=dict)  # by name: its kind and its version
    links: dict[str, dict[str, str]] = field(default_factory=dict)  # and their cells as they were typed
    widened: dict[str, int] = field(default_factory=dict)  # by a link's attribute, the last step of a narrower kind
    unsettled: dict[str, list[str]] = field(default_factory=dict)  # by owner; a dropped one is only here

    @classmethod
    def of(cls, text: str | None) -> "Catalogue":
        return cls(**json.loads(text or "{}"))

    def text(self) -> str | None:
        return as_text({name: part for name, part in asdict(self).items() if part})

    def entries(self, owner: Owner) -> dict[str, dict[str, str]]:
        return self.nodes if owner == "nodes" else self.links

    def kinds(self, owner: Owner) -> dict[str, str]:
        return {name: entry["kind"] for name, entry in without_spellings(self.entries(owner)).items()}

    def with_versions(self, owner: Owner, changed: Mapping[str, Values | None]) -> "Catalogue":
        """Give these attributes new versions, and leave out those that are None."""
        new = {name: {"kind": one.kind, "version": uuid.uuid4().hex} for name, one in changed.items() if one}
        kept = {
            name: entry for name, entry in (self.entries(owner) | new).items() if name in new or name not in changed
        }
        return replace(self, nodes=kept) if owner == "nodes" else replace(self, links=kept)

    def save(self, owner: Owner, attributes: Mapping[str, Values | None]) -> list[Statement]:
        """Return the statements that add values to their attributes' present versions."""
        entries = self.entries(owner)
        return [one for name, values in attributes.items() if values for one in _save(entries[name]["version"], values)]

    def sweep(self) -> Statement:
        versions = [entry["version"] for entry in (*self.nodes.values(), *self.links.values())]
        cypher = "MATCH (v:GrowValues {network: $network}) WHERE NOT v.version IN $versions DELETE v"
        return Statement(cypher, {"versions": versions})


def read(
    transaction: Transaction, head: Head, catalogue: Catalogue, owner: Owner, names: Iterable[str] | None = None
) -> dict[str, Values]:
    entries = catalogue.entries(owner)
    names = catalogue.kinds(owner) if names is None else names
    return {name: _read(transaction, head, owner, entries[name], 0) for name in names}


def without_values(transaction: Transaction, head: Head, catalogue: Catalogue) -> list[str]:
    """Return the links' attributes that no link has."""
    cypher = f"RETURN EXISTS {{ {_OF_VERSION} }}"
    return [
        name
        for name, entry in catalogue.links.items()
        if not transaction.run(cypher, network=head.name, version=entry["version"], first=0).single(True)[0]
    ]


def forget(transaction: Transaction, head: Head, catalogue: Catalogue, first: int) -> list[Statement]:
    """Return the statements that take the values of the links from a step on out of the packs."""
    statements = []
    for entry in catalogue.links.values():
        values, version = _read(transaction, head, "links", entry, first), entry["version"]
        statements.append(Statement(f"{_OF_VERSION} DELETE v", {"version": version, "first": first}))
        statements += _save(version, of_steps(values, 0, first - 1))
    return statements


def _save(version: str, values: Values) -> list[Statement]:
    """A pack is an Arrow stream of keys and cells. `last` is the latest step among its links."""
    cypher = "CREATE (:GrowValues {network: $network, version: $version, last: $last, cells: $cells})"
    size = max(1, min(_VALUES_A_PACK, _BYTES_A_PACK * len(values.keys) // max(values.cells.nbytes, 1)))
    statements = []
    for start in range(0, len(values.keys), size):
        table = pa.table(values._asdict()).slice(start, size)
        last = int(table["keys"].to_numpy().max()) >> 32 if pa.types.is_integer(values.keys.type) else 0
        parameters: dict[str, Any] = {"version": version, "last": last, "cells": as_stream(table)}
        statements.append(Statement(cypher, parameters, independent=True))
    return statements


def _read(transaction: Transaction, head: Head, owner: Owner, entry: Mapping[str, str], first: int) -> Values:
    """The links' values come in order of key."""
    schema = pa.schema({"keys": KINDS["text" if owner == "nodes" else "whole"], "cells": KINDS[entry["kind"]]})
    found = transaction.run(f"{_OF_VERSION} RETURN v.cells", network=head.name, version=entry["version"], first=first)
    try:
        packs = [pa.ipc.open_stream(bytes(pack)).read_all() for pack in found.value()]
        table = pa.concat_tables([schema.empty_table(), *packs])
    except (OSError, TypeError, ValueError):
        raise Damaged(head.name, "a GrowValues cannot be read") from None
    if owner == "links":
        table = table.take(np.argsort(table["keys"].to_numpy(), kind="stable"))
    elif not packs:
        raise Damaged(head.name, "the GrowValues of an attribute are gone")
    return Values(*(column.combine_chunks() for column in table.columns))
