"""JSON objects as rows. They may be nested, and each has keys of its own."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher

import numpy as np
import pyarrow as pa

from growctl.errors import InputError, quoted
from growctl.logs.columns.evidence import every, is_removal, shown
from growctl.logs.columns.names import listed, plain
from growctl.logs.columns.where import matching_rows
from growctl.logs.faults import Alert, Faults, Unclear
from growctl.logs.formats import dataframes
from growctl.logs.formats.records import paths
from growctl.logs.formats.records.values import Record
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import OTHER_TIME, TEXT, ZEROS, RawTable, is_blank
from growctl.model.arrays import Array

_SAMPLE = 200
_NEARLY_THE_SAME = 0.8
_MOST_IDS = 1_000_000  # that are remembered, so that a follower does not grow without end
_BASE64 = re.compile(r"([A-Za-z\d+/]{4}){0,3}[A-Za-z\d+/]{2}[A-Za-z\d+/=]{2}")
_DECIMALS = "Set the connector's decimal.handling.mode to string, or turn on the converter's schemas.enable."
ENDS = ("source", "target")
_MAY_BE_AN_UPDATE = (
    "this row came before with other values, and the link that it made then stays.\n"
    "If it is an update from Debezium, flattened with no __op, read whole events with REPLICA IDENTITY FULL."
)


def no_rows(name: str) -> RawTable:
    return RawTable(name, np.zeros(0, np.int64), dict.fromkeys(ENDS, pa.nulls(0, TEXT)), {}, "row")


def key_of(table: RawTable, role: str, keys: Iterable[str]) -> str | None:
    """Return the key that plays a role."""
    title = table.titles.get(role)
    return next((key for key in keys if title == f"column {quoted(key.strip())}"), None) if title else None


def rows_that_match(table: RawTable, options: ReadOptions) -> Array:
    """Return the lines that --where will keep."""
    return matching_rows(replace(table, faults=Faults()), options).line


class ObjectReader:
    """Makes tables of one source's objects, and reads later ones as it read the earlier."""

    def __init__(self, name: str, options: ReadOptions, of_events: bool = False) -> None:
        self._name, self._options = name, options
        self._states: dict[str, int] | None = None if of_events else {}  # hashes by id, until a warning is given
        self._keys: dict[str, None] = {}
        self._filled: set[str] = set()  # keys that have had values, and were not the op
        self._usual: set[str] = set()  # the fields of rows that have both ends

    def table(self, records: list[Record], line: Array, more_to_come: bool) -> RawTable:
        self._lift_paths(records, more_to_come)
        if more_to_come and not self._keys:  # a stream's first rows may lack an attribute
            spelt = {key.casefold() for record in records for key in record}
            lacking = [key for key in self._options.link_attributes if key.casefold() not in {"all", *spelt}]
            self._keys = dict.fromkeys([*records[0], *lacking])
        padded = [self._keys | records[0], *records[1:]]  # these rows may leave out keys that earlier ones had
        table = self._with_roles(padded, line)
        self._keys = dict.fromkeys(padded[0])
        self._settle_op(table, padded)
        self._check_keys(table, records, line)
        self._check_op_key(table, records, line)
        self._check_for_updates(table, records, line)
        _check_for_base64(table)
        return table

    def _lift_paths(self, records: list[Record], more_to_come: bool) -> None:
        for path, option in paths.named_columns(self._options).items():
            if "." in path and not paths.lift(records, path) and path not in self._keys and paths.is_nested(records):
                if any(plain(key) == plain(path) for key in records[0]):
                    continue
                if not more_to_come:
                    raise paths.no_such_path(self._name, path, option, records)
                self._keys = dict.fromkeys([*self._keys, *records[0], path])

    def _with_roles(self, records: list[Record], line: Array) -> RawTable:
        try:
            table = dataframes.from_records(self._name, records, line, self._options)
        except Unclear:
            if not paths.is_nested(records):
                raise
            raise self._nested_ends(records) from None
        for end in ENDS if table.faults else ():
            key = key_of(table, end, records[0]) or ""
            if not self._usual and all(isinstance(one.get(key, ""), dict | None) for one in records[:_SAMPLE]):
                raise self._nested_ends(records)
        return table

    def _nested_ends(self, records: list[Record]) -> Unclear:
        fields = list(paths.leaves(records))
        if any(field.endswith(".scale") and f"{field.removesuffix('scale')}value" in fields for field in fields):
            return Unclear(f"{self._name} has decimals as a scale and base64", (), _DECIMALS)
        return Unclear(
            f"{self._name}: cannot tell which fields are the source and the target. Its fields are {listed(fields)}",
            paths.likely_ends(records, self._options),
            "Name them with --source and --target. A dot leads into an object, as in user.id.",
        )

    def _check_for_updates(self, table: RawTable, records: list[Record], line: Array) -> None:
        """Debezium's default flattening leaves bare rows. One row's id may also stand on several links of one time."""
        soft = [test.column for test in self._options.where if test.operator == "=" and not test.value]
        if self._states is None or not ("id" in records[0] or soft) or "op" in table.columns:
            return
        keys, last = [key_of(table, end, self._keys) or end for end in ENDS] + soft, None
        for record, number in zip(records, line.tolist(), strict=True) if len(self._states) < _MOST_IDS else ():
            state = [record.get(key) for key in keys]
            id, now = str(record.get("id") or state[:2]), hash(str(state))
            if self._states.setdefault(id, now) != now and not (id == last and "time" in table.columns and not soft):
                table.alerts.append(Alert("updates", number, _MAY_BE_AN_UPDATE))
                self._states = None
                return
            last = id

    def _settle_op(self, table: RawTable, records: list[Record]) -> None:
        """Whether a key such as "type" is the op must not depend on which rows come together."""
        op = key_of(table, "op", (key for one in records for key in one)) if self._options.op is None else None
        if op and op in self._filled:
            raise InputError(
                f"{self._name}: {table.titles['op']} now holds words for adding or removing, and earlier rows had "
                f"others there. Pass --op {shlex.quote(op)} if it is the op, or else --op none."
            )
        if op:
            self._options, self._keys[op] = replace(self._options, op=op), None
        for record in records[:_SAMPLE]:
            self._keys |= dict.fromkeys(record)
            self._filled |= {key for key, value in record.items() if value}

    def _check_keys(self, table: RawTable, records: list[Record], line: Array) -> None:
        """A row that lacks an end stands for a node. If it has a field that no link has, that may be the end."""
        if not table.columns.keys() >= set(ENDS) or "node" in table.columns:
            return
        whole = ~(is_blank(table.columns["source"]) | is_blank(table.columns["target"]))
        is_link = np.isin(line, table.line[whole]) if not len(line) == len(whole) == whole.sum() else whole
        links = np.flatnonzero(is_link)
        for row in links[:_SAMPLE].tolist():
            self._usual.update(path for path, _ in paths.walk(records[row]))
        if len(links) == len(line):
            return
        self._usual.update(*(records[row] for row in links.tolist()))
        keys = [key_of(table, end, (key for one in (self._keys, *records) for key in one)) or end for end in ENDS]
        refuted = np.setdiff1d(table.line, rows_that_match(table, self._options))
        slips: dict[int, str] = {}
        for row in np.flatnonzero(~is_link & ~np.isin(line, refuted)).tolist():
            spelt = {key.strip().casefold() for key in records[row]}
            if not (lacking := [key for key in keys if key.strip().casefold() not in spelt]):
                continue
            odd = [path for path, _ in paths.walk(records[row]) if path not in self._usual and path not in keys]
            if slip := _slip(lacking, odd):
                slips[int(line[row])] = slip
            elif odd and not table.alerts:
                test = shlex.quote(f"{lacking[0]} !=")
                why = (
                    f"it has no {quoted(lacking[0])}, so it is no link. Unlike the links, it has {listed(odd[:3])}.\n"
                    f"If that is a slip, mend it. --where {test} leaves out all such rows."
                )
                table.alerts.append(Alert("odd keys", int(line[row]), why))
        table.faults.add(np.array(list(slips), np.int64), slips.__getitem__)

    def _check_op_key(self, table: RawTable, records: list[Record], line: Array) -> None:
        """A row with no op adds its link, so a removal under a mistyped key would do the opposite."""
        if not (op := key_of(table, "op", self._keys)) or not table.columns["op"].null_count:
            return
        for key in sorted(set().union(*records)):
            if key.casefold() != op.casefold() and (why := _slip([op], [key])):
                wrong = [op not in one and is_removal(str(one.get(key))) for one in records]
                table.faults.add(line[wrong], why)


def _check_for_base64(table: RawTable) -> None:
    """Without its schema, Kafka Connect's decimal is a few bytes in base64. Hashes are longer."""
    for role, cells in table.columns.items():
        head = [] if role.startswith((ZEROS, OTHER_TIME)) else list(filter(None, dataframes.sampled(cells)))
        if any(cell.endswith("=") for cell in head) and every(_BASE64.fullmatch, head):
            why = f"{table.titles[role]} has {shown(head)}, which look like decimals in base64.\n{_DECIMALS}"
            table.alerts.append(Alert("base64", int(table.line[0]), why))


def _slip(wanted: Sequence[str], odd: Sequence[str]) -> str | None:
    """Say which path differs from a wanted one only by a typing error in one step."""
    for right in wanted:
        for wrong in odd:
            if right.count(".") == wrong.count("."):
                steps = [pair for pair in zip(right.split("."), wrong.split("."), strict=True) if pair[0] != pair[1]]
                if len(steps) == 1 and _is_near(*(step.casefold() for step in steps[0])):
                    return f"it has {quoted(wrong)} where {quoted(right)} is expected"
    return None


def _is_near(one: str, other: str) -> bool:
    if abs(len(one) - len(other)) > 3:
        return False
    return sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() >= _NEARLY_THE_SAME
