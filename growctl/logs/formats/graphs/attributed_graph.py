"""A graph's nodes and links as the rows of a log."""

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.attributes.kinds import spelt
from growctl.logs.columns.evidence import has_digit
from growctl.logs.columns.names import SURE_TIME, UNTIL, find, pick, time_columns
from growctl.logs.faults import Doubt
from growctl.logs.formats.graphs.drawing import drawing_keys
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import IF_UNLINKED, KEPT, TEXT, UNDIRECTED, NodeTable, RawTable, cell_text, trimmed_text
from growctl.logs.times.spells import Spell, cannot_end
from growctl.model.attributes import PREFIX

Attributes = Mapping[Any, Any]
FLAGS = object()  # the key of an element's bits for `RawTable.flags`
_POSITION, _GENOME = "start|begin", "chr|chrom|chromosome|strand"
_NAMING = ("label", "name", "shared name", "shared_name")  # no attributes where they only repeat the ids


def during(spells: Sequence[Spell] | None, attributes: Attributes) -> list[Attributes]:
    """Return an element's attributes once for each of its spells. None means that the file has no such thing."""
    if spells is None:
        return [attributes]
    timed: list[dict[Any, Any]] = [
        {"end": spell.end, FLAGS: spell.flags}
        | ({} if spell.start is None else dict.fromkeys(("time", "start"), spell.start))
        for spell in spells
    ]
    return [{**({"time": None} if times["end"] else {}), **attributes, **times} for times in timed]


@dataclass
class AttributedGraph:
    """What a graph file holds, in the file's order."""

    name: str
    nodes: list[tuple[str, Attributes]] = field(default_factory=list)
    links: list[tuple[str, str, Attributes, bool]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str | Doubt] = field(default_factory=list)
    may_hold_genes: bool = False  # its format is biology's, where a node's start is often no time
    is_slice: bool = False

    def add_node(self, node: Any, attributes: Attributes) -> None:
        self.nodes.append((self._id(node, "a node has no id"), attributes))

    def add_link(self, source: Any, target: Any, attributes: Attributes, directed: bool) -> None:
        lacking = f"link {len(self.links) + 1} lacks an end"
        self.links.append((self._id(source, lacking), self._id(target, lacking), attributes, directed))

    def use_labels(self, strict: bool = True, key: str = "label") -> None:
        """Call nodes by their labels, where the format's own ids are mere numbers and the labels tell them apart."""
        labels = {node: trimmed_text(attributes.get(key)) for node, attributes in self.nodes}
        unlisted = [end for link in self.links for end in link[:2] if end not in labels]
        for end in unlisted if strict else ():
            raise InputError(f"{self.name}: a link ends at {quoted(end)}, which is not among the nodes. Add it.")
        labels |= dict.fromkeys(unlisted, "")
        if not any(labels.values()):
            return
        labels = {node: label or node for node, label in labels.items()}
        if len(set(labels.values())) < len(labels):
            self.notes.append("some nodes share a label, so nodes are called by their numbers")
            return
        self.nodes = [(labels[node], attributes) for node, attributes in self.nodes]
        self.links = [(labels[source], labels[target], *rest) for source, target, *rest in self.links]  # type: ignore[misc]

    def table(self, options: ReadOptions) -> RawTable:
        """Dated nodes come first, then the links, and then the nodes that nothing else mentions."""
        on_nodes, on_links = self._time_keys(options)
        if options.time is None and on_nodes is not None:
            on_nodes = self._tested(on_nodes, on_links, options)
        timed, names = on_nodes is not None or on_links is not None, self._keys([link[2] for link in self.links])
        keys = {"time": on_links, "until": self._until_key(options, names)} if timed else {}
        if not timed and options.until is not None and not is_none(options.until):
            raise cannot_end(self.name)
        testable = ["source", "target", *names]
        for role, test in options.conditions.items():
            keys[role] = testable[pick(self.name, role.split()[0], test.column, testable)]
        kept = self._kept_keys(options, names, used=[on_links, keys.get("until")])
        leaving = self._leaving_key(options, on_nodes) if timed else None
        dated = [node for node in self.nodes if any(node[1].get(key) is not None for key in (on_nodes, leaving))]
        mentioned = {node for node, _ in dated} | {end for link in self.links for end in link[:2] if not options.where}
        lone = [node for node, _ in self.nodes if node not in mentioned]
        ends = {"source": [link[0] for link in self.links], "target": [link[1] for link in self.links]}
        cells: dict[str, list[Any]] = dict(ends)
        for role, key in (keys | kept).items():
            cells[role] = ends[key] if key in ends and role in keys else [link[2].get(key) for link in self.links]
        before = {role: [data.get(key) for _, data in dated] for role, key in (("time", on_nodes), ("until", leaving))}
        before["source"], columns = [node for node, _ in dated], {}
        for role, column in cells.items():
            after = lone if role == "source" else [None] * len(lone)
            whole = [*before.get(role, [None] * len(dated)), *column, *after]
            columns[role] = spelt(whole) if role in kept else pa.array(map(cell_text, whole), TEXT)
        flags = [data.get(FLAGS, 0) for _, data in dated]
        flags += [link[2].get(FLAGS, 0) | UNDIRECTED * (not link[3]) for link in self.links]
        titles = {end: f"its {end}" for end in ends}
        titles |= {role: f"attribute {quoted(key or on_nodes)}" for role, key in keys.items()}
        table = RawTable(self.name, np.arange(1, len(flags) + len(lone) + 1), columns, titles, "entry", is_graph=True)
        table.flags = np.array(flags + [IF_UNLINKED * bool(options.where)] * len(lone), np.uint8)
        when = f"times are the {titles['time']}" if timed else "there is no time (--time names an attribute)"
        size = f"it is a graph (nodes: {len(dict(self.nodes)):,}, links: {len(self.links):,})"
        table.notes = [size, *self.notes, when]
        table.is_slice = self.is_slice
        table.warnings, table.node_table = self.warnings, self.node_table(used=[on_nodes, leaving])
        if not timed and (ending := self._until_key(options, names)):
            table.notes.append(f"attribute {quoted(ending)} is not read, so links do not end")
        if leaving:
            table.notes.append(f"a node leaves at its {quoted(leaving)}, with its links (--until-column none keeps it)")
            self._warn_of_returns(table, [node for node, _ in dated])
        return table

    def node_table(self, used: Sequence[str | None] = ()) -> NodeTable:
        """Return the nodes' own attributes. A node with several spells has the same in each."""
        nodes = dict(self.nodes)
        ids, columns = pa.array(nodes, TEXT), {}
        for key, name in self._telling(list(nodes.values()), used).items():
            cells = spelt([data.get(key) for data in nodes.values()])
            if key.lower() not in _NAMING or pc.not_equal(pc.utf8_trim_whitespace(cells), ids).true_count:
                columns[name] = cells
        table = NodeTable.beside_a_log(self.name, ids, columns, np.arange(1, len(ids) + 1))
        table.counts_in = "node"
        return table

    def _kept_keys(self, options: ReadOptions, names: list[str], used: Sequence[str | None]) -> dict[str, str]:
        """Return the keys of the links' attributes that are kept, by role."""
        if self._is_an_export or "all" in options.link_attributes:
            named = self._telling([link[2] for link in self.links], [*used, "source", "target", "from", "to"])
        else:
            keys = (names[pick(self.name, "link-attribute", wanted, names)] for wanted in options.link_attributes)
            named = {key: key for key in keys}
        return {KEPT + name: key for key, name in named.items()}

    @property
    def _is_an_export(self) -> bool:
        return bool(self.nodes) and "control_label_t" in self.nodes[0][1]

    def _telling(self, group: list[Attributes], used: Sequence[str | None]) -> dict[str, str]:
        """Return the keys that tell something of nodes or links, each with its attribute's name."""
        keys = self._keys(group)
        if self._is_an_export:
            return {key: key.removeprefix(PREFIX) for key in keys if key.startswith(PREFIX)}
        spells = ("time", "start", "end") if any(FLAGS in data for data in group) else ()
        left_out = {*used, *spells, *drawing_keys(keys), "id"}
        return {key: key.strip() for key in keys if key not in left_out and key.strip()}

    def _tested(self, on_nodes: str, on_links: str | None, options: ReadOptions) -> str | None:
        """Test the guess that an attribute dates the nodes. Returns None if it cannot be the graph's time."""
        if any(FLAGS in data for _, data in self.nodes) or any(FLAGS in link[2] for link in self.links):
            return on_nodes
        dates = {node: data[on_nodes] for node, data in self.nodes if data.get(on_nodes) not in (None, "")}
        dated_links = sum(source in dates and target in dates for source, target, _, _ in self.links)
        if on_links is None and 2 * dated_links < len(self.links) and not (options.skip_bad and dated_links):
            self.warnings.append(
                f"has {quoted(on_nodes)} on only {len(dates):,} of its nodes, too few to date the links, so it is "
                "read with no time.\nIf that is right, --time none silences this."
            )
            return None
        on_genome = self.may_hold_genes or find(self._keys([data for _, data in self.nodes]), _GENOME)
        if on_genome and find([on_nodes], _POSITION) and all(str(cell_text(at)).isdecimal() for at in dates.values()):
            other = "none" if on_links in (None, on_nodes) else shlex.quote(str(on_links))
            self.warnings.append(
                f"has nodes with a {quoted(on_nodes)}, which was read as their time, but may be a position on a genome."
                f"\nIf so, pass --time {other}; if not, --time {shlex.quote(on_nodes)} silences this."
            )
        return on_nodes

    def _leaving_key(self, options: ReadOptions, on_nodes: str | None) -> str | None:
        """Return the attribute that says when nodes leave. Nodes with no dates may mean something else by `end`."""
        group = [data for _, data in self.nodes if on_nodes is not None or FLAGS in data]
        keys = [] if is_none(options.until) else self._keys(group)
        used = (keys[place] for place in find(keys, UNTIL))
        return next((key for key in used if any(data.get(key) is not None for data in group)), None)

    def _warn_of_returns(self, table: RawTable, dated: list[str]) -> None:
        returning = {node for node, stays in Counter(dated).items() if stays > 1}
        for source, target, data, _ in self.links:
            if data.get("end") is None and returning & {source, target}:
                table.warnings.append(
                    f"has nodes that leave and come back, and the link {quoted(source)} → {quoted(target)} has no end. "
                    "It leaves with its node, and does not come back. Give it a spell for each stay."
                )
                return

    @staticmethod
    def _keys(group: list[Attributes]) -> list[str]:
        return list(dict.fromkeys(key for data in group for key in data if isinstance(key, str)))

    def _until_key(self, options: ReadOptions, names: list[str]) -> str | None:
        if options.until is not None:
            return None if is_none(options.until) else names[pick(self.name, "until", options.until, names)]
        used = (names[place] for place in find(names, UNTIL))
        return next((key for key in used if any(link[2].get(key) is not None for link in self.links)), None)

    def _time_keys(self, options: ReadOptions) -> tuple[str | None, str | None]:
        """Return the attribute that dates the nodes, and the one that dates the links."""
        groups = [data for _, data in self.nodes], [link[2] for link in self.links]
        keys = list(map(self._keys, groups))
        if options.time is None:
            return self._likeliest_time(keys[0], groups[0]), self._likeliest_time(keys[1], groups[1])
        if is_none(options.time):
            return None, None
        names = keys[1] + keys[0]
        chosen = names[pick(self.name, "time", options.time, names)]
        return chosen if chosen in keys[0] else None, chosen if chosen in keys[1] else None

    @staticmethod
    def _likeliest_time(keys: list[str], group: list[Attributes]) -> str | None:
        """ "candidate" and "day" are a time's names, but not for words."""
        sure, ending = find(keys, SURE_TIME), find(keys, UNTIL)
        for place in time_columns(keys):
            if place in sure or (place not in ending and any(has_digit(str(data.get(keys[place]))) for data in group)):
                return keys[place]
        return None

    def _id(self, value: Any, lacking: str) -> str:
        if isinstance(value, list | dict) or not (text := trimmed_text(value)):
            raise InputError(f"{self.name}: {lacking}. Fix the graph.")
        return text
