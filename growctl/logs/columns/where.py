"""--where and --undirected-where: tests of a column, which choose among the rows."""

import re
from dataclasses import replace
from functools import partial
from operator import eq, ge, gt, le, lt, ne

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError, quoted
from growctl.logs.columns.evidence import NO_VALUE
from growctl.logs.columns.numbers import NUMBER, Undecided, read_numbers
from growctl.logs.options import Condition, ReadOptions
from growctl.logs.raw_table import IF_UNLINKED, TEXT, UNDIRECTED, UNTESTED, RawTable, as_text, is_among, is_blank, mask
from growctl.logs.times.time_column import read_times
from growctl.model.arrays import Array
from growctl.model.clock import Clock

_COMPARE = {"=": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}


def matching_rows(table: RawTable, options: ReadOptions) -> RawTable:
    """A row stays if it meets every --where, and is two-way if it meets any --undirected-where. Nodes stay."""
    if not options.conditions.keys() & table.columns.keys():
        return table
    untested = (table.flags & (IF_UNLINKED | UNTESTED) > 0) | (table.is_graph and is_blank(table.columns["target"]))
    refuted, seen, two_way = np.zeros((3, len(table.line)), bool)
    for role, condition in options.conditions.items():
        try:
            holds, unclear = _test(table, role, condition, options)
        except Undecided as undecided:
            raise undecided.error(table, role, undecided.row) from None
        unclear &= np.logical_not(untested)
        table.reject(unclear, partial(_why_unclear, table, role, condition))
        if role.startswith("where"):
            refuted |= ~holds & ~unclear & np.logical_not(untested)
            seen |= mask(table.columns[role].is_valid())
        else:
            two_way |= holds
    table.faults.forgive(table.line[refuted & seen])  # a row that is cut short stays a bad row
    return table.flagged(UNDIRECTED, two_way).take(np.flatnonzero(~refuted))


def _why_unclear(table: RawTable, role: str, condition: Condition, row: int) -> str:
    return f"cannot compare {quoted(table.cell(role, row))} with {condition.value} ({table.titles[role]})"


def _test(table: RawTable, role: str, condition: Condition, options: ReadOptions) -> tuple[Array, Array]:
    """Return which cells match, and which cannot be compared. An empty one equals nothing but the empty value."""
    cells, compare, value = table.columns[role], _COMPARE[condition.operator], pa.array([condition.value], TEXT)
    is_ordering = condition.operator not in ("=", "!=")
    is_id = table.titles[role] in (table.titles.get("source"), table.titles.get("target"))
    is_numeric = pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type)
    if re.match(NUMBER, condition.value, re.ASCII) and (is_ordering or not is_id):
        given = cells if is_numeric else pc.utf8_trim_whitespace(as_text(cells))
        numbers, valid = read_numbers(given, table.decimal_comma)
        bound = read_numbers(value, False)[0][0]
        if cells.type == pa.float32():
            bound = np.float32(bound)
    elif is_ordering:
        dated = read_times(value, Clock(), ReadOptions(timezone=options.timezone))
        if not dated.valid[0]:
            needs = "needs a number, or a date such as 2004-06-01"
            raise InputError(f"--{role.split()[0]} {quoted(condition)}: {condition.operator} {needs}.")
        is_time = table.titles[role] == table.titles.get("time")
        own = options if is_time else replace(options, time_unit=None, time_format=None)
        times = read_times(cells, Clock("datetime"), own, table.decimal_comma)
        numbers, valid, bound = times.values, times.valid & (times.clock.kind == "datetime"), dated.values[0]
    else:
        texts = pc.utf8_trim_whitespace(as_text(cells)).fill_null("")
        truth = condition.value.lower() in ("true", "false")
        equal = is_among(texts, [condition.value.lower()]) if truth else mask(pc.equal(texts, condition.value))
        return compare(equal, True), np.zeros(len(cells), bool)
    holds = np.where(valid, compare(numbers, bound), condition.operator == "!=")
    return holds, ~valid & ~is_among(cells, NO_VALUE) if is_ordering and not valid.all() else np.zeros(len(cells), bool)
