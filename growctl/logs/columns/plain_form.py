"""Whatever columns a raw table has, brought to source, target, time, until and op."""

import shlex
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from growctl.logs.columns import dialects
from growctl.logs.columns.evidence import DIRECTED_WORDS, NO_END, UNDIRECTED_WORDS
from growctl.logs.columns.names import WEIGHT, bare_title, find
from growctl.logs.columns.target_lists import with_split_targets
from growctl.logs.columns.where import matching_rows
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import TEXT, UNDIRECTED, ZEROS, RawTable, as_text, emptied, is_among, matches
from growctl.logs.times.spells import with_spells

_HEAD = 1000  # rows, whose ids show at once that most tables are too short to list every pair
_FEWEST_SOURCES = 3  # with fewer, any table lists every pair


def in_plain_form(table: RawTable, options: ReadOptions) -> RawTable:
    table = dialects.with_listed_nodes(dialects.with_id_spaces(dialects.with_named_ends(table)))
    table = _with_direction(_with_clock(table))
    if options.directed:
        table = replace(table, flags=table.flags & (255 - UNDIRECTED))
    table = matching_rows(table, options)
    _warn_of_zeros(table)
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
    if ZEROS not in table.columns or "target" not in table.columns:
        return
    column = bare_title(title := table.titles[ZEROS])
    is_weight = column == "3" or find([column], WEIGHT)
    if not ((every_pair := _lists_every_pair(table)) or is_weight):
        return
    zero = "false" if is_among(table.columns[ZEROS][:1], ("true", "false")).any() else "0"
    zeros = int(is_among(table.columns[ZEROS], (zero, "0.0", "0.00", "0.000")).sum())
    if (every_pair and zeros > 1) or (is_weight and 2 * zeros >= len(table.line) > 2):
        advice = shlex.join(
            ["--where", f"{column} != {zero}", *["--time", "none"] * (title == table.titles.get("time"))]
        )
        why = f"has {zero} in {title} of {zeros:,} rows, which count as links all the same."
        table.warnings.insert(0, f"{why}\nIf {zero} means no link, pass {advice}.")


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
