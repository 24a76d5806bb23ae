"""Numbers as people spell them. The whole column decides what a comma is."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError
from growctl.logs.raw_table import TEXT, RawTable, is_text, mask, matches
from growctl.model.arrays import Array

NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


class Undecided(Exception):
    """The column fits two readings. The text says which option settles it."""

    def __init__(self, row: int, why: str) -> None:
        self.row, self.why = row, why

    def error(self, table: RawTable, role: str, row: int) -> InputError:
        return InputError(f"{table.where(table.line[row])}: {table.shown(role, row)} {self.why}.")


def read_numbers(column: pa.Array, decimal_comma: bool) -> tuple[Array, Array]:
    """Return int64 where every number is written as one, else float64, and which cells hold a number."""
    if is_text(column):
        column = _parse_numbers(column, decimal_comma)
    is_huge = pa.types.is_uint64(column.type) and (pc.max(column).as_py() or 0) >= 2**63
    whole = pa.types.is_integer(column.type) and not is_huge
    filled = column.fill_null(0) if column.null_count else column
    numbers = filled.to_numpy().astype(np.int64 if whole else np.float64, copy=False)
    valid = mask(column.is_valid()) if column.null_count else np.ones(len(column), bool)
    return numbers, valid if whole else valid & np.isfinite(numbers)


def _parse_numbers(texts: pa.Array, decimal_comma: bool) -> pa.Array:
    if not decimal_comma:
        for kind in (pa.int64(), pa.float64()):
            with suppress(pa.ArrowInvalid):
                return texts.cast(kind)
    texts = _plain_digits(texts, decimal_comma)
    texts = pc.if_else(matches(texts, NUMBER), texts, pa.scalar(None, TEXT))
    try:
        return texts.cast(pa.int64())
    except pa.ArrowInvalid:
        return texts.cast(pa.float64())


def _plain_digits(texts: pa.Array, decimal_comma: bool) -> pa.Array:
    """Take out thousands separators and turn decimal commas into points. The whole column says which a comma is."""
    marked = matches(texts, "^[+-]?\\d[\\d.,' \u00a0\u202f]*$") & matches(texts, "[.,' \u00a0\u202f]")
    if not marked.any():
        return texts

    def grouped(separator: str, point: str) -> str:
        return rf"^[+-]?[1-9]\d{{0,2}}({separator}\d{{3}})+({point}\d+)?$"

    spaced = matches(texts, grouped("[' \u00a0\u202f]", "[.,]"))
    texts = pc.if_else(spaced, pc.replace_substring_regex(texts, "[' \u00a0\u202f]", ""), texts)
    english = matches(texts, grouped(",", r"\.")) | matches(texts, NUMBER)
    continental = matches(texts, grouped(r"\.", ",")) | matches(texts, r"^[+-]?\d+(,\d+)?$")
    votes = int((english & ~continental).sum()), int((continental & ~english).sum())
    if not any(votes) and (both := np.flatnonzero(marked & ~spaced & english & continental)).size:
        has_comma = matches(texts, ",").any()
        # 1.234 is a decimal, unless it stands among whole numbers in a file whose semicolons hint at Europe.
        if has_comma != decimal_comma and (has_comma or (english & ~marked).any()):
            raise Undecided(int(both[0]), "could be a decimal or thousands. Save the column without separators")
        votes = (0, 1) if has_comma else (1, 0)
    if votes[1] > votes[0]:
        plain = pc.replace_substring(pc.replace_substring(texts, ".", ""), ",", ".")
        return pc.if_else(continental, plain, pc.if_else(english, pa.scalar(None, TEXT), texts))
    return pc.if_else(english, pc.replace_substring(texts, ",", ""), texts)
