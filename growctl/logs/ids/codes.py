"""Columns of ids to codes. Ids are text, trimmed, and otherwise as typed."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import quoted
from growctl.logs.raw_table import TEXT, as_text, is_text, matches
from growctl.model.arrays import Array
from growctl.model.log import EMPTY

MAX_ID_BYTES = 1024


def encode(columns: list[pa.Array]) -> tuple[pa.Array, list[Array]]:
    """Return the distinct ids, and each column as codes into them."""
    if all(pa.types.is_signed_integer(column.type) and not column.null_count and len(column) for column in columns):
        numbers = [column.to_numpy() for column in columns]
        least, most = min(int(n.min()) for n in numbers), max(int(n.max()) for n in numbers)
        if most - least < 2 * sum(map(len, numbers)):  # dense enough to be their own codes
            codes = [np.subtract(n, least, dtype=np.int64).astype(np.int32) for n in numbers]
            return pa.array(np.arange(most - least + 1) + least), codes
    kind, *other_kinds = {column.type for column in columns}
    if other_kinds or not (is_text(columns[0]) or pa.types.is_integer(kind)):
        columns = [as_text(column) for column in columns]
    ids, codes = _factorize(columns)
    if not is_text(ids):
        return ids, codes
    trimmed = pc.utf8_trim_whitespace(ids)
    blank = pc.equal(trimmed, "")
    if not trimmed.equals(ids) or pc.any(blank).as_py():
        ids, codes = renamed(pc.if_else(blank, pa.scalar(None, trimmed.type), trimmed), codes)
    return ids.cast(TEXT), codes


def renamed(names: pa.Array, columns: list[Array]) -> tuple[pa.Array, list[Array]]:
    """Give each code the id at its place in `names`. Codes with one id become one, and a null makes an empty end."""
    ids, (merged,) = _factorize([names])
    return ids, [np.append(merged, np.int32(EMPTY))[column] for column in columns]


def too_long(ids: pa.Array) -> Array:
    """Return which codes have an id over the limit, with a last place for EMPTY."""
    long = np.zeros(len(ids) + 1, bool)
    if is_text(ids):
        long[:-1] = pc.binary_length(ids).to_numpy() > MAX_ID_BYTES
    return long


def lists_of_ids(ids: pa.Array, target: Array) -> str | None:
    """Warn of a target that is itself a list of the network's ids."""
    if not is_text(ids) or not (marked := matches(ids, "[;|,]")).any():
        return None
    known = set(ids.to_pylist())
    for name in ids.take(np.intersect1d(np.flatnonzero(marked), target)[:1000]).to_pylist():
        mark = re.findall("[;|,]", name)[0]
        if sum(part.strip() in known for part in name.split(mark)) > 1:
            return (
                f"The target {quoted(name)} was read as one id.\nIf it lists several, pass --split-targets "
                f"'{mark}'; if not, --split-targets none silences this."
            )
    return None


def _factorize(columns: list[pa.Array]) -> tuple[pa.Array, list[Array]]:
    encoded = pa.chunked_array(columns).dictionary_encode()
    if not encoded.num_chunks:
        return pa.array([], TEXT), [np.zeros(0, np.int32) for _ in columns]
    codes = np.concatenate([chunk.indices.fill_null(EMPTY).to_numpy() for chunk in encoded.chunks])
    return encoded.chunks[-1].dictionary, np.split(codes, np.cumsum([len(column) for column in columns[:-1]]))
