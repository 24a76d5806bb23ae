"""Sets of nodes, which may overlap: a GMT file, a table of set and id, or a mapping."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, counted, quoted
from growctl.logs.columns.evidence import mostly
from growctl.logs.columns.names import find
from growctl.logs.ids.spellings import unguarded
from growctl.logs.node_lists import one_blob, read_values, text_lines
from growctl.logs.raw_table import TEXT, trimmed_text
from growctl.logs.sources.files import Blob
from growctl.model.arrays import Array
from growctl.progress import notices

Rows = list[list[str]]
Pairs = list[tuple[str, str]]  # a set's name and an id, which is empty if the row only names the set

_SET_TITLE = r"(gene|node)?(set|gs|group|pathway|term|category|class|community|cluster|module|complex)s?(name|id)?"
_ID_TITLE = r"ids?|(node|member|gene|protein)s?(id|name|symbol)?|symbol"
_WEIGHT = re.compile(r"(, ?[+-]?[\d.]+|[:|][+-]?\d*\.\d+)([eE][+-]?\d+)?$")  # after a member; Enrichr has a comma
_NEARLY_ALL = 0.9  # a class may be named after its one member, but most are not
_FORMS = "Give a table with the columns set and id, or a GMT file whose name ends in .gmt."


class Members(NamedTuple):
    names: pa.Array  # of the sets, in the order given
    group: Array  # for each of `ids`, its set's place among the names
    ids: pa.Array


def read_sets(sets: object, known: pa.Array) -> Members:
    """The network's ids, `known`, tell which column is which where no header does."""
    name = str(sets) if isinstance(sets, str | os.PathLike) else "sets="
    if isinstance(sets, str | os.PathLike):
        pairs = _of_file(one_blob(sets), known)
    elif isinstance(sets, pd.DataFrame):
        pairs = _of_frame(name, sets, known)
    elif isinstance(sets, Mapping):
        pairs = _of_mapping(name, sets)
    else:
        raise InputError("sets= takes a path, a DataFrame of set and id, or a mapping from each set's name to its ids.")
    if stray := [member for group, member in pairs if member and not group]:
        raise InputError(f"{name} gives no set for {counted(len(stray), 'id')}, such as {quoted(stray[0])}. Name one.")
    groups = pa.array([group for group, _ in pairs if group], TEXT).dictionary_encode()
    ids = unguarded(pa.array([member for group, member in pairs if group], TEXT), known)
    filled = pc.not_equal(ids, "")
    if not filled.true_count:
        raise InputError(f"{name} has no set with a member. {_FORMS}")
    return Members(groups.dictionary, groups.indices.filter(filled).to_numpy(), ids.filter(filled))


def _of_file(blob: Blob, known: pa.Array) -> Pairs:
    if blob.suffix == ".gmt":  # it has neither quotes nor comments
        return _of_gmt(blob.name, [_texts(line.split("\t")) for line in text_lines(blob) if line.strip()], known)
    values = read_values(blob, "\t,; ")
    if isinstance(values, dict) and not (find(list(values), _SET_TITLE) and find(list(values), _ID_TITLE)):
        names = Counter(name for name, _ in json.loads("\n".join(text_lines(blob)), object_pairs_hook=list))
        for name in (name for name, count in names.items() if count > 1):  # JSON's readers keep only the last
            raise InputError(f"{blob.name} has several sets {quoted(name)}. Rename one, or make them one.")
        return _of_mapping(blob.name, values)
    values = values if isinstance(values, list) else [values]
    if values and all(isinstance(row, dict) for row in values):
        return _of_frame(blob.name, pd.DataFrame(values, dtype=object), known)
    if not values or not all(isinstance(row, list) for row in values):
        raise InputError(f"{blob.name} has no sets. {_FORMS}")
    _warn_of_comments(blob)
    rows = [_texts(row) for row in values]
    if _are_lists_of_ids(rows, known):
        notices.info(f"{blob.name} was read as a set on each line, with no name but its ids.")
        return [(" ".join(filter(None, row)), member) for row in rows for member in row]
    if _looks_like_gmt(rows, known):
        notices.info(f"{blob.name} was read as GMT: on each line a set's name, a description, and then its ids.")
        return _of_gmt(blob.name, rows, known)
    return _of_table(blob.name, [list(column) for column in zip_longest(*rows, fillvalue="")], known, False)


def _warn_of_comments(blob: Blob) -> None:
    """Those below the first row may be rows, of a set such as #general."""
    first = re.search(rb"(?m)^ *[^#%\s]", blob.data.removeprefix(b"\xef\xbb\xbf"))
    is_text = not blob.data.startswith((b"PK\x03\x04", b"\xff\xfe", b"\xfe\xff"))
    if is_text and first and (late := re.findall(rb"(?m)^ *[#%]", blob.data[first.end() :])):
        notices.warning(
            f"{blob.name}: left out {counted(len(late), 'line')} as comments. "
            "Put a name that begins with # or % in quotes."
        )


def _of_mapping(name: str, sets: Mapping[Any, Any]) -> Pairs:
    pairs = []
    for key, members in sets.items():
        if isinstance(members, Mapping | pd.DataFrame):
            raise InputError(f"{name}: the set {quoted(key)} is not a list of ids. Give each set's name its list.")
        group = trimmed_text(key)
        ids = _texts(members if isinstance(members, Iterable) and not isinstance(members, str) else [members])
        pairs += [(group, member) for member in ids or [""]]
    return pairs


def _are_lists_of_ids(rows: Rows, known: pa.Array) -> bool:
    """Each line is a set with no name: the lines differ in length, and their first cells are ids as the others are."""
    lengths, first = {len([cell for cell in row if cell]) for row in rows}, [row[0] for row in rows]
    return len(lengths) > 1 and len(set(first)) == len(first) and _known_among(first, known) > _NEARLY_ALL * len(first)


def _looks_like_gmt(rows: Rows, known: pa.Array) -> bool:
    """Each set has one line, and there are ids from its third cell on, but none in the first two."""
    if len({row[0] for row in rows}) < len(rows) or (find(rows[0], _SET_TITLE) and find(rows[0], _ID_TITLE)):
        return False
    leading, rest = ([cell for row in rows for cell in row[part]] for part in (slice(1, 2), slice(2, None)))
    return max(map(len, rows)) > 3 and not _known_among(leading, known) and _known_among(rest, known) > 0


def _of_gmt(name: str, rows: Rows, known: pa.Array) -> Pairs:
    if all(len(row) < 3 for row in rows):
        raise InputError(f"{name} is not GMT, whose lines have a name, a description and ids, with tabs between them.")
    if short := [row[0] for row in rows if not any(row[2:])]:
        notices.warning(f"{name} has no ids for {counted(len(short), 'set')}, such as {quoted(short[0])}.")
    second = {row[1] for row in rows if len(row) > 1 and row[1] != row[0]}
    if 2 * _known_among(list(second), known) > len(second):
        notices.warning(
            f"{name}: a line's second cell is the set's description in GMT, but most of these are ids of nodes. "
            "They were not taken for members. If they are, put a description before them."
        )
    if twice := [title for title, count in Counter(row[0] for row in rows).items() if count > 1]:
        notices.warning(
            f"{name} has several lines for {quoted(twice[0])}, which make one set. To keep them apart, rename one."
        )
    members = [member for row in rows for member in row[2:] if member]
    if mostly(_WEIGHT.search, members) and not _known_among(list(filter(_WEIGHT.search, members)), known):
        notices.info(f"{name}: the weights of the members are not read.")
        rows = [[*row[:2], *(_WEIGHT.sub("", member) for member in row[2:])] for row in rows]
    return [(row[0], member) for row in rows for member in row[2:] or [""]]


def _of_frame(name: str, table: pd.DataFrame, known: pa.Array) -> Pairs:
    cells = table.astype(object).to_numpy().T.tolist()
    if {type(cell) for column in cells for cell in column} & {list, tuple, set, np.ndarray}:
        raise InputError(f"{name} has lists in its cells. Give a row for each set and id.")
    return _of_table(name, [_texts([title, *column]) for title, column in zip(table, cells, strict=True)], known, True)


def _of_table(name: str, columns: list[list[str]], known: pa.Array, has_header: bool) -> Pairs:
    """Each column begins with its title, if there is a header."""
    width = max((place + 1 for place, column in enumerate(columns) if any(column)), default=0)
    titles = [column[0] for column in columns[:width]]
    of_sets, of_ids = find(titles, _SET_TITLE)[:1], find(titles, _ID_TITLE)
    if width < 2 or (width > 2 and not of_sets):
        raise InputError(f"cannot tell which column of {name} has the sets, and which the ids. {_FORMS}")
    if width > 2 and not all(titles[1:]):
        raise InputError(f"{name} has cells in a column with no title. {_FORMS}")
    held = {place: _known_among(columns[place][1:], known) for place in range(width) if place not in of_sets}
    titled = [place for place in of_ids if held[place] or width == 2]
    ids = max(titled or held, key=lambda place: (held[place], place))
    group = of_sets[0] if of_sets else 1 - ids
    first_is_member = _known_among([titles[ids]], known) or titles[group] in columns[group][1:]
    has_header = has_header or bool(of_sets and of_ids) or not first_is_member
    if not (of_sets and titled):
        header = f" Its first row, with {quoted(titles[ids])}, is a header." if has_header else ""
        in_doubt = not of_sets and not titled and held[group]
        (notices.warning if in_doubt else notices.info)(
            f"{name}: the sets are column {group + 1}, and the ids column {ids + 1}.{header}"
            + " Both hold ids of nodes. To be sure, give them the titles set and id." * bool(in_doubt)
        )
    return list(zip(columns[group], columns[ids], strict=True))[has_header:]


def _known_among(cells: list[str], known: pa.Array) -> int:
    return int(pc.is_in(known, pa.array(cells, TEXT)).true_count)


def _texts(cells: Iterable[Any]) -> list[str]:
    return list(map(trimmed_text, cells))
