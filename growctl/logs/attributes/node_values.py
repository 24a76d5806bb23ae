"""Tables of nodes to attributes: find the column of ids, check the rows, and tell how the ids met the network's."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, counted, quoted
from growctl.logs import rejects
from growctl.logs.attributes import kinds
from growctl.logs.attributes.tables import node_tables
from growctl.logs.columns.evidence import count_up, every, shown
from growctl.logs.columns.names import end_columns, find, id_columns, listed, pick, title, without_importer_type
from growctl.logs.faults import SKIP_IT, some_of
from growctl.logs.ids.codes import MAX_ID_BYTES
from growctl.logs.ids.identities import of_true_ids, true_ids
from growctl.logs.ids.spellings import near_misses, unguarded
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import TEXT, NodeTable, as_text, emptied, is_blank, is_text, mask
from growctl.logs.times.date_formats import looks_like_date
from growctl.model.arrays import Array
from growctl.model.attributes import KIND_NAMES, PREFIX, Held, Values, overlaid
from growctl.progress import notices

NodeValues = dict[str, Values]

_OWN_FIELDS = {"node", "role", "label", "label_t", "driver"}  # of what `growctl nodes` prints
_MOST_TOLD = 12


def read_node_values(source: Any, options: ReadOptions, held: Held, more_to_come: bool = False) -> NodeValues:
    """Read the tables that a user gives. With `more_to_come`, the ids that are held so far prove nothing."""
    found: NodeValues = {}
    aliases = list(options.alias.ids) if options.alias else []
    known = pa.concat_arrays([held.ids, pa.array(aliases, held.ids.type)]).unique() if aliases else held.ids
    for table in node_tables(source, options, known):
        place = id_place(table, options, known, more_to_come)
        table = replace(table, ids=unguarded(ids_in(table.columns[place]), known), id_place=place)
        values = values_of(table, options, held)
        if not values:
            raise InputError(f"{table.name} has ids, and no column with values. Add a column for each attribute.")
        _tell_matches(table, held.ids, options, more_to_come)
        found = overlaid(found, values)
    return found


def for_tables(options: ReadOptions) -> ReadOptions:
    """Return those of a log's options that also hold for the tables beside it."""
    shared = ("id", "row_ids", "encoding", "timezone", "skip_bad", "rejects", "quiet", "alias", "exclude")
    return ReadOptions(**{name: getattr(options, name) for name in shared})


def ids_in(cells: pa.Array) -> pa.Array:
    return emptied(pc.utf8_trim_whitespace(as_text(cells)), is_blank(cells))


def id_place(table: NodeTable, options: ReadOptions, known: pa.Array, more_to_come: bool = False) -> int:
    """The ids are in the column that --id names, else in one with such a name, else in the one that holds them."""
    if not len(table.line):
        raise InputError(f"{table.name} has no rows of nodes. Check the file.")
    if options.id is not None:
        return pick(table.name, "id", options.id, table.names)
    if table.ids is not None:
        return table.id_place
    if named := id_columns(table.names):
        best = max(named, key=lambda place: _matched(table.columns[place], known))
        other = _better_holder(table, known, best) if find([table.names[best]], ".*(name|label)") else None
        return best if other is None else other
    if all(end_columns(table.names)):
        raise InputError(f"{table.name} looks like a table of links. For their columns, pass --link-attribute.")
    if (holder := _holder(table, known)) is not None:
        return holder
    for place, cells in enumerate(table.columns):
        ids = ids_in(cells).drop_null()
        if near_misses(ids, known) and _names_each_row(cells) and not every(looks_like_date, ids[:50].to_pylist()):
            return place  # so that the error can say why it misses
    if more_to_come and _names_each_row(table.columns[0]):
        return 0
    have = f"Its columns are {listed(table.names)}." if any(table.names) else "It has no header."
    raise InputError(
        f"{table.name} has no column of ids: none is called id or node, and none holds the network's, such as "
        f"{shown(known[:4].to_pylist())}. {have} Nothing was stored. Add such a column, or name it with --id."
        + _by_row(table, known)
    )


def values_of(table: NodeTable, options: ReadOptions, held: Held) -> NodeValues:
    """Return the attributes in a table that has its `ids`. What is wrong in one that only came along is left out."""
    assert table.ids is not None
    ids, columns = table.ids, _named_columns(table)
    stored = {name.casefold(): name for name in held.nodes if name not in columns}  # DEPT goes on from dept
    columns = {name if name in held.nodes else stored.pop(name.casefold(), name): columns[name] for name in columns}
    filled = np.logical_or.reduce([~is_blank(cells) for cells in columns.values()] or [np.zeros(len(ids), bool)])
    nameless = mask(ids.is_null())
    table.reject(nameless & filled, lambda _: "the id is empty")
    table.reject(mask(pc.greater(pc.binary_length(ids), MAX_ID_BYTES)), f"the id is over {MAX_ID_BYTES:,} bytes long")
    for name, cells in columns.items():
        table.reject(*kinds.too_large(name, cells))
    rows = np.flatnonzero(~nameless & ~np.isin(table.line, table.faults.all()))
    if table.faults:
        line, why, _ = table.faults.first()
        fault = f"{table.name}, {table.counts_in} {line}: {why}."
        if not (options.skip_bad or table.came_along):
            few = len(table.faults.all()) <= len(rows)
            fix = SKIP_IT if few else "Most rows are bad, so fix the file."
            raise InputError(f"{fault}\nNothing was stored. {fix}")
        rejects.keep(rejects.of_nodes(table), options, is_rerun=True)
        notices.warning(f"Left out the attributes of {counted(len(table.faults.all()), 'row')}. The first: {fault}")
    keys, values = ids.take(rows), {}
    for name, cells in columns.items():
        cells = cells.take(rows)
        as_text = table.keeps_text or _stays_text(held.nodes.get(name), keys.filter(~is_blank(cells)))
        values[name] = kinds.typed(cells, as_text, table.decimal_comma, options.timezone)
    first = _once_each(table, keys, rows, values)
    found = {name: Values.filled(keys.take(first), cells.take(first)) for name, cells in values.items()}
    found = of_true_ids({name: one for name, one in found.items() if len(one.keys)}, options)
    for warning in table.warnings:
        notices.warning(f"{table.name} {warning}")
    if found and not options.quiet:
        notes = [*table.notes, f"the nodes get {described({name: one.kind for name, one in found.items()})}"]
        notices.info(f"{table.name}: {'; '.join(notes)}.")
    return found


def described(kinds_by_name: Mapping[str, str]) -> str:
    return some_of((f"{quoted(name, 40)} ({KIND_NAMES[kind]})" for name, kind in kinds_by_name.items()), _MOST_TOLD)


def _matched(cells: pa.Array, known: pa.Array) -> int:
    return int(pc.is_in(ids_in(cells).unique(), known).true_count)


def _names_each_row(cells: pa.Array) -> bool:
    return 10 * len(cells.unique()) >= 6 * len(cells)


def _holder(table: NodeTable, known: pa.Array, but: int | None = None) -> int | None:
    """Return the column that holds the most of the network's ids. An index that only counts the rows comes last."""
    matched = {
        place: _matched(cells, known)
        for place, cells in enumerate(table.columns)
        if place != but and (_names_each_row(cells) or (place == 0 and but is None))
    }
    places = [place for place, count in matched.items() if count]
    return max(places, key=lambda place: (not _counts_rows(table, place), matched[place]), default=None)


def _better_holder(table: NodeTable, known: pa.Array, place: int) -> int | None:
    """Return another column that has most of the network's ids, if this one has few."""
    matched, most = _matched(table.columns[place], known), min(len(table.line), len(known))
    if 2 * matched >= most or (other := _holder(table, known, but=place)) is None:
        return None
    share = 0.9 if _by_row(table, known) else 0.5  # any column of small numbers has some of the ids 1, 2, 3
    return other if _matched(table.columns[other], known) > max(2 * matched, share * most) else None


def _by_row(table: NodeTable, known: pa.Array) -> str:
    """Return the advice for a network whose ids could be the table's rows."""
    rows = pa.array(np.arange(len(table.line) + 2)).cast(TEXT)  # the first may have been taken for a header
    fits = 0 < pc.is_in(known, rows).true_count == len(known)
    return " If the links name nodes by their row in it, pass --row-ids." if fits else ""


def _counts_rows(table: NodeTable, place: int) -> bool:
    """Tell whether a column is the nameless index that pandas and R write."""
    return not table.names[place] and any(table.names) and count_up(as_text(table.columns[place][:50]).to_pylist())


def _named_columns(table: NodeTable) -> dict[str, pa.Array]:
    is_own = set(table.names) >= _OWN_FIELDS
    columns: dict[str, pa.Array] = {}
    for place, (name, cells) in enumerate(zip(table.names, table.columns, strict=True)):
        is_index = (table.has_index and place == len(table.names) - 1) or _counts_rows(table, place)
        if place == table.id_place or is_index or is_blank(cells).all() or (is_own and not name.startswith(PREFIX)):
            continue
        name = name.removeprefix(PREFIX) if is_own else without_importer_type(name) or str(place + 1)
        if is_own and is_text(cells):
            cells = unguarded(cells, pa.array([], cells.type))
        if name in columns:
            _refuse(table, f"has several columns {quoted(name)}", "Rename one.")
        elif not kinds.is_fit_name(name):
            _refuse(table, f"has the name {quoted(name)}", f"A name is at most {kinds.MAX_NAME_BYTES} bytes of text.")
        else:
            columns[name] = cells
    if len(columns) > kinds.MOST_ATTRIBUTES:
        why = f"has {len(columns):,} attributes, and the limit is {kinds.MOST_ATTRIBUTES:,}"
        _refuse(table, why, "Give a table with only those that you need.")
    return dict(list(columns.items())[: kinds.MOST_ATTRIBUTES])


def _refuse(table: NodeTable, why: str, fix: str) -> None:
    if not table.came_along:
        raise InputError(f"{table.name} {why}. Nothing was stored. {fix}")
    table.warnings.append(f"{why}, so not all its attributes are kept.")


def _stays_text(old: Values | None, replaced: pa.Array) -> bool:
    """The whole column decides the kind, and the stored values that stay are part of it."""
    return old is not None and old.kind == "text" and len(old.without(replaced).keys) > 0


def _once_each(table: NodeTable, keys: pa.Array, rows: Array, values: Mapping[str, pa.Array]) -> Array:
    """Return each id's first row. Its other rows must say the same."""
    codes = keys.dictionary_encode().indices.to_numpy()
    _, first = np.unique(codes, return_index=True)
    for name, cells in values.items() if len(first) < len(codes) else ():
        earlier = cells.take(first[codes])
        differs = ~mask(pc.equal(cells, earlier)) & ~(mask(cells.is_null()) & mask(earlier.is_null()))
        for row in np.flatnonzero(differs)[:1].tolist():
            one, other = (quoted(at[row].as_py(), 40) if at[row].is_valid else "empty" for at in (earlier, cells))
            lines = f"{table.counts_in}s {table.line[rows[first[codes[row]]]]} and {table.line[rows[row]]}"
            why = f"has two different rows for {quoted(keys[row].as_py())}: "
            why += f"in {lines}, {quoted(name)} is {one} and {other}"
            _refuse(table, why, "Keep one row for each id. For groups that overlap, see: growctl groups --sets")
            return first
    return first


def _tell_matches(table: NodeTable, known: pa.Array, options: ReadOptions, more_to_come: bool = False) -> None:
    assert table.ids is not None
    names, is_excluded = true_ids(table.ids.drop_null().unique(), options)
    ids, place, arrive = names.filter(~is_excluded).unique(), table.id_place, table.must_meet is not None
    matched, why, column = _matched(ids, known), near_misses(ids, known), title(table.names, place)
    is_few = 2 * matched < min(len(ids), len(known))
    if is_few and (other := _better_holder(table, known, place)) is not None:
        option = quoted(table.names[other]) if table.names[other] else other + 1
        why += f" More are in {title(table.names, other)}: if those are the ids, pass --id {option}."
    if not why and matched < min(len(ids), len(known)) and not options.row_ids:
        # Any column of small numbers has some of the ids 1, 2, 3.
        is_guess = options.id is None and place not in id_columns(table.names) and any(table.names)
        why = _by_row(table, known) if is_guess or not matched else ""
    samples = f" Its {column} has {shown(ids[:4].to_pylist())}, and the network {shown(known[:4].to_pylist())}."
    if not matched and not more_to_come:
        fix = why or " Check that the table is this network's, or name its column of ids with --id."
        has = samples if len(known) else " The network has no nodes yet."
        raise InputError(f"{table.name} has no id in common with the network.{has}{fix} Nothing was stored.")
    fate = "count as nodes with no link" if arrive else "wait"
    waiting = f"; {len(ids) - matched:,} did not, and will {fate}" * (matched < len(ids))
    rest = f" {counted(len(known) - matched, 'node')} had no row." * (matched < len(known))
    told = f"{table.name}: {matched:,} of the {counted(len(ids), 'id')} in {column} matched a node{waiting}.{rest}"
    if matched < len(ids) and not (arrive or more_to_come):
        told += " --nodes would count those that wait as nodes with no link, and each would add 1 to N_D."
    if why or (is_few and not more_to_come):
        notices.warning(told + (why or samples))
    elif not options.quiet:
        notices.info(told)


def of_logs(tables: Iterable[NodeTable], options: ReadOptions, held: Held) -> NodeValues:
    """Return the attributes that a log's own files give their nodes."""
    found: NodeValues = {}
    for table in tables:
        found = overlaid(found, values_of(table, options, held))
        if table.must_meet is not None and len(table.must_meet):
            _tell_matches(table, pa.concat_arrays([held.ids, table.must_meet]).unique(), options)
    return found
