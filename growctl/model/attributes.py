"""Attributes: named values on nodes and links. Each is a column of one kind, and holds only the values that exist."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.escaping import as_cell, plain
from growctl.model.arrays import Array

PREFIX = "attr_"  # before a name in output, exports and Neo4j, so that it can never meet a field of growctl's own
# Before a link attribute's name, this names its cells as they were typed. A stored network keeps those out of sight,
# since a later row may turn the column into text. No attribute's own name can hold the character.
AS_TYPED = "\0"
KINDS = {
    "text": pa.large_string(),
    "whole": pa.int64(),
    "real": pa.float64(),
    "boolean": pa.bool_(),
    "time": pa.timestamp("us", "UTC"),
}
KIND_NAMES = {"text": "text", "whole": "whole numbers", "real": "numbers", "boolean": "true or false", "time": "times"}


class Values(NamedTuple):
    """One attribute. No key comes twice. A node's is its id. The links' come from `link_keys`, and are in order."""

    keys: pa.Array
    cells: pa.Array

    @classmethod
    def filled(cls, keys: pa.Array, cells: pa.Array) -> "Values":
        """Leave out the cells with no value."""
        return cls(keys.filter(cells.is_valid()), cells.drop_null()) if cells.null_count else cls(keys, cells)

    @classmethod
    def joined(cls, parts: Sequence["Values"]) -> "Values":
        """Join parts with no key in common, in the kind that holds them all."""
        return cls(pa.concat_arrays([part.keys for part in parts]), join_cells([part.cells for part in parts]))

    @property
    def kind(self) -> str:
        return kind_of(self.cells.type)

    def of(self, keys: pa.Array) -> pa.Array:
        """Return these keys' values, with null for none."""
        if not pa.types.is_integer(keys.type) or not len(self.keys):
            return self.cells.take(pc.index_in(keys, self.keys))
        own, wanted = self.keys.to_numpy(), keys.fill_null(-1).to_numpy()
        if np.array_equal(own, wanted):
            return self.cells
        place = np.searchsorted(own, wanted).clip(max=len(own) - 1)
        return self.cells.take(pa.array(place, mask=own[place] != wanted))

    def where(self, kept: pa.Array | Array) -> "Values":
        return Values(self.keys.filter(kept), self.cells.filter(kept))

    def without(self, keys: pa.Array) -> "Values":
        return self.where(pc.invert(pc.is_in(self.keys, keys)))


class Revisions(NamedTuple):
    """Rows that give a link its values anew: those of snapshots, and updates. They are in order of time."""

    source: Array  # nodes
    target: Array
    time: Array
    cells: Mapping[str, pa.Array]


@dataclass
class Attributes:
    """A network's attributes by name. Its nodes' values may include those of ids that have not arrived."""

    nodes: dict[str, Values] = field(default_factory=dict)
    links: dict[str, Values] = field(default_factory=dict)  # as each link was made
    revisions: Revisions | None = None


@dataclass(frozen=True)
class Held:
    """What a network has so far, which bears on how more rows and attributes are read."""

    ids: pa.Array = field(default_factory=lambda: pa.array([], KINDS["text"]))
    nodes: Mapping[str, Values] = field(default_factory=dict)
    link_kinds: Mapping[str, str] = field(default_factory=dict)
    decisions: Mapping[str, Any] = field(default_factory=dict)  # as in `Log`
    latest: float | None = None  # the time that it has reached


def without_spellings(by_name: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in by_name.items() if not name.startswith(AS_TYPED)}


def overlaid(old: Mapping[str, Values], new: Mapping[str, Values]) -> dict[str, Values]:
    """Return attributes in which the new values replace the old, and the other old ones stay."""
    mixed = {name: Values.joined([old[name].without(new[name].keys), new[name]]) for name in old if name in new}
    return {**old, **new, **mixed}


def link_keys(source: Array, target: Array, step: Array) -> Array:
    """Return one integer for each link, which sorts by step, in-links first.

    The links of one step share their later end, so the sum of the ends and their order tell them apart. Stored values
    have these keys, so they are part of the format.
    """
    return np.asarray(step << 32 | source + target.astype(np.int64) + (source > target) * np.int64(1 << 31))


def of_steps(values: Values, first: int, last: int) -> Values:
    """Return the values of the links that these steps made."""
    start, end = np.searchsorted(values.keys.to_numpy(), [first << 32, (last + 1) << 32]).tolist()
    return Values(values.keys[start:end], values.cells[start:end])


def kind_of(arrow_type: pa.DataType) -> str:
    return next(kind for kind, known in KINDS.items() if known == arrow_type)


def common_kind(*kinds: str) -> str:
    """Return the narrowest kind that holds values of all these."""
    return kinds[0] if len(set(kinds)) == 1 else "real" if set(kinds) == {"whole", "real"} else "text"


def as_kind(cells: pa.Array, kind: str) -> pa.Array:
    """Widen values. As text, they are spelt as CSV output has them."""
    if kind != "text" or cells.type in (KINDS["text"], KINDS["whole"], pa.null()):
        return cells.cast(KINDS[kind], safe=False)
    encoded = cells.dictionary_encode()
    spelt = [
        repr(value) if isinstance(value, float) else as_cell(plain(value)) for value in encoded.dictionary.to_pylist()
    ]
    return pa.array(spelt, KINDS["text"]).take(encoded.indices)


def join_cells(parts: Sequence[pa.Array]) -> pa.Array:
    """A part with no value has no say in the kind."""
    kinds = [kind_of(part.type) for part in parts if part.null_count < len(part)] or [kind_of(parts[0].type)]
    kind = common_kind(*kinds)
    return pa.concat_arrays(
        [as_kind(part, kind) if part.null_count < len(part) else pa.nulls(len(part), KINDS[kind]) for part in parts]
    )
