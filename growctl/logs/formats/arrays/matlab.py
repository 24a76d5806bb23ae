"""MATLAB's .mat, up to version 7.

SciPy allocates whatever a file declares, and crashes on an unknown type. So it is given only variables whose elements
have been walked here.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from growctl.errors import InputError
from growctl.logs.formats.arrays.contents import Variables
from growctl.logs.sources.files import Blob, check_size, size_limit

_HEADER, _DEEPEST = 128, 32
_MATRIX, _COMPRESSED = 14, 15  # types of element
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17  # classes of array
_COMPLEX = 0x800
_AN_OBJECT = (
    "is a MATLAB object, such as a graph, a table or strings, which only MATLAB can open. "
    "Save adjacency(G), and labels as cellstr(names)"
)


def is_matlab(blob: Blob) -> bool:
    """Version 4 has no mark. It begins with a small code, the size, and 0 or 1 for complex numbers."""
    if blob.data.startswith(b"MATLAB ") and b" MAT-file" in blob.data[:24]:
        return True
    starts = [struct.unpack_from(f"{order}I8xI", blob.data) for order in "<>" if len(blob.data) > 20]
    return blob.suffix == ".mat" and any(code < 2000 and imaginary < 2 for code, imaginary in starts)


def load(name: str, data: bytes) -> Variables:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3") or data[512:516] == b"\x89HDF":
        raise InputError(
            f"{name} is a MATLAB 7.3 file, which is HDF5, and growctl does not read that. Save it again with '-v7'."
        )
    contents = Variables(name, len(data), first=1)
    if 0 not in data[:4]:
        data = _checked(contents, data)
        contents.size = len(data)
    for title, value in loadmat(io.BytesIO(data)).items():
        if not title.startswith("__"):
            _add(contents, title, value)
    return contents


def _add(contents: Variables, title: str, value: Any) -> None:
    """A struct's fields become `Problem.A`, and the matrices in a cell array `waves.1`."""
    if hasattr(value, "tocoo"):
        contents.add_sparse(title, value)
    elif type(value) is not np.ndarray or not value.size:
        return
    elif value.dtype.names:
        for number, record in enumerate(value.ravel("F"), 1):
            for field in value.dtype.names:
                _add(contents, f"{title}.{number}.{field}" if value.size > 1 else f"{title}.{field}", record[field])
    elif not value.dtype.hasobject:
        contents.arrays[title] = value
    elif all(type(cell) is np.ndarray and cell.size < 2 and cell.dtype.kind in "Uiuf" for cell in value.flat):
        cells = [cell.item() if cell.size else "" for cell in value.flat]
        contents.arrays[title] = np.array(cells, object).reshape(value.shape)
    else:
        for number, cell in enumerate(value.ravel("F"), 1):
            _add(contents, f"{title}.{number}", cell)


def _checked(contents: Variables, data: bytes) -> bytes:
    """Return the file unpacked, and without the variables that only MATLAB can open."""
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER - 2 : _HEADER])
    if order is None:
        raise ValueError("its header is not whole")
    kept, total, limit = [data[:_HEADER]], 0, size_limit()
    for kind, body in _elements(memoryview(data)[_HEADER:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(body, limit - total + 1)
            check_size(contents.name, total + len(unpacked), limit)
            [(kind, body)] = _elements(memoryview(unpacked), order)
        if kind != _MATRIX:
            raise ValueError("a variable is no array")
        total += len(body)
        if _check_array(body, order, 0) == _OPAQUE:
            contents.unread[bytes(list(_elements(body, order))[1][1]).decode(errors="replace")] = _AN_OBJECT
        else:
            kept += [struct.pack(f"{order}II", _MATRIX, len(body)), bytes(body)]
    return b"".join(kept)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, at)
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(at, len(data)):
            raise ValueError("it has no room for an array that it declares")
        yield kind, data[start : start + size]


def _check_array(body: memoryview, order: str, depth: int) -> int:
    """Make sure that an array has just the elements that its class and shape call for. Returns the class."""
    if not body:
        return 0
    (_, flags), *parts = _elements(body, order)
    if depth > _DEEPEST or len(flags) != 8:
        raise ValueError("an array has no class, or is nested too deep")
    bits: int = struct.unpack_from(f"{order}I", flags)[0]
    kind, values = bits & 0xFF, 1 + bool(bits & _COMPLEX)
    shape = [] if kind == _OPAQUE else struct.unpack(f"{order}{len(parts[0][1]) // 4}i", parts[0][1])
    cells = math.prod(shape)
    if kind in (_STRUCT, _OBJECT):
        plain = 4 + (kind == _OBJECT)
        inner = cells * (len(parts[plain - 1][1]) // struct.unpack(f"{order}i", parts[plain - 2][1])[0])
    else:
        others = {_CELL: (2, cells), _CHAR: (3, 0), _SPARSE: (4 + values, 0), _FUNCTION: (2, 1), _OPAQUE: (3, 1)}
        plain, inner = others.get(kind, (2 + values, 0))
    if (
        len(parts) != plain + inner
        or min(shape, default=0) < 0
        or (kind != _OPAQUE and len(shape) < 2)
        or (kind != _SPARSE and cells > len(body))
        or any(part not in _PLAIN for part, _ in parts[:plain])
        or any(part != _MATRIX for part, _ in parts[plain:])
    ):
        raise ValueError("an array does not hold what it declares")
    for _, part in parts[plain:]:
        _check_array(part, order, depth + 1)
    return kind
