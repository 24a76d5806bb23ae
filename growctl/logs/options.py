"""How to read a log. The command line's options and the API's keywords have these names."""

import codecs
import re
import zoneinfo
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from growctl.errors import InputError, check_choice, did_you_mean, quoted
from growctl.model.durations import read_duration

TIME_UNITS = ("s", "ms", "us", "ns", "serial", "number")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


LOG_FORMATS = (
    *("csv", "json", "parquet", "xlsx", "matrix", "mtx", "sif", "edgelist", "adjlist"),
    *("graphml", "gexf", "gml", "pajek", "dot", "gdf", "bnet", "npy", "mat"),
)
_FORMAT_NAMES = dict.fromkeys(("tsv", "txt", "text", "delimited", "table", "snap", "konect"), "csv")
_FORMAT_NAMES |= dict.fromkeys(("jsonl", "ndjson", "cyjs", "cx", "cx2"), "json")
_FORMAT_NAMES |= {"xls": "xlsx", "ods": "xlsx", "net": "pajek", "gv": "dot", "matrix-market": "mtx"}
_FORMAT_NAMES |= {"npz": "npy", "numpy": "npy", "matlab": "mat", "paj": "pajek"}


class Condition(NamedTuple):
    """One --where. It is parsed, and never evaluated."""

    column: str
    operator: str
    value: str

    @classmethod
    def of(cls, text: str) -> "Condition":
        part = r"""("[^"]*"|'[^']*'|[^<>=]*?)"""
        found = re.fullmatch(rf"\s*{part}\s*(<=|>=|!=|==?|<|>)\s*{part}\s*", str(text))
        if not found or not found[1]:
            raise InputError(
                f"--where takes COLUMN OP VALUE, as in 'weight >= 3', with one of = != < <= > >=, not {quoted(text)}. "
                "For several conditions, repeat it."
            )
        column, value = (re.sub(r"""^(["'])(.*)\1$""", r"\2", found[place]) for place in (1, 3))
        return cls(column, found[2].replace("==", "="), value)

    def __str__(self) -> str:
        return " ".join(self)


class Aliases(NamedTuple):
    """What --alias was given, and what that held. A network remembers both, so the file may go."""

    name: str
    ids: dict[str, str]  # by alias


class Exclusions(NamedTuple):
    """The same of --exclude. It holds only hashes, since an id may be excluded so that it is stored nowhere."""

    name: str
    hashes: list[str]


def option_of(name: str) -> str:
    """Return how the command line spells a reading option."""
    return "--until-column" if name == "until" else f"--{name.replace('_', '-')}"


def is_none(option: object) -> bool:
    """Tell whether an option says that the log has no such column."""
    return option is not None and str(option).lower() == "none"


@dataclass(frozen=True)
class ReadOptions:
    source: str | int | None = None
    target: str | int | None = None
    time: str | int | None = None
    op: str | int | None = None
    time_unit: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    nodes: Any = None
    reverse: bool = False
    undirected: bool = False
    self_loops: bool = True
    skip_bad: bool = False
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    sheet: str | None = None
    log_format: str | None = None
    until: str | int | None = None
    where: tuple[Condition, ...] = ()
    split_targets: str | None = None
    window: str | float | None = None
    resolution: str | float | None = None
    kafka_config: Any = None
    skip_lost: bool = False
    snapshots: bool = False
    attributes: Any = None
    id: str | int | None = None
    link_attributes: tuple[str, ...] = ()
    contacts: bool = False
    quiet: bool = False  # do not tell what was assumed; warnings are still given
    alias: Aliases | None = None
    exclude: Exclusions | None = None

    @classmethod
    def of(cls, **options: Any) -> "ReadOptions":
        known = [field.name for field in fields(cls)]
        for name in options.keys() - known:
            raise TypeError(f"there is no reading option {quoted(name)}.{did_you_mean(name, known)}")
        if (delimiter := options.get("delimiter")) is not None:
            options["delimiter"] = _DELIMITER_NAMES.get(delimiter, delimiter)
        if (log_format := options.get("log_format")) is not None:
            options["log_format"] = _FORMAT_NAMES.get(name := str(log_format).lower().lstrip("."), name)
        if (separator := options.get("split_targets")) is not None:
            options["split_targets"] = _DELIMITER_NAMES.get(separator, separator)
        where = options.get("where") or ()
        options["where"] = tuple(map(Condition.of, [where] if isinstance(where, str) else where))
        kept = options.get("link_attributes") or ()
        options["link_attributes"] = tuple(
            str(one).strip() for one in ([kept] if isinstance(kept, str | int) else kept)
        )
        return cls(**options)

    def __post_init__(self) -> None:
        for name, length in (("--window", self.window), ("--resolution", self.resolution)):
            if length is not None and not isinstance(length, float):
                read_duration(length, name)
        if self.log_format is not None:
            check_choice("--log-format", self.log_format, LOG_FORMATS)
        if self.split_targets == "":
            raise InputError("--split-targets takes what stands between the ids, such as a semicolon, or none.")
        if self.time_unit is not None:
            check_choice("--time-unit", self.time_unit, TIME_UNITS)
        if self.time_unit and self.time_format:
            raise InputError("--time-unit is for numbers and --time-format for dates. Give one of them.")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError(f"--delimiter is one character, or tab or space, not {quoted(self.delimiter)}.")
        if self.timezone is not None:
            try:
                zoneinfo.ZoneInfo(self.timezone)
            except (KeyError, ValueError, OSError):
                hint = did_you_mean(self.timezone, zoneinfo.available_timezones())
                raise InputError(
                    f"--timezone takes a name such as Europe/Berlin, not {quoted(self.timezone)}.{hint}"
                ) from None
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
                codecs.lookup(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"--encoding takes a name such as cp1252, not {quoted(self.encoding)}.") from None
