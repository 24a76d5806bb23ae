"""What networkx writes with a Python dictionary for each link: edge lists, and adjacency lists over several lines."""

import ast
import re
from collections.abc import Iterable
from datetime import date, datetime
from functools import lru_cache
from typing import Any

import numpy as np

from growctl.errors import quoted
from growctl.logs.faults import Faults
from growctl.logs.formats.dataframes import from_records
from growctl.logs.formats.delimited import read_text
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import Blob

_WITH_DICTIONARY = re.compile(rb"""(?m)^[^#{\n][^{\n]*[ \t,;|]\{(\}|['"\d].*:.*\}) *$""")
_ID = r"\([^()]*\)|[^\s]+"  # a grid's nodes are tuples


def has_dictionaries(blob: Blob) -> bool:
    lines = [line for line in blob.data[:4000].split(b"\n") if line.strip() and not line.startswith(b"#")]
    multiline = b"\n# GMT " in blob.data[:4000]
    return any(_WITH_DICTIONARY.fullmatch(line) for line in lines[: None if multiline else 1])


def read_edge_list(blob: Blob, options: ReadOptions) -> Iterable[RawTable]:
    name, data, _ = blob
    if not has_dictionaries(blob):
        return read_text(blob, options)
    records, lines, faults = [], [], Faults()
    multiline, source, promised = b"\n# GMT " in data[:4000], None, 0
    for number, line in enumerate(data.decode().split("\n"), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        before, brace, rest = line.partition("{")
        cells = _cells(before, options.delimiter)
        try:
            if multiline and not brace and not promised:  # a node, and how many of its links follow
                source, count = cells
                promised, record = int(count), {"source": source, "target": None}
                if promised:
                    continue
            else:
                promised = max(promised - 1, 0)
                ends = [source, *cells] if multiline else cells
                record = _attributes(brace + rest.rstrip()) | dict(zip(("source", "target"), ends, strict=True))
        except (ValueError, SyntaxError, RecursionError, MemoryError):
            faults.add(np.array([number]), f"{quoted(line)} is not two ids and a dictionary")
        else:
            records.append({"source": None, "target": None} | record)
            lines.append(number)
    if promised:
        faults.add(np.array([number]), f"it is cut short, before the last links of {quoted(source)}")
    table = from_records(name, records, np.array(lines, np.int64), options)
    table.counts_in = "line"
    table.notes.append("it is a list from networkx (if the graph was undirected, pass --undirected)")
    table.faults.extend(faults)
    return [table]


def _cells(text: str, delimiter: str | None) -> list[str]:
    """The delimiter also stands before the dictionary."""
    mark = delimiter or (text[-1] if text[-1:] in ("\t", ",", ";", "|") else " ")
    return re.findall(_ID, text) if mark == " " else [cell.strip() for cell in text.removesuffix(mark).split(mark)]


@lru_cache(1024)
def _attributes(text: str) -> dict[str, Any]:
    """Parse a dictionary, and run none of it. The ends keep their names, whatever an attribute is called."""
    parsed = ast.parse(text or "{}", mode="eval").body
    if not isinstance(parsed, ast.Dict):
        raise ValueError
    found = {str(_value(key)): _value(value) for key, value in zip(parsed.keys, parsed.values, strict=True) if key}
    return {f"its {key}" if key.strip().lower() in ("source", "target") else key: value for key, value in found.items()}


def _value(node: ast.expr) -> Any:
    try:
        if isinstance(node, ast.Call) and node.args:
            called = ast.unparse(node.func).rpartition(".")[2]
            zoned = [ast.unparse(word.value) for word in node.keywords if word.arg == "tzinfo"]
            if called not in ("datetime", "date"):
                return _value(node.args[0])  # as in np.float64(1.5) or Timestamp('2020-01-01')
            if zoned in ([], ["datetime.timezone.utc"]):
                time = (datetime if called == "datetime" else date)(*map(ast.literal_eval, node.args))
                return time.isoformat() + "Z" * bool(zoned)
        value = ast.literal_eval(node)
        return value.encode(errors="replace").decode() if isinstance(value, str) else value
    except (ValueError, TypeError, OverflowError):
        return ast.unparse(node)
