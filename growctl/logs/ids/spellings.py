"""Ids match only as typed. Here those are found that differ in nothing but their spelling, so that it can be told."""

import re
import unicodedata
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import counted, quoted
from growctl.logs.raw_table import cell_text, is_text, mask, matches

_MOST_COMPARED = 200_000
_THOUSANDS = r"^-?[1-9]\d{0,2}([,' ]\d{3})+$"
_MAY_HAVE_A_TWIN = rf"[^!-@\[-~]|^[0+]\d|^-?[\d.]+(\.0+|,0|e[+-]?\d+)$|{_THOUSANDS}"  # no small word or plain number
_EXPONENT = r"^-?\d+(\.\d+)?e[+-]?\d\d?$"
_ROUNDED = r"^\d(\.\d+)?[eE]\+\d\d$"
_TURNED = {
    _ROUNDED: "a long number that was rounded",
    r"^(\d\d?-[A-Z][a-z]{2}|[A-Z][a-z]{2}-\d\d?|\d{4}-\d\d-\d\d(T00:00:00)?)$": "a name turned into a date",
}


def unguarded(ids: pa.Array, known: pa.Array) -> pa.Array:
    """Take off the apostrophe that CSV output puts before a would-be formula."""
    guarded = matches(ids, "^'[-=+@]") & ~mask(pc.is_in(ids, known))
    return pc.if_else(guarded, pc.utf8_slice_codeunits(ids, 1), ids) if guarded.any() else ids


def beyond_digits(ids: pa.Array) -> pa.Array:
    """Leave out the plain whole numbers, which is quick, so that patterns are tried on few."""
    return ids.filter(pc.or_(pc.invert(pc.ascii_is_decimal(ids)), pc.starts_with(ids, "0")))


def lookalikes(ids: pa.Array, kind: str = "nodes") -> str | None:
    """Warn of ids, or names of groups, that are one word or one number in two spellings."""
    if not is_text(ids) or beyond_digits(ids)[:2].to_pylist() in ([], ["0"]):
        return None
    if not (odd := matches(ids, _MAY_HAVE_A_TWIN)).any():
        return None
    folded = pc.replace_with_mask(ids, pa.array(odd), _folded(ids.filter(odd))).dictionary_encode()
    if len(folded.dictionary) < len(ids):
        codes = folded.indices.to_numpy()
        shared = np.flatnonzero(np.bincount(codes) > 1)
        one, other = ids.filter(codes == shared[0])[:2].to_pylist()
        return (
            f"{quoted(one)} and {quoted(other)} are one name written in two ways, which differ in "
            f"{_difference(one, other)}. They stay as typed, so those are two {kind}. Such twins: {len(shared):,}."
        )
    for name in (unusual := ids.filter(odd)).filter(matches(unusual, _ROUNDED))[:1].to_pylist():
        return (
            f"{quoted(name)} looks like a number as R or a spreadsheet shortens it. It stays as typed, so it will not "
            "match the same number in digits. Write the column as text."
        )
    return None


def near_misses(given: pa.Array, known: pa.Array) -> str:
    """Return a sentence on the given ids that miss a known one only by their spelling, or nothing."""
    strangers = given.filter(pc.invert(pc.is_in(given, known)))[:_MOST_COMPARED]
    if not len(strangers):
        return ""
    lacking = known.filter(pc.invert(pc.is_in(known, given)))
    twin = pc.index_in(*(pc.replace_substring_regex(_folded(ids), "[ _]", "") for ids in (strangers, lacking)))
    if count := len(twin) - twin.null_count:
        one, other = strangers.filter(twin.is_valid())[0].as_py(), lacking[twin.drop_null()[0].as_py()].as_py()
        return (
            f" {counted(count, 'id')} would match but for {_difference(one, other)}, such as {quoted(one)} for the "
            f"network's {quoted(other)}. Ids match only as typed, so spell them alike."
        )
    for pattern, what in _TURNED.items():
        if len(turned := strangers.filter(matches(strangers, pattern))) and not matches(known, pattern).any():
            return f" {quoted(turned[0].as_py())} looks like {what} by a spreadsheet. Save the column of ids as text."
    return ""


def _folded(ids: pa.Array) -> pa.Array:
    """Return ids in one case, width and kind of space, and numbers in their shortest digits."""
    wide = ~mask(pc.string_is_ascii(ids))
    narrowed = [unicodedata.normalize("NFKC", name).casefold() for name in ids.filter(wide).to_pylist()]
    ids = pc.ascii_lower(pc.replace_with_mask(ids, pa.array(wide), pa.array(narrowed, ids.type)))
    ids = pc.replace_substring_regex(pc.replace_substring_regex(ids, "[\u200b\u2060\ufeff]", ""), r"\s+", " ")
    short = matches(ids, f"{_EXPONENT}|{_THOUSANDS}")
    digits = [cell_text(Decimal(re.sub("[,' ]", "", name))) for name in ids.filter(short).to_pylist()]
    ids = pc.replace_with_mask(ids, pa.array(short), pa.array(digits, ids.type))
    return pc.replace_substring_regex(ids, r"^['+]?(-?)0*(\d+?)([.,]0+)?$", r"\1\2")


def _difference(one: str, other: str) -> str:
    if one.lower() == other.lower():
        return "letter case"
    if unicodedata.normalize("NFC", one) == unicodedata.normalize("NFC", other):
        return "the encoding of accents"
    for pattern, what in ((_EXPONENT, "an exponent"), (_THOUSANDS, "separators"), (r".*[.,]0+$", "a trailing .0")):
        if re.match(pattern, one.lower()) or re.match(pattern, other.lower()):
            return what
    return "leading zeros" if one.lstrip("0") == other.lstrip("0") else "spaces, marks or width"
