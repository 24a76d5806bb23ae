"""NumPy's .npy and .npz, with SciPy's sparse matrices. Nothing is ever unpickled."""

import io
import math
import zipfile

import numpy as np

from growctl.logs.formats.arrays.contents import Variables
from growctl.logs.sources.files import check_size, size_limit

BEGINS = rb"(?s)\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}\.npy"
_PICKLED = "holds pickled Python objects, which could run code and are never loaded. Save it as numbers or text"
_SPARSE_PARTS = ("data", "shape", "format", "indices", "indptr", "row", "col", "coords", "offsets", "_is_array")


def load(name: str, data: bytes) -> Variables:
    contents = Variables(name, len(data), first=0)
    if not data.startswith(b"PK"):
        _add(contents, "array", data)
        return contents
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        contents.size = sum(info.file_size for info in archive.infolist())
        check_size(name, contents.size, size_limit())
        for info in archive.infolist():
            with archive.open(info) as member:
                _add(contents, info.filename.removesuffix(".npy"), member.read(info.file_size))
    for title in [title for title in contents.arrays if title.endswith("shape")]:
        _join_sparse(contents, title.removesuffix("shape"))
    return contents


def _add(contents: Variables, title: str, data: bytes) -> None:
    file, header = io.BytesIO(data), np.lib.format
    read_header = header.read_array_header_1_0 if header.read_magic(file) == (1, 0) else header.read_array_header_2_0
    shape, _, kind = read_header(file)
    if kind.hasobject:
        contents.unread[title] = _PICKLED
    elif min(shape, default=0) < 0 or math.prod(shape) * max(kind.itemsize, 1) > len(data) - file.tell():
        raise ValueError(f"it has no room for the array of shape {shape} that it declares")
    else:
        array = np.load(io.BytesIO(data), allow_pickle=False)
        contents.arrays[title] = np.char.decode(array) if kind.kind == "S" else array


def _join_sparse(contents: Variables, prefix: str) -> None:
    """Put together the parts that save_npz writes. Benchmark collections name them adj_data, adj_indices and so on."""
    from scipy import sparse

    parts = {part: contents.arrays[prefix + part] for part in _SPARSE_PARTS if prefix + part in contents.arrays}
    if "data" not in parts or not parts.keys() & {"indptr", "row", "coords", "offsets"}:
        return
    layout = str(parts.get("format", "csr" if "indptr" in parts else "coo"))
    data, shape = parts["data"], tuple(map(int, parts["shape"]))
    given: tuple[object, ...]
    if layout == "coo":
        given = data, tuple(parts["coords"] if "coords" in parts else (parts["row"], parts["col"]))
    else:
        given = (data, parts["offsets"]) if layout == "dia" else (data, parts["indices"], parts["indptr"])
    build = {"coo": sparse.coo_array, "csr": sparse.csr_array, "csc": sparse.csc_array}
    build |= {"bsr": sparse.bsr_array, "dia": sparse.dia_array}
    for part in parts:
        del contents.arrays[prefix + part]
    contents.add_sparse(prefix.rstrip("._") or "matrix", build[layout](given, shape=shape))
