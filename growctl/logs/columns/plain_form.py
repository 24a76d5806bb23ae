"""Whatever columns a raw table has, brought to source, target, time, until and op."""

import shlex
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.logs.columns import dialects
from growctl.logs.columns.evidence import DIRECTED_WORDS, NO_END, NO_VALUE, NO_WORDS, REMOVE_WORDS, UNDIRECTED_WORDS
from growctl.logs.columns.names import WEIGHT, bare_title, find
from growctl.logs.columns.target_lists import with_split_targets
from growctl.logs.columns.where import matching_rows
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import OTHER_OP, TEXT, UNDIRECTED, ZEROS, RawTable, as_text, emptied, is_among, matches
from growctl.logs.times.spells import with_spells

_HEAD = 1000  # rows, whose ids show at once that most tables are too short to list every pair
_FEWEST_SOURCES = 3  # with fewer, any table lists every pair
_ZERO = r"^[-+]?(0+[.,]?0*|[.,]0+)([eE][-+]?\d+)?$"


def in_plain_form(table: RawTable, options: ReadOptions) -> RawTable:
    table = dialects.with_listed_nodes(dialects.with_id_spaces(dialects.with_named_ends(table)))
    table = _with_direction(_with_clock(table))
    if options.directed:
        table = replace(table, flags=table.flags & (255 - UNDIRECTED))
    table = matching_rows(table, options)
    _warn_of_zeros(table)
    _warn_of_unread_removals(table)
    return _with_open_ends(with_spells(with_split_targets(table, options), keeps_ends=not is_none(options.until)))


def _with_clock(table: RawTable) -> RawTable:
    """Join a time of day that has a column of its own to its date."""
    if "clock" not in table.columns:
        return table
    date, clock = (table.columns[role].cast(TEXT) for role in ("time", "clock"))
    time = pc.binary_join_element_wise(date, clock.fill_null(""), pa.scalar(" ", TEXT))
    return table.with_columns(time=time, clock=None)


def _with_direction(table: RawTable) -> RawTable:
    if (cells := table.columns.get("direction")) is None:
        return table
    undirected = is_among(cells, UNDIRECTED_WORDS)
    unknown = ~(undirected | is_among(cells, DIRECTED_WORDS))
    table.reject(unknown, lambda row: table.unreadable("direction", row, "directed or undirected"))
    return table.with_columns(direction=None).flagged(UNDIRECTED, undirected)


def _warn_of_zeros(table: RawTable) -> None:
    """Gold standards, surveys and melted matrices list every pair, with a 0 for those that are not linked."""
    watched = [role for role in table.columns if role.startswith(ZEROS) and "target" in table.columns]
    every_pair, found, advice = watched and _lists_every_pair(table), [], []
    for role in watched:
        column = bare_title(title := table.titles[role])
        if not (every_pair or column == "3" or find([column], WEIGHT)):
            continue
        zero, count = _denials(table.columns[role])
        is_half, is_gap = 2 * count >= len(table.line) > 2, zero.lower() in NO_VALUE
        # Any column may have some gaps, so those count only if they are many, in a table of every pair.
        if (every_pair and is_half) if is_gap else (is_half or (every_pair and count > 1)):
            fix = ["--where", f"{column} != {zero}".strip(), *["--time", "none"] * (title == table.titles.get("time"))]
            said = zero if zero in ("0", "false") else quoted(zero)
            found.append(f"{said} in {title} of {count:,} rows")
            advice.append(shlex.join(fix))
    if found:
        why = f"has {' and '.join(found)}, which count as links all the same."
        when = f"{said} means no link" if len(found) == 1 else "one of those means no link"
        table.warnings.insert(0, f"{why}\nIf {when}, pass {' or '.join(advice)}.")


def _denials(cells: pa.Array) -> tuple[str, int]:
    """Return how a column says "no link", and in how many rows: with a 0, or else with a word, or else with a gap."""
    values, counts = pc.value_counts(as_text(cells).fill_null("")).flatten()
    zeros = matches(values, _ZERO)
    for fits in filter(np.any, (zeros, is_among(values, NO_WORDS), is_among(values, NO_VALUE))):
        word = "0" if fits is zeros else values[int(fits.argmax())].as_py()
        return "false" if word.lower() == "false" else word, int(counts.to_numpy()[fits].sum())
    return "", 0


def _warn_of_unread_removals(table: RawTable) -> None:
    if OTHER_OP in table.columns:
        for row in np.flatnonzero(is_among(table.columns[OTHER_OP], REMOVE_WORDS))[:1].tolist():
            fix = f"If it removes the link, pass --op {shlex.quote(bare_title(table.titles[OTHER_OP]))}."
            table.alert("unread op", row, OTHER_OP, f"is not read, so the link stays.\n{fix}")


def _lists_every_pair(table: RawTable) -> bool:
    """A table of one triangle has half of them."""
    ends = pa.table({end: table.columns[end] for end in ("source", "target")})
    for rows in (ends[:_HEAD], ends):
        sources, targets = (len(cells.unique()) for cells in rows.columns)
        if sources * (targets - 1) > 2 * len(ends):
            return False
    pairs = len(ends.group_by(["source", "target"]).aggregate([]))
    return sources >= _FEWEST_SOURCES and pairs > max(sources, targets) and 2 * pairs >= sources * (targets - 1)


def _with_open_ends(table: RawTable) -> RawTable:
    """Empty the cells that say "never": Inf, NA, a database's 9999-12-31, and R's censored ends."""
    if (until := table.columns.get("until")) is None or "time" not in table.columns:
        return table
    endless = is_among(until, NO_END) | matches(as_text(until), "^9999-12-31")
    if "censored" in table.columns:
        endless |= is_among(table.columns["censored"], ("true", "t", "1"))
    return table.with_columns(until=None if endless.all() else emptied(until, endless), censored=None)
