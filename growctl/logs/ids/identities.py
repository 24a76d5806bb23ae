"""--alias and --exclude: which ids are one node, and which are to be left out."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xxhash

from growctl.errors import InputError, quoted
from growctl.logs.ids.codes import MAX_ID_BYTES, renamed
from growctl.logs.node_lists import one_blob, read_node_list, read_values, text_lines
from growctl.logs.options import Aliases, Exclusions, ReadOptions
from growctl.logs.raw_table import TEXT, mask, trimmed_text
from growctl.model.arrays import Array
from growctl.model.attributes import Values
from growctl.model.log import Log
from growctl.progress import notices

_TITLES = ("alias", "id")
_DEEPEST_HEADER = 10  # rows; those above it are titles
_TABLE_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx", ".ods")


def read_aliases(given: Any) -> Aliases:
    """Take a path, a DataFrame or a mapping from alias to id. An alias of an alias leads to the last id."""
    name = str(given) if isinstance(given, str | PathLike) else "the table of aliases"
    leads_to: dict[str, str] = {}
    for cells in _pairs(name, given):
        alias, id = (trimmed_text(cell) for cell in cells)
        if not alias:  # an id that has none
            continue
        if not 0 < len(id.encode()) <= MAX_ID_BYTES:
            raise InputError(f"{name}: the alias {quoted(alias)} needs an id, of up to {MAX_ID_BYTES:,} bytes. Fix it.")
        if leads_to.setdefault(alias, id) != id:
            raise InputError(
                f"{name}: the alias {quoted(alias)} leads to two ids, {quoted(leads_to[alias])} and {quoted(id)}. "
                "Keep one of the rows."
            )
    if not leads_to:
        notices.warning(f"{name} holds no alias.")
    return Aliases(name, followed(name, leads_to))


def followed(name: str, leads_to: Mapping[str, str]) -> dict[str, str]:
    """Return each alias with the id at the end of its chain."""
    ends = {alias: id for alias, id in leads_to.items() if alias != id}
    for alias in ends:
        path, id = {alias: None}, ends[alias]
        while id in ends:
            if id in path:
                circle = " → ".join(map(quoted, [*list(path)[list(path).index(id) :][:8], id]))
                raise InputError(f"{name}: the aliases lead in a circle, {circle}. Remove one of those rows.")
            path[id], id = None, ends[id]
        ends.update(dict.fromkeys(path, id))
    return ends


def read_exclusions(given: Any) -> Exclusions:
    """Take a path, or the ids themselves."""
    is_file = isinstance(given, str | PathLike)
    name = str(given) if is_file else "the list of ids"
    ids = {trimmed_text(id) for id in (_listed_in(given) if is_file else given)} - {""}
    if not ids:
        notices.warning(f"{name} holds no id to exclude.")
    return Exclusions(name, sorted(map(_hash_of, ids)))


def _listed_in(path: Any) -> list[str]:
    """Unless the file is a table, a line is one id, even with a comma in it or a # before it."""
    if (blob := one_blob(path)).suffix in _TABLE_SUFFIXES:
        return read_node_list(path, pa.array([], TEXT), marked=())
    return [line.lstrip("\ufeff") for line in text_lines(blob)]


def _hash_of(id: str) -> str:
    """These are stored."""
    return xxhash.xxh3_128_hexdigest(id.encode())


def _pairs(name: str, given: Any) -> list[Any]:
    rows = read_values(one_blob(given), ",\t;") if isinstance(given, str | PathLike) else given
    if hasattr(rows, "columns"):
        rows = [list(rows.columns), *rows.to_numpy(object).tolist()]
    elif hasattr(rows, "items"):
        return list(rows.items())
    elif (rows := list(rows)) and isinstance(rows[0], dict):
        rows = [list(rows[0]), *([row.get(key) for key in rows[0]] for row in rows)]
    if not rows:
        return []
    for place, header in enumerate(rows[:_DEEPEST_HEADER]):
        if set(titles := [str(cell).strip().lower() for cell in header]) >= set(_TITLES):
            padded = ([*row, *[None] * len(titles)] for row in rows[place + 1 :])
            return [[row[titles.index(title)] for title in _TITLES] for row in padded]
    if isinstance(given, list | tuple) and all(isinstance(row, tuple) and len(row) == 2 for row in rows):
        return list(rows)
    raise InputError(
        f"{name} needs the columns alias and id, so that it is clear which replaces which. Give it such a header."
    )


def true_ids(ids: pa.Array, options: ReadOptions) -> tuple[pa.Array, Array]:
    """Return the id that each of these stands for, and which are excluded. So is one whose alias is."""
    aliases = options.alias.ids if options.alias else {}
    ids = ids.cast(TEXT)
    names = pc.coalesce(pa.array(aliases.values(), TEXT).take(pc.index_in(ids, pa.array(aliases, TEXT))), ids)
    if not options.exclude:
        return names, np.zeros(len(ids), bool)
    hashes = set(options.exclude.hashes)
    hashes |= {_hash_of(id) for alias, id in aliases.items() if _hash_of(alias) in hashes}
    return names, np.array([_hash_of(name) in hashes for name in names.to_pylist()], bool)


def identified(ids: pa.Array, ends: list[Array], options: ReadOptions) -> tuple[pa.Array, list[Array], Array, int]:
    """Return the ids and the ends with aliases replaced, which rows have an excluded end, and how many had an alias."""
    names, is_excluded = true_ids(ids, options)
    is_alias = mask(pc.not_equal(names, ids.cast(TEXT)))
    left_out, aliased = (np.append(flags, False)[np.stack(ends)].any(axis=0) for flags in (is_excluded, is_alias))
    return *renamed(names, ends), left_out, int(aliased.sum())


def with_identities(log: Log, options: ReadOptions) -> Log:
    """Apply both options to rows that have been read without them."""
    ids, (source, target), left_out, _ = identified(log.ids, [log.rows.source, log.rows.target], options)
    return replace(log, ids=ids, rows=log.rows._replace(source=source, target=target)).take(~left_out).compact()


def of_true_ids(attributes: Mapping[str, Values], options: ReadOptions) -> dict[str, Values]:
    """Return the nodes' attributes under their true ids. An id's own value counts before those of its aliases."""
    if not (options.alias or options.exclude):
        return dict(attributes)
    found = {}
    for name, values in attributes.items():
        names, is_excluded = true_ids(values.keys, options)
        order = np.argsort(mask(pc.not_equal(names, values.keys)), kind="stable")
        order = order[~is_excluded[order]]
        first = np.unique(names.take(order).dictionary_encode().indices.to_numpy(), return_index=True)[1]
        found[name] = Values(names.take(order[first]), values.cells.take(order[first]))
    return {name: values for name, values in found.items() if len(values.keys)}
