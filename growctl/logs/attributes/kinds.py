"""An attribute's kind, which its whole column decides, and the limits on attributes."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.escaping import plain
from growctl.logs.columns.evidence import NO_VALUE
from growctl.logs.columns.numbers import Undecided, read_numbers
from growctl.logs.raw_table import TEXT, as_text, cell_text, emptied, is_among, is_text, mask, matches
from growctl.logs.times import date_formats
from growctl.model.arrays import Array
from growctl.model.attributes import KINDS

MOST_ATTRIBUTES = 1000  # of the nodes, and as many of the links
MAX_NAME_BYTES, MAX_VALUE_BYTES = 256, 1 << 17

UNAVAILABLE = "__debezium_unavailable_value"  # in place of a long value that an update did not change

_MISSING = (*NO_VALUE, "#n/a", "<na>")
_TRUTHS = ("true", "false")
_ENDLESS = ("inf", "+inf", "-inf", "infinity", "+infinity", "-infinity")
_NUMERAL = "^[+-]?[.,]?\\d[\\d.,' \u00a0\u202f]*([eE][+-]?\\d+)?$"
_CODE = r"^[+-]?0\d|^\+\d{7}"  # 007, or a telephone number


def typed(cells: pa.Array, as_it_is: bool = False, decimal_comma: bool = False, zone: str | None = None) -> pa.Array:
    """Return cells in one of KINDS, with null for no value. With `as_it_is`, text stays text whatever it holds."""
    if not is_text(cells):
        return _of_its_own_type(cells, zone)
    encoded = cells.cast(TEXT).dictionary_encode()
    texts = pc.utf8_trim_whitespace(encoded.dictionary)
    texts = emptied(texts, mask(pc.is_in(texts, pa.array(["", UNAVAILABLE], TEXT))))
    if not as_it_is:
        filled = emptied(texts, is_among(texts, _MISSING))
        for read in (_truths, lambda cells: _numbers(cells, decimal_comma), lambda cells: _dates(cells, zone)):
            if (values := read(filled)) is not None:
                return values.take(encoded.indices)
    return texts.take(encoded.indices)


def may_pass_for_more(texts: pa.Array) -> Array:
    """Return which texts would not be read as text in a column of their own."""
    dated = [date_formats.looks_like_date(text) for text in texts.fill_null("").to_pylist()]
    worded = is_among(texts, (*_MISSING, *_TRUTHS, *_ENDLESS)) & mask(texts.is_valid())
    return np.asarray(worded | (matches(texts, _NUMERAL) & ~matches(texts, _CODE)) | np.array(dated, bool))


def too_large(name: str, cells: pa.Array) -> tuple[Array, str]:
    """Return which cells are over the limit, and what to say of them."""
    over = mask(pc.greater(pc.binary_length(cells), MAX_VALUE_BYTES)) if is_text(cells) else np.zeros(len(cells), bool)
    return over, f"the value of {quoted(name)} is over {MAX_VALUE_BYTES:,} bytes long"


def is_fit_name(name: str) -> bool:
    return 0 < len(name.encode(errors="replace")) <= MAX_NAME_BYTES and "\0" not in name


def spelt(cells: Sequence[Any]) -> pa.Array:
    """Return a program's or JSON's values as cells of text. A list or an object becomes JSON."""

    def text(cell: Any) -> str | None:
        if isinstance(cell, list | tuple | dict | np.ndarray):
            return json.dumps(plain(cell.tolist() if isinstance(cell, np.ndarray) else cell), ensure_ascii=False)
        if isinstance(cell, float | np.floating) and cell == cell:
            return repr(float(cell))
        return cell_text(cell)

    return pa.array([cell if type(cell) is str else text(cell) for cell in cells], TEXT)


def one_array(column: Any) -> pa.Array:
    """Return a column of pandas, NumPy or Arrow in one piece, with its categories spelt out."""
    cells = column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column, from_pandas=True)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    return cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells


def any_cells(column: Any) -> pa.Array:
    """Return a list, or a column of pandas or Arrow, as cells that `typed` takes."""
    kind = str(getattr(column, "dtype", ""))
    if isinstance(column, list | tuple) or kind.startswith(("object", "period", "interval")):
        return spelt(list(column))
    cells = one_array(column)
    if pa.types.is_nested(cells.type) or pa.types.is_decimal(cells.type):
        return spelt(cells.to_pylist())
    return cells.cast(TEXT) if pa.types.is_null(cells.type) or pa.types.is_string_view(cells.type) else cells


def _of_its_own_type(cells: pa.Array, zone: str | None) -> pa.Array:
    kind = cells.type
    if pa.types.is_boolean(kind):
        return cells
    if pa.types.is_integer(kind) and (pc.max(cells).as_py() or 0) < 2**63:
        return cells.cast(KINDS["whole"])
    if pa.types.is_floating(kind):
        reals = cells if kind == KINDS["real"] else cells.cast(TEXT).cast(KINDS["real"])  # 0.1 stays 0.1
        return emptied(reals, mask(pc.is_nan(reals)))
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        dates = _localized(date_formats.of_stamps(cells), zone)
        return cells.cast(TEXT) if dates.null_count > cells.null_count else dates
    return as_text(cells)


def _truths(texts: pa.Array) -> pa.Array | None:
    return pc.equal(pc.utf8_lower(texts), "true") if is_among(texts, ("", *_TRUTHS)).all() else None


def _numbers(texts: pa.Array, decimal_comma: bool) -> pa.Array | None:
    endless = is_among(texts, _ENDLESS)
    finite = emptied(texts, endless)
    filled = mask(finite.is_valid())
    if (filled & ~matches(finite, _NUMERAL)).any() or matches(finite, _CODE).any():
        return None
    try:
        numbers, valid = read_numbers(finite, decimal_comma)
    except Undecided:
        return None
    if (numbers.dtype.kind == "f" or endless.any()) and matches(finite, r"^[+-]?\d{16,}$").any():
        return None  # a real number would lose its last digits
    if endless.any():
        numbers = np.where(endless, np.where(matches(texts, "^-"), -np.inf, np.inf), numbers)
    return pa.array(numbers, mask=~(filled | endless)) if (valid == filled).all() else None


def _dates(texts: pa.Array, zone: str | None) -> pa.Array | None:
    if not date_formats.looks_like_date(texts.drop_null()[0].as_py()):
        return None
    try:
        dates = _localized(date_formats.read_dates(texts, None)[0], zone)
    except Undecided:
        return None
    return dates if dates.null_count == texts.null_count else None


def _localized(dates: date_formats.Dates, zone: str | None) -> pa.Array:
    micros, unclear = date_formats.localized(dates, zone)
    return pa.array(micros, KINDS["time"], mask=~dates.valid | unclear | ~date_formats.within_years(micros))
