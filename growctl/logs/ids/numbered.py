"""Ids that are numbers. R writes NA for an empty end among them, and pandas then writes the others as 7.0.

The first log that has such a cell decides what it means, by all its ids and the network's. Later logs keep to that.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from growctl.errors import counted, quoted
from growctl.logs.columns.evidence import MISSING
from growctl.logs.columns.numbers import NUMBER
from growctl.logs.ids.codes import renamed
from growctl.logs.raw_table import TEXT, is_text, mask, matches
from growctl.model.arrays import Array

_GAPS, _POINT_ZERO = "NA is no node", "7.0 is 7"  # the decisions' names, which are stored
_WHOLE, _WITH_POINT_ZERO = r"^-?(0|[1-9]\d*)$", r"^(-?\d+)\.0$"  # 007 is a code


class Numbered(NamedTuple):
    ids: pa.Array
    columns: list[Array]
    decisions: dict[str, bool]
    notes: list[str]
    warning: str | None = None


def read_numbered(
    ids: pa.Array, columns: list[Array], begins_numbered: bool, earlier: pa.Array, decided: Mapping[str, Any]
) -> Numbered:
    """`earlier` has the network's ids. Only text that `begins_numbered`, in its first rows, is taken for numbers."""
    if not is_text(ids) or not (begins_numbered or decided.get(_GAPS) or decided.get(_POINT_ZERO)):
        return Numbered(ids, columns, {}, [])
    odd = _beyond_digits(ids)
    is_gap, has_zero = mask(pc.is_in(odd, pa.array(MISSING, TEXT))), matches(odd, _WITH_POINT_ZERO)
    decisions = {name: decided[name] for name in (_GAPS, _POINT_ZERO) if name in decided}
    if is_gap.any() and _GAPS not in decisions:
        decisions[_GAPS] = _are_all(NUMBER, odd.filter(~is_gap), earlier) and len(ids) + len(earlier) > int(
            is_gap.sum()
        )
    if has_zero.any() and _POINT_ZERO not in decisions:
        rest = odd.filter(~(is_gap | has_zero))
        decisions[_POINT_ZERO] = _are_all(_WHOLE, rest, earlier) and len(ids) + len(earlier) + len(rest) > len(odd)
    names, notes = ids, []
    if decisions.get(_POINT_ZERO) and has_zero.any():
        names, first = pc.replace_substring_regex(names, _WITH_POINT_ZERO, r"\1"), odd.filter(has_zero)[0].as_py()
        notes.append(f"the ids are whole numbers, so {first} is {first[:-2]}")
    if decisions.get(_GAPS) and is_gap.any():
        gaps = mask(pc.is_in(ids, pa.array(MISSING, TEXT)))
        names = pc.if_else(gaps, pa.scalar(None, TEXT), names)
        ends = counted(sum(int(np.append(gaps, False)[column].sum()) for column in columns), "empty end")
        notes.append(f"the ids are numbers, so {quoted(odd.filter(is_gap)[0].as_py())} is no node, and makes {ends}")
    warning = _contradiction(ids, odd.filter(~is_gap), earlier, decided)
    return Numbered(*(renamed(names, columns) if notes else (ids, columns)), decisions, notes, warning)


def kinds_of_id(ids: pa.Array) -> pa.Array:
    """Return a few of the ids, from which `read_numbered` decides what it would from all."""
    odd = _beyond_digits(ids) if is_text(ids) else pa.array([], TEXT)
    unlike = (odd.filter(~matches(odd, pattern))[:1] for pattern in (NUMBER, _WHOLE))
    return pa.concat_arrays([ids[:1].cast(TEXT), *unlike])


def _beyond_digits(ids: pa.Array) -> pa.Array:
    """Leave out the plain whole numbers, which is quick, so that patterns are tried on few."""
    return ids.filter(pc.or_(pc.invert(pc.ascii_is_decimal(ids)), pc.starts_with(ids, "0")))


def _are_all(pattern: str, *lists: pa.Array) -> bool:
    return all(matches(_beyond_digits(ids), pattern).all() for ids in lists)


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
