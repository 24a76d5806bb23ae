"""MATLAB's .mat, up to version 7."""

import io
import struct
import sys
import warnings
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
import psutil

from growctl.errors import InputError
from growctl.logs.formats.arrays.contents import Variables
from growctl.logs.sources.files import Blob, check_size, size_limit

_SCIPYS_OWN = 1 << 28  # bytes of memory that its reader may take, beside those for the arrays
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
    """SciPy allocates whatever a file declares, and crashes on some damaged ones. So it reads in another process."""
    from joblib import Parallel, delayed

    if data.startswith(b"MATLAB 7.3") or data[512:516] == b"\x89HDF":
        raise InputError(
            f"{name} is a MATLAB 7.3 file, which is HDF5, and growctl does not read that. Save it again with '-v7'."
        )
    [variables] = Parallel(n_jobs=2, backend="loky")([delayed(_load_within)(name, data, size_limit())])
    return variables  # type: ignore[no-any-return]


def _load_within(name: str, data: bytes, limit: int) -> Variables:
    from scipy.io import loadmat, matlab

    contents = Variables(name, len(data), first=1)
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        if sys.platform == "linux":  # no other system holds a process to such a limit
            process = psutil.Process()
            stack.callback(process.rlimit, psutil.RLIMIT_AS, before := process.rlimit(psutil.RLIMIT_AS))
            with suppress(OSError, ValueError):  # a lower limit is there already
                process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + limit + _SCIPYS_OWN, before[1]))
        found = {title: value for title, value in loadmat(io.BytesIO(data)).items() if not title.startswith("__")}
    arrays = (getattr(value, "indptr", value) for value in found.values())
    contents.size = max(len(data), sum(getattr(array, "nbytes", 0) for array in arrays))
    check_size(name, contents.size, limit)
    for title, value in found.items():
        if isinstance(value, matlab.MatlabOpaque):
            contents.unread[value[0][0].decode(errors="replace")] = _AN_OBJECT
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
