"""Matrix Market."""

import io
import re

from growctl.errors import InputError
from growctl.logs.formats.matrices import from_entries
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import RawTable
from growctl.logs.sources.files import Blob, check_declared

_BANNER = re.compile(rb"(?i)\s*%+ *MatrixMarket +([^\n]*)")
_SIZE_LINE = re.compile(rb"(?m)^[ \t]*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+(\d{1,18}))?[ \t]*$")
_DATA_LINE = re.compile(rb"(?m)^[ \t]*[^%\s].*")
_NUMBERS = re.compile(rb"(?i)(?:\s*+-?+(?:(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?+|nan|inf(?:inity)?)(?=\s))*+\s*")


def is_matrix_market(blob: Blob) -> bool:
    """Some collections leave the banner out, but keep the line of rows, columns and entries."""
    if _BANNER.match(data := blob.data) or blob.suffix != ".mtx":
        return bool(_BANNER.match(data))
    first = _DATA_LINE.search(data)
    size = first and _SIZE_LINE.fullmatch(first[0])
    return bool(size and size[3] and size[1] == size[2] and int(size[3]) == len(_DATA_LINE.findall(data)) - 1)


def _with_size_line(data: bytes) -> bytes:
    """Some collections have the size line as a comment. It counts only if the file has none of its own."""
    commented = re.search(rb"(?m)^%+ *(\d+ +\d+ +(\d{1,18})) *\n(?=[^%])", data[: 1 << 16])
    if not commented or re.match(rb"(?i)[^\n]*matrix +array", data):
        return data
    lines = _DATA_LINE.findall(data)
    if int(commented[2]) != len(lines):
        return data
    if lines and (own := _SIZE_LINE.fullmatch(lines[0])) and own[3]:
        entries = [line.split() for line in lines[1:]]
        fits = int(own[3]) == len(entries) and all(
            index.isdigit() and len(index) < 19 and int(index) <= int(most)
            for entry in entries
            for index, most in zip(entry, own.groups()[:2], strict=False)
        )
        if (entries and len(entries[0]) != 3) or (fits and (entries or own[1] == own[2])):
            return data
    return data[: commented.start()] + data[commented.start(1) :]


def _in_c_notation(entries: bytes) -> bytes:
    """Fortran writes +1.0, 5.0D-01 and 1.0-100. SciPy refuses the first, and reads the others up to the exponent."""
    entries = entries.translate(bytes.maketrans(b"dD", b"ee"))
    return re.sub(rb"\+(?<!\S\+)", b"", re.sub(rb"([-+])(?<=[\d.][-+])(?=\d{3}\s)", rb"e\1", entries))


def read_matrix_market(blob: Blob, options: ReadOptions) -> list[RawTable]:
    from scipy.io import mmread
    from scipy.sparse import coo_array

    name, data = blob.name, _with_size_line(blob.data)
    banner, lines = _BANNER.match(data), _DATA_LINE.finditer(data)
    first, second = next(lines, None), next(lines, None)
    if not first or not (size := _SIZE_LINE.fullmatch(first[0])):
        raise InputError(f"{name} has no line of rows, columns and entries, as Matrix Market needs. Export it again.")
    rows, columns = int(size[1]), int(size[2])
    check_declared(name, max(rows, columns), len(data))
    if (rows * columns // 2 - rows if size[3] is None else int(size[3])) > len(data) // 2 + 1:
        raise InputError(
            f"{name} is cut short: it has no room for the entries that its size line declares. Export it again."
        )
    field = b"real" if second and len(second[0].split()) > 2 else b"pattern"
    kind = b" ".join(banner[1].lower().split()[:4]) if banner else b"matrix coordinate " + field + b" general"
    entries = _in_c_notation(data[first.start() :].rstrip() + b"\n")
    if b" integer " in kind and re.search(rb"[.eE]", entries):  # SciPy would cut 0.5 down to no link
        kind = kind.replace(b" integer ", b" real ")
    has_its_shape = kind.startswith(b"matrix ") and (kind.endswith(b" general") or rows == columns)
    try:
        if not (has_its_shape and _NUMBERS.fullmatch(entries)):
            raise ValueError("it is not a matrix of numbers with the shape that its banner says")
        text = b"%%MatrixMarket " + kind + b"\n" * max(data.count(b"\n", 0, first.start()), 1) + entries
        matrix = coo_array(mmread(io.BytesIO(text))) if rows and columns else coo_array((rows, columns))
    except (ValueError, OverflowError, RuntimeError) as error:
        why = str(error).rstrip(".")
        raise InputError(f"{name} cannot be read as Matrix Market ({why}). Export it again.") from None
    tables = from_entries(name, matrix.shape, (matrix.row, matrix.col, matrix.data), options, first=1)
    if not kind.endswith(b"general"):
        tables[0].notes.append("it is symmetric, so each entry counts in both directions")
    return tables
