"""Ids that are numbers. R writes NA for an empty end among them, and pandas then writes the others as 7.0.

The first log that has such a cell decides what it means, by all its ids and the network's. Later logs keep to that.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import counted, quoted
from growctl.logs.columns.evidence import MISSING, is_number
from growctl.logs.columns.numbers import NUMBER
from growctl.logs.ids.codes import renamed
from growctl.logs.ids.spellings import beyond_digits
from growctl.logs.raw_table import TEXT, is_text, mask, matches
from growctl.model.arrays import Array
from growctl.model.log import EMPTY

_GAPS, _POINT_ZERO = "NA is no node", "7.0 is 7"  # the decisions' names, which are stored
_WHOLE, _WITH_POINT_ZERO = r"^-?(0|[1-9]\d*)$", r"^(-?\d+)\.0$"  # 007 is a code


class Numbered(NamedTuple):
    ids: pa.Array
    columns: list[Array]
    decisions: dict[str, bool]
    notes: list[str]
    warnings: dict[str, str | None]  # by kind


def read_numbered(
    ids: pa.Array, columns: list[Array], is_untyped: bool, earlier: pa.Array, decided: Mapping[str, Any]
) -> Numbered:
    """`earlier` has the network's ids. Only a table that `is_untyped`, as delimited text is, may hide numbers."""
    may_be_numbers = is_untyped and is_text(ids) and all(is_number(id) or id in MISSING for id in ids[:5].to_pylist())
    if not is_text(ids) or not (may_be_numbers or decided.get(_GAPS) or decided.get(_POINT_ZERO)):
        return Numbered(ids, columns, {}, [], {})
    odd = beyond_digits(ids)
    is_gap, has_zero = mask(pc.is_in(odd, pa.array(MISSING, TEXT))), matches(odd, _WITH_POINT_ZERO)
    decisions = {name: decided[name] for name in (_GAPS, _POINT_ZERO) if name in decided}
    names, notes, warnings = ids, [], {"contradiction": _contradiction(ids, odd.filter(~is_gap), earlier, decided)}
    if has_zero.any():
        rest, first = odd.filter(~(is_gap | has_zero)), odd.filter(has_zero)[0].as_py()
        are_whole = _are_all(_WHOLE, rest, earlier) and len(ids) + len(earlier) + len(rest) > len(odd)
        if decisions.setdefault(_POINT_ZERO, are_whole):
            names = pc.replace_substring_regex(names, _WITH_POINT_ZERO, r"\1")
            notes.append(f"the ids are whole numbers, so {first} is {first[:-2]}")
            if _POINT_ZERO not in decided and not is_gap.any() and min(map(np.min, columns)) > EMPTY:
                why = "Some ids end in .0 and others do not, with no empty end to explain it"
                warnings[_POINT_ZERO] = f"{why}; {notes.pop()}."
    if is_gap.any():
        gaps, first = mask(pc.is_in(ids, pa.array(MISSING, TEXT))), quoted(odd.filter(is_gap)[0].as_py())
        ends = [int(np.append(gaps, False)[column].sum()) for column in columns]
        are_numbers = _are_all(NUMBER, odd.filter(~is_gap), earlier) and len(ids) + len(earlier) > int(is_gap.sum())
        # Among codes such as 007, NA may be one more. A program that writes a gap has one word for it, at one end.
        among_codes = are_numbers and bool(matches(odd, r"^0\d+$").any())
        if decisions.setdefault(_GAPS, are_numbers and not (among_codes and (is_gap.sum() > 1 or all(ends)))):
            names = pc.if_else(gaps, pa.scalar(None, TEXT), names)
            notes.append(f"the ids are numbers, so {first} is no node, and makes {counted(sum(ends), 'empty end')}")
        if among_codes and _GAPS not in decided:
            taken, fix = ("no node", "rename it") if decisions[_GAPS] else ("a node", "empty those cells")
            warnings[_GAPS] = f"Among codes with leading zeros, {first} was taken for {taken}. If that is wrong, {fix}."
    return Numbered(*((ids, columns) if names is ids else renamed(names, columns)), decisions, notes, warnings)


def kinds_of_id(ids: pa.Array) -> pa.Array:
    """Return a few of the ids, from which `read_numbered` decides what it would from all."""
    odd = beyond_digits(ids) if is_text(ids) else pa.array([], TEXT)
    unlike = (odd.filter(~matches(odd, pattern))[:1] for pattern in (NUMBER, _WHOLE))
    return pa.concat_arrays([ids[:1].cast(TEXT), *unlike])


def _are_all(pattern: str, *lists: pa.Array) -> bool:
    return all(matches(beyond_digits(ids), pattern).all() for ids in lists)


def _contradiction(ids: pa.Array, odd: pa.Array, earlier: pa.Array, decided: Mapping[str, Any]) -> str | None:
    """Warn where all rows together would have been read otherwise than the earlier ones were."""
    for name, pattern, what in ((_GAPS, NUMBER, "NA was no node"), (_POINT_ZERO, r"^-?\d+(\.0)?$", "7.0 was 7")):
        if decided.get(name) and len(unlike := odd.filter(~matches(odd, pattern))) and _are_all(pattern, earlier):
            return (
                f"The network's ids were all numbers, so {what}, and so it stays, although {quoted(unlike[0].as_py())} "
                "has come.\nTo keep such ids as typed, ingest all rows at once into a new network."
            )
    if decided.get(_POINT_ZERO) is False:
        twins = pc.binary_join_element_wise(ids, pa.scalar(".0", TEXT), pa.scalar("", TEXT))
        for twin in twins.filter(pc.is_in(twins, earlier))[:1].to_pylist():
            return f"{twin[:-2]} and the network's {twin} are two nodes. If they are one, --alias can say so."
    return None
