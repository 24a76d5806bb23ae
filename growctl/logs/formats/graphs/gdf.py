"""GDF, the format of GUESS and Gephi."""

import re

from growctl.errors import InputError, quoted
from growctl.logs.formats.graphs.attributed_graph import AttributedGraph

_DOUBLED = re.compile(r"""\s*+(['"])((?:(?!\1).|\1\1)*+)(?<!\\)\1\s*(?:,|$)""")
_CLOSING = {quote: re.compile(rf"(?<!\\){quote}\s*,|{quote}\s*$") for quote in "'\""}
_BARE = re.compile(r"\s*+([^,]*),?")
_TYPE = re.compile(r"(?i) +(varchar|double|float|(tiny|big)?int(eger)?|long|bool(ean)?|blob)$")
_DEFINITION = re.compile(r"""(?:(?<![^\s,>])(?:'[^']*'|"[^"]*")|[^,])+""")
BEGINS = rb"(?i)(\s*+#.*\n)*+\s*(node|edge)def>"


def read_gdf(name: str, text: str) -> AttributedGraph:
    graph, section, columns = AttributedGraph(name), "", dict[str, str | None]()
    comments: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        if _is_comment(line, section):
            comments += [number] * bool(section)
            continue
        if header := re.match(r"(?i)\s*(node|edge)def>(.*)", line):
            definitions = _DEFINITION.findall(re.sub(r"\([\d, ]*\)", "", header[2]))
            section, columns = header[1].lower(), dict(map(_column, definitions))
            continue
        cells = _cells(line)
        data = columns | {
            column: cell
            for place, (column, cell) in enumerate(zip(columns, cells, strict=False))
            if cell and (cell.lower() != "null" or place <= (section == "edge"))
        }
        if section == "node":
            graph.add_node(cells[0], data)
        elif section == "edge" and len(cells) > 1 and cells[0] and cells[1] and not any(cells[len(columns) :]):
            directed = str(data.get("directed")).lower() not in ("false", "0")
            graph.add_link(data.get("node1", cells[0]), data.get("node2", cells[1]), data, directed)
        else:
            raise InputError(f"{name}, line {number}: cannot read {quoted(line)} as GDF. Fix the line.")
    if section == "edge" and "directed" not in columns:
        graph.notes.append(
            "it does not say whether links are directed, so they go from node1 to node2 (--undirected counts both)"
        )
    if comments:
        graph.notes.append(f"line {comments[0]} and any like it are comments")
    return graph


def _is_comment(line: str, section: str) -> bool:
    """GDF has no comments, and #python is an id. But a line of prose after # is no row."""
    if not line.startswith("#"):
        return False
    is_one_remark = "," not in line and (section == "edge" or " " in line.strip())
    return not section or is_one_remark or bool(re.match(r"#([\s#=*-]|$)", line))


def _cells(line: str) -> list[str]:
    """As in Gephi, a quoted cell ends at the first like quote before a comma, unless that follows a backslash."""
    cells, at, closing = [], 0, dict(_CLOSING)
    while at < len(line) and (bare := _BARE.match(line, at)):
        quote = bare[1][:1]
        if quote in closing and (doubled := _DOUBLED.match(line, at)):  # as other programs write a quote
            cell, at = doubled[2].replace(quote * 2, quote), doubled.end()
        elif quote in closing and (end := closing[quote].search(line, bare.start(1) + 1)):
            cell, at = line[bare.start(1) + 1 : end.start()].replace("\\" + quote, quote), end.end()
        else:
            closing.pop(quote, None)  # there is no need to look for its end again
            cell, at = bare[1].strip(), bare.end()
        cells.append(cell)
    return cells


def _column(definition: str) -> tuple[str, str | None]:
    """Return the name and the default of "weight DOUBLE default 1"."""
    name, default = [*re.split(r"(?i) default ", definition, maxsplit=1), ""][:2]
    name = _TYPE.sub("", name.strip()).strip("'\"")
    return name.lower() if name.lower() in ("node1", "node2", "directed") else name, default.strip(" '\"") or None
