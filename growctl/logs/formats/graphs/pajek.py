"""Pajek. networkx's reader loses the order of links and their times, and refuses vertices counted from 0."""

import re
from dataclasses import replace

from growctl.errors import InputError, quoted
from growctl.logs.faults import OF_SNAPSHOTS, Fix, Unclear
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph, during
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import Blob, check_declared
from growctl.logs.times.spells import Spell

_CELL = re.compile(r'"([^"]*)"|(\S+)')
_TIMES = re.compile(r"\s\[([-\d*,\s]*)\](?=[^\"]*(\"[^\"]*\"[^\"]*)*$)")
_LINK_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")  # in a project file
BEGINS = rb"(?i)(\s*+[%%#].*\n)*+\s*\*(vertices|network|%b)\b" % "|".join(_OTHER_DATA).encode()


def _one_network(name: str, text: str, options: ReadOptions) -> tuple[str, dict[str, str]]:
    """Return a project with only the network that --sheet names, by its title or number. Lines keep their numbers.

    If the networks are snapshots, also return their numbers by name.
    """
    starts = list(re.finditer(r"(?im)^[ \t]*\*network\b(.*)", text))
    if len(starts) < 2:
        return text, {}
    titles = [start[1].strip().strip('"') for start in starts]
    numbers = [str(number + 1) for number in range(len(starts))]
    wanted, series = options.sheet, {}
    if wanted is None and options.snapshots:
        wanted, series = "1", dict(zip(titles if len(set(titles)) == len(titles) else numbers, numbers, strict=True))
    if wanted not in titles + numbers:
        told = ", ".join(f"{number} {quoted(title)}" for number, title in zip(numbers, titles[:10], strict=False))
        raise Unclear(
            f"{name} holds several networks{'' if wanted is None else f', and none is {quoted(wanted)}'}: {told} "
            f"({OF_SNAPSHOTS})",
            [Fix(f"you mean {quoted(titles[place])}", {"sheet": numbers[place]}) for place in range(2)],
        )
    place = (numbers if wanted in numbers else titles).index(str(wanted))
    start, end = [*(start.start() for start in starts), len(text)][place : place + 2]
    return "\n" * text.count("\n", 0, start) + text[start:end], series


def read_pajek(blob: Blob, options: ReadOptions) -> list[RawTable]:
    name, (text, series) = blob.name, _one_network(blob.name, blob.data.decode(), options)
    reader = _Reader(name, len(text))
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith(("%", "#")):
            try:
                reader.take(line)
            except InputError:
                raise
            except (ValueError, IndexError, ZeroDivisionError):
                raise InputError(f"{name}, line {number}: cannot read {quoted(line)} as Pajek. Fix the line.") from None
    return [replace(reader.finish().table(options), sheets=series)]


class _Reader:
    def __init__(self, name: str, size: int) -> None:
        self.graph, self.size = AttributedGraph(name), size
        self.section = self.relation = ""
        self.declared: int | None = None
        self.first_mode = self.promised = self.lines_of_links = self.matrix_cells = 0
        self.by_label: dict[str, str] = {}

    def take(self, line: str) -> None:
        times = _TIMES.search(line) if "[" in line else None
        cells = [in_quotes or bare for in_quotes, bare in _CELL.findall(line.replace(times[0], " ") if times else line)]
        spells = [self._spell(part) for part in times[1].split(",")] if times else None
        if cells[0].startswith("*") and not line.lstrip().startswith('"'):
            self._begin(cells[0][1:].lower(), cells[1:])
        elif self.section == "vertices":
            node = str(int(cells[0])) if cells[0].isdecimal() else cells[0]
            self.by_label.setdefault(cells[len(cells) > 1], node)
            for attributes in during(spells, {"label": cells[1]} if len(cells) > 1 else {}):
                self.graph.add_node(node, attributes)
        elif self.section == "matrix":
            self._take_matrix_cells(cells)
        elif self.section in _LINK_SECTIONS:
            relation, cells = (cells[0][:-1], cells[1:]) if re.fullmatch(r"\d+:", cells[0]) else (self.relation, cells)
            is_list = self.section.endswith("list")
            data = {"weight": cells[2] if len(cells) > 2 and not is_list else "1", "relation": relation}
            self.lines_of_links += 1
            source, directed = self._node(cells[0]), self.section.startswith("arcs")
            for target in cells[1:] if is_list else [cells[1]]:
                for attributes in during(spells or [Spell()], data):
                    self.graph.add_link(source, self._node(target), attributes, directed)
        elif self.section not in _OTHER_DATA:
            raise ValueError

    @staticmethod
    def _spell(text: str) -> Spell:
        """Read 5, 5-10 or 5-*. Times are whole, and both ends belong to the spell."""
        start, _, end = text.strip().partition("-")
        return Spell(str(int(start)), None if end.strip() == "*" else str(int(end or start) + 1), 0)

    def _node(self, cell: str) -> str:
        return str(abs(int(cell))) if re.fullmatch(r"-?\d+", cell) else self.by_label.get(cell, cell)

    def _begin(self, section: str, cells: list[str]) -> None:
        self._check_matrix()
        if section == "vertices" and self.section in _OTHER_DATA:
            return
        if section == "vertices":
            if self.declared is not None:
                raise InputError(f"{self.graph.name} holds several networks. Save one of them by itself.")
            self.declared, self.first_mode = int(cells[0]), int(cells[1]) if cells[1:2] and cells[1].isdecimal() else 0
            check_declared(self.graph.name, self.declared, self.size)
        elif section not in ("network", *_LINK_SECTIONS, *_OTHER_DATA):
            raise ValueError
        elif section in ("arcs", "edges") and len(cells) == 1 and cells[0].isdecimal():
            self.promised += int(cells[0])
        self.section, self.relation = section, cells[-1].lstrip(":") if cells and cells[0].startswith(":") else ""

    def _take_matrix_cells(self, cells: list[str]) -> None:
        """A row may run over several lines. In a two-mode network, the columns are the second mode's vertices."""
        for cell in cells:
            row, column = divmod(self.matrix_cells, (self.declared or 0) - self.first_mode)
            self.matrix_cells += 1
            if float(cell):
                data = {"weight": cell, "relation": self.relation}
                self.graph.add_link(row + 1, self.first_mode + column + 1, data, True)

    def _check_matrix(self) -> None:
        size, found, self.matrix_cells = self.declared or 0, self.matrix_cells, 0
        if self.section == "matrix" and found != (expected := (self.first_mode or size) * (size - self.first_mode)):
            raise InputError(
                f"{self.graph.name} has a matrix of {found:,} cells where {expected:,} are expected. Export it again."
            )

    def finish(self) -> AttributedGraph:
        self._check_matrix()
        graph, declared = self.graph, self.declared or 0
        if self.lines_of_links < self.promised:
            raise InputError(
                f"{graph.name} is cut short: it has {self.lines_of_links:,} of {self.promised:,} links. "
                "Export it again."
            )
        listed, ends = {node for node, _ in graph.nodes}, dict.fromkeys(end for link in graph.links for end in link[:2])
        if len(listed) < declared:  # vertices need no line of their own
            first = 0 if "0" in listed or "0" in ends else 1
            numbered = all(map(str.isdecimal, [*listed, *ends]))
            unlisted = map(str, range(first, first + declared)) if numbered else ends
            graph.nodes += [(node, {}) for node in unlisted if node not in listed]
        graph.use_labels()
        return graph
