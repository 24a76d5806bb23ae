"""The attributes that users name, as columns beside a network's nodes or links."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from growctl.api.arguments import listed
from growctl.errors import InputError, did_you_mean, quoted
from growctl.model.attributes import PREFIX, Attributes, kind_of
from growctl.model.dataframes import nullable
from growctl.progress import notices

if TYPE_CHECKING:
    from growctl.store.packed.attributes import Catalogue

Names = str | Iterable[str]

_MOST_LISTED = 40
_NUMBER = r"^[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][+-]?\d+)?$"
_HOW_TO_GET = {
    "node": "Give a table of nodes with --attributes FILE, or for a stored network with growctl annotate.",
    "link": "A column of the log is kept only if --link-attribute names it (in Python, link_attributes=).",
}


class Attribute(NamedTuple):
    name: str  # as the file has it
    cells: pa.Array  # null where there is no value


def node_attribute(attributes: Attributes, name: str, ids: pa.Array) -> Attribute:
    name = known_name(name, attributes, "node")
    return Attribute(name, attributes.nodes[name].of(ids))


def link_attribute(attributes: Attributes, name: str, keys: pa.Array) -> Attribute:
    name = known_name(name, attributes, "link")
    return Attribute(name, attributes.links[name].of(keys))


def as_numbers(attribute: Attribute, use: str) -> Attribute:
    """Return values that have an order: numbers, times, or booleans as 0 and 1. Text is refused."""
    name, cells = attribute
    if kind_of(cells.type) == "text":
        words = cells.filter(pc.invert(pc.match_substring_regex(cells, _NUMBER)))
        example = f", such as {quoted(words[0].as_py())}" if len(words) else ""
        raise InputError(
            f"{use} must be a number, a boolean or a time, and {quoted(name)} has text{example}. Choose another "
            "attribute, or put a number in every cell of this one, and leave a cell empty where there is none."
        )
    return Attribute(name, cells.cast(pa.int64())) if kind_of(cells.type) == "boolean" else attribute


def shown(show: Names, attributes: Attributes, owner: str, keys: pa.Array) -> dict[str, Any]:
    """Return the columns that --show adds to a table of nodes or of links."""
    own, names = _owned(attributes, owner), list[str]()
    for name in map(str, listed(show)):
        names += own if name == "all" and name not in own else [known_name(name, attributes, owner)]
    if not names:
        notices.warning(f"The {owner}s have no attribute to show. {_HOW_TO_GET[owner]}")
    return {PREFIX + name: nullable(own[name].of(keys)) for name in names}


def known_name(name: str, attributes: "Attributes | Catalogue", owner: str) -> str:
    """Return the attribute that is meant: by its own name, by its name in output, or in another case."""
    own, name = _owned(attributes, owner), str(name).strip()
    for spelt in (name, name.removeprefix(PREFIX)):
        alike = [other for other in own if other.casefold() == spelt.casefold()]
        if spelt in own or len(alike) == 1:
            return spelt if spelt in own else alike[0]
    others = "link" if owner == "node" else "node"
    told = ", ".join(map(quoted, list(own)[:_MOST_LISTED])) + ", …" * (len(own) > _MOST_LISTED)
    have = f"They have {told}.{did_you_mean(name, own)}" if own else f"They have none. {_HOW_TO_GET[owner]}"
    elsewhere = f" {quoted(name)} is an attribute of the {others}s." if name in _owned(attributes, others) else ""
    raise InputError(f"the {owner}s have no attribute {quoted(name)}. {have}{elsewhere}")


def _owned(attributes: "Attributes | Catalogue", owner: str) -> Mapping[str, Any]:
    return attributes.nodes if owner == "node" else attributes.links
