"""How to read a log. The command line's options and the API's keywords have these names."""

import re
import zoneinfo
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, NamedTuple

from growctl.errors import InputError, check_choice, did_you_mean, quoted
from growctl.model.durations import read_duration

TIME_UNITS = ("s", "ms", "us", "ns", "serial", "number")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Condition(NamedTuple):
    """One test of --where or --undirected-where. It is parsed, and never evaluated."""

    column: str
    operator: str
    value: str

    @classmethod
    def of(cls, text: str, option: str = "--where") -> "Condition":
        part = r"""("[^"]*"|'[^']*'|[^<>=]*?)"""
        found = re.fullmatch(rf"\s*{part}\s*(<=|>=|!=|==?|<|>)\s*{part}\s*", str(text))
        if not found or not found[1]:
            raise InputError(
                f"{option} takes COLUMN OP VALUE, as in 'weight >= 3', with one of = != < <= > >=, not {quoted(text)}. "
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
    directed: bool = False
    undirected_where: tuple[Condition, ...] = ()
    row_ids: bool = False
    rejects: Any = None

    @classmethod
    def of(cls, **options: Any) -> "ReadOptions":
        known = [field.name for field in fields(cls)]
        for name in options.keys() - known:
            raise TypeError(f"there is no reading option {quoted(name)}.{did_you_mean(name, known)}")
        for name in options.keys() & {"delimiter", "split_targets"}:
            options[name] = _DELIMITER_NAMES.get(options[name], options[name])
        for name in ("where", "undirected_where", "link_attributes"):
            given = [options[name]] if isinstance(options.get(name), str | int) else options.get(name) or ()
            read = partial(Condition.of, option=option_of(name)) if "where" in name else str.strip
            options[name] = tuple(read(str(one)) for one in given)
        return cls(**options)

    @property
    def conditions(self) -> dict[str, Condition]:
        """Return each test under the role of its column: its option's name, and a number."""
        kinds = ("where", "undirected-where")
        tests = zip(kinds, (self.where, self.undirected_where), strict=True)
        return {f"{kind} {number}": test for kind, given in tests for number, test in enumerate(given)}

    def __post_init__(self) -> None:
        for name, length in (("--window", self.window), ("--resolution", self.resolution)):
            if length is not None and not isinstance(length, float):
                read_duration(length, name)
        if self.undirected and (self.directed or self.undirected_where):
            other = "--directed" if self.directed else "--undirected-where"
            raise InputError(f"--undirected makes every link two-way, so it does not go with {other}. Give only one.")
        if self.row_ids and self.id is not None:
            raise InputError("--row-ids and --id each say where a table of nodes has its ids. Give one of them.")
        if self.split_targets == "":
            raise InputError("--split-targets takes what stands between the ids, such as a semicolon, or none.")
        if self.time_unit is not None:
            check_choice("--time-unit", self.time_unit, TIME_UNITS)
        if self.time_unit and self.time_format:
            raise InputError("--time-unit is for numbers and --time-format for dates. Give one of them.")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n'):
            raise InputError(f"--delimiter is one character, or tab or space, not {quoted(self.delimiter)}.")
        if (zone := self.timezone) is not None:
            try:
                zoneinfo.ZoneInfo(zone)
            except (KeyError, ValueError, OSError):
                hint = did_you_mean(zone, zoneinfo.available_timezones())
                raise InputError(f"--timezone takes a name such as Europe/Berlin, not {quoted(zone)}.{hint}") from None
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"--encoding takes a name such as cp1252, not {quoted(self.encoding)}.") from None
