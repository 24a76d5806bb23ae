"""The tables that Neo4j, Cytoscape and Gephi export, known by their headers."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.logs.columns.names import Names, end_columns, find
from growctl.logs.raw_table import IF_UNLINKED, TEXT, RawTable, as_text, emptied, is_blank

_SPACE = r"(\([^()]*\))?"
_NEO4J = {  # APOC's, Bloom's and the importer's
    "source": rf"_start|~start_node_id|.*:START_ID{_SPACE}",
    "target": rf"_end|~end_node_id|.*:END_ID{_SPACE}",
    "node": rf"_id|~id|.*:ID{_SPACE}(\{{.*\}})?",
}


def known_roles(names: Names) -> dict[str, int]:
    """Return the roles that a program's own header gives, or nothing if it is no such header."""
    fitting = ((role, place) for role in _NEO4J for place, name in enumerate(names) if re.fullmatch(_NEO4J[role], name))
    found = dict(fitting)
    labelled = "_labels" in names or "~labels" in names
    if "node" in found and not labelled and ":ID" not in names[found["node"]]:
        del found["node"]  # a link's own id
    if "source" in found and "target" in found:
        return found
    if any(end_columns(names)):
        return {}
    if "node" in found:
        return {"node": found["node"]}
    if list(names[:2]) == ["Id", "Label"]:
        return {"node": 0}
    edge_name, interaction = (find(names, f"shared{word}") or find(names, word) for word in ("name", "interaction"))
    return {"edge_name": edge_name[0], "interaction": interaction[0]} if edge_name and interaction else {}


def link_properties(names: Names) -> list[str]:
    """Return the names without those of node properties, which APOC puts before _start."""
    start = names.index("_start") if "_start" in names else 0
    return [""] * start + list(names[start:])


def id_space(title: str) -> str | None:
    """The importer's :ID(Person) and :ID(Film) may both count from 1, so the space becomes part of the id."""
    space = re.search(r":(?:START_|END_)?ID\(([^()]+)\)", title)
    return space[1] if space else None


def with_id_spaces(table: RawTable) -> RawTable:
    spaces = {role: id_space(table.titles.get(role, "")) for role in ("source", "target", "node")}
    return table.with_columns(**{role: prefixed(space, table.columns[role]) for role, space in spaces.items() if space})


def prefixed(side: str, ids: pa.Array) -> pa.Array:
    return pc.utf8_replace_slice(as_text(emptied(ids, is_blank(ids))), 0, 0, f"{side}:")


def with_listed_nodes(table: RawTable) -> RawTable:
    """Let a row that has a node and no link stand for that node."""
    if "node" not in table.columns:
        return table
    nothing = pa.nulls(len(table.line), TEXT)
    source, target = (table.columns.get(end, nothing) for end in ("source", "target"))
    listed = is_blank(source) & is_blank(target)
    source = pc.if_else(listed, as_text(table.columns["node"]), as_text(source))
    table.titles.setdefault("source", table.titles["node"])
    return table.with_columns(source=source, target=target, node=None).flagged(IF_UNLINKED, listed)


def with_named_ends(table: RawTable) -> RawTable:
    """Cytoscape's edge table has the ends only within a name, as in "A (pd) B"."""
    if "edge_name" not in table.columns:
        return table
    names, kinds = (as_text(table.columns[role]).fill_null("").to_pylist() for role in ("edge_name", "interaction"))
    parts = [name.split(f" ({kind}) ") for name, kind in zip(names, kinds, strict=True)]
    bad = np.array([len(ends) != 2 for ends in parts], bool)
    table.reject(bad, lambda row: f'{quoted(names[row])} is not "SOURCE ({kinds[row]}) TARGET"')
    table.titles |= dict.fromkeys(("source", "target"), table.titles["edge_name"])
    source, target = (pa.array([ends[place] for ends in parts], TEXT) for place in (0, -1))
    return table.with_columns(source=source, target=target, edge_name=None, interaction=None)
