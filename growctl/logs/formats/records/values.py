"""JSON text to Python's values."""

import json
import re
from typing import Any

import numpy as np

from growctl.errors import InputError

MAX_DEPTH = 64

Record = dict[str, Any]

# Numbers stay text, so that a 20-digit id keeps its digits. 7.0 is how data frames write 7.
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: re.sub(r"\.0+$", "", text), parse_constant=lambda text: None
)
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"')


def looks_like_json(head: bytes) -> bool:
    return bool(re.match(rb'\s*((null\s+)*\{\s*("|\}\s*$)|\[\s*([\[{]|\]\s*$)|\[[^\n]*,[^\n]*\]\s*\n)', head))


def parse(text: str) -> Any:
    if text.count("[") + text.count("{") > MAX_DEPTH:
        marks = np.frombuffer(re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
        if np.cumsum(np.where(np.isin(marks, list(b"[{")), 1, -1)).max(initial=0) > MAX_DEPTH:
            raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
    value = _DECODER.decode(text)
    if re.search(r"\\u[dD][89a-fA-F]", text):
        try:
            json.dumps(value, ensure_ascii=False).encode()
        except UnicodeError:
            raise ValueError("an escape stands for half a character") from None
    return value


def parse_document(name: str, data: bytes, or_lines: bool = False) -> Any:
    """Return a file's value, or with `or_lines` perhaps a list of its lines' values."""
    try:
        try:
            return parse(data.decode())
        except json.JSONDecodeError as error:
            if not (or_lines and error.msg == "Extra data"):
                raise
            return [parse(line) for line in data.decode().split("\n") if line.strip()]
    except ValueError as error:
        where = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) and not or_lines else ""
        why = getattr(error, "msg", error)
        raise InputError(f"{name}{where}: this is not whole JSON: {why}. Fix the file.") from None


def object_in(value: Any) -> Record | None:
    """Return an object, also one that is written as JSON within a string."""
    try:
        value = parse(value) if isinstance(value, str) and value.lstrip().startswith("{") else value
    except ValueError:
        return None
    return value if isinstance(value, dict) else None
