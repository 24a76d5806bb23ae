"""Nested fields: a column's name may be a path, as payload.from.id is."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from growctl.errors import InputError, did_you_mean, quoted
from growctl.logs.columns.evidence import overlap
from growctl.logs.columns.names import end_columns, listed, plain
from growctl.logs.faults import Fix
from growctl.logs.formats.records.values import Record, object_in
from growctl.logs.options import ReadOptions, option_of

ABSENT: Any = object()
_SAMPLE, _MOST_PAIRED = 1000, 60
_ID = re.compile(r"(?i)(.*[_ ])?(id|id_str|login|(user|screen)?_?name|handle|email|address|key)|(?-i:.*[a-z]Id)")


def named_columns(options: ReadOptions) -> dict[str, str]:
    """Return the columns that options name, each with its option."""
    given = [(getattr(options, role), role) for role in ("source", "target", "time", "op", "until")]
    given += [(condition.column, "where") for condition in options.conditions.values()]
    given += [(name, "link-attribute") for name in options.link_attributes]
    return {name.strip(): option for name, option in given if isinstance(name, str)}


def value_at(value: Any, path: str) -> Any:
    """Return what a path leads to, or ABSENT. A key may have dots in it, and a number picks from a list."""
    if isinstance(value, list):
        step, _, rest = path.partition(".")
        if not (step.isascii() and step.isdecimal() and len(step) < 9):
            return [one for item in value if (one := value_at(item, path)) is not ABSENT] or value or None
        item = value[int(step)] if int(step) < len(value) else None
        return value_at(item, rest) if rest else item
    value = object_in(value) or value  # a database's column of JSON comes as text
    if not isinstance(value, dict):
        return None if value is None else ABSENT
    if path in value:
        return value[path]
    dot = len(path)
    while (dot := path.rfind(".", 0, dot)) >= 0:
        if path[:dot] in value and (found := value_at(value[path[:dot]], path[dot + 1 :])) is not ABSENT:
            return found
    return ABSENT


def lift(records: Sequence[Record], path: str) -> bool:
    """Give each record that has this path a key of that name. Returns whether any has."""
    found = False
    for record in records:
        if (value := value_at(record, path)) is not ABSENT:
            record[path], found = value, True
    return found


def leaves(records: Sequence[Record]) -> dict[str, list[str]]:
    """Return the first records' values by path, with an empty text where a record has none."""
    sample = records[:_SAMPLE]
    found: dict[str, list[str]] = defaultdict(lambda: [""] * len(sample))
    for row, record in enumerate(sample):
        for path, value in walk(record):
            found[path][row] = value if isinstance(value, str) else ""
    return found


def walk(record: Record, above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from walk(value, f"{above}{key}.")
        else:
            yield above + key, value


def is_nested(records: Sequence[Record]) -> bool:
    return any(isinstance(value, dict) for record in records[:_SAMPLE] for value in record.values())


def no_such_path(name: str, path: str, option: str, records: Sequence[Record]) -> InputError:
    known = list(leaves(records))
    return InputError(
        f"{name} has no field {quoted(path)} for {option_of(option)}. "
        f"Its fields are {listed(known)}.{did_you_mean(path, known)}"
    )


def likely_ends(records: Sequence[Record], options: ReadOptions) -> list[Fix]:
    """Propose pairs of fields that hold ids: first those under the ends' names, then those that share the most."""
    ids = {path: cells for path, cells in leaves(records).items() if any(cells) and _may_be_end(path)}
    ranked: list[tuple[bool, int, int, str, str]] = []
    for one, other in combinations(sorted(ids, key=lambda path: path.count("."))[:_MOST_PAIRED], 2):
        both = [(first, second) for first, second in zip(ids[one], ids[other], strict=True) if first and second]
        if 2 * sum(first == second for first, second in both) >= len(both):
            continue  # they never meet, or one repeats the other
        source, target = (other, one) if _are_named_ends(other, one) else (one, other)
        alike = one.rpartition(".")[2] == other.rpartition(".")[2]
        named = _are_named_ends(source, target) and (alike or not ("." in one and "." in other))
        shared = overlap(list(filter(None, ids[one])), ids[other])
        if (named or shared) and options.source in (None, source) and options.target in (None, target):
            ranked.append((not named, -shared, len(ranked), source, target))
    return [
        Fix(f"links go from {quoted(source)} to {quoted(target)}", {"source": source, "target": target})
        for *_, source, target in sorted(ranked)[:3]
    ]


def _may_be_end(path: str) -> bool:
    last = path.rpartition(".")[2]
    return bool(_ID.fullmatch(last)) or any(end_columns([last]))


def _are_named_ends(source: str, target: str) -> bool:
    pairs = ([one, other] for one in source.split(".") for other in target.split(".") if plain(one) != plain(other))
    return any(end_columns(pair) == ([0], [1]) for pair in pairs)
