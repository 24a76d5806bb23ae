"""Attributes in the logs that `export` writes: a column attr_NAME for each, and a row for each node that has values.

The columns' kinds are not declared. A text that could pass for something else is guarded instead, as an id is.
"""

import json

import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import InputError
from growctl.logs.attributes.kinds import typed
from growctl.logs.raw_table import is_text, mask
from growctl.model.arrays import Array

NODE_MARK = "values"  # in the column of marks: the row gives its source's values, and makes no node arrive


def unguarded(cells: pa.Array, rows: Array | bool = True) -> pa.Array:
    """Undo the guard in these rows: an apostrophe, then the text with JSON's escapes."""
    if not is_text(cells):
        return cells
    shielded = rows & mask(pc.starts_with(cells, "'"))
    try:
        plain = pa.array([json.loads(f'"{text[1:]}"') for text in cells.filter(shielded).to_pylist()], cells.type)
    except (ValueError, UnicodeError):
        raise InputError('a guarded cell in a file with the column "growctl" was edited. Export it again.') from None
    return pc.replace_with_mask(cells, pa.array(shielded), plain)


def restored(cells: pa.Array) -> pa.Array:
    return unguarded(typed(cells))
