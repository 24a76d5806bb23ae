"""What a network remembers of its input, on its GrowFeed node: enough to know rows that are fed again."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from growctl.model.clock import Clock
from growctl.model.record import Head

_CLOCK_CHOICES = ("unit", "format", "timezone", "day_first")
# The first release refuses a property "ledger" with more than its own fields. So later ones are properties of their
# own, or are together in "fed".
_APART = ("kafka", "files", "attributes", "options", "decisions", "moving", "rewinding")
_FED = ("starts", "is_recalled", "removals_from", "ingests", "replayed")
PROPERTIES = ("ledger", "reading", "fed", *_APART)


class Fingerprint(NamedTuple):
    """Stands for a run of rows: how many there are, a hash of the first, and a hash of all."""

    rows: int = 0
    first: int = 0
    digest: int = 0


NO_ROWS = Fingerprint()


class Start(NamedTuple):
    """Where an ingest's rows begin among those of the last moment."""

    rows: int  # how many rows of the moment came before
    digest: int  # a hash of those rows
    first: int  # a hash of its own first row
    ingest: int
    files: int  # a hash of its files' paths, or 0


@dataclass(frozen=True)
class Ledger:
    seen: float | None = None  # the time of the latest row, even if that changed nothing
    moment: Fingerprint = NO_ROWS  # the rows at that time; in a network with no time, all rows
    starts: tuple[Start, ...] = ()
    is_recalled: bool = False  # the network was rewound to this moment, so only its steps tell what its rows were
    own: Fingerprint = NO_ROWS  # from releases without `starts`: the latest input's rows of the moment
    filed: Fingerprint = NO_ROWS  # from releases that noted no rows: the old rows of the last input that had some filed
    removals: bool = False  # whether any row has been a removal
    removals_from: float | None = None  # the time of the first, unless a release that did not note it stored that
    ingests: int = 0  # how many runs have a GrowIngest
    kafka: str | None = None  # how far each topic has been read, as JSON
    files: str | None = None  # how far each followed file has been read, as JSON
    attributes: str | None = None  # their catalogue, as JSON
    options: str | None = None  # the remembered reading options, as JSON
    decisions: str | None = None  # what reading has decided, as JSON; see `Log.decisions`
    moving: int | None = None  # during the move to format 2, the last step that may be between the formats
    rewinding: str | None = None  # during a rewind, where it goes, as JSON
    replayed: int = 0  # during a replay, how many of the pending rows are stored

    @property
    def memory(self) -> dict[str, Any]:
        """The remembered options by name. The keys `snapshots` and `contacts` tell how those are kept."""
        return dict(json.loads(self.options or "{}"))

    @property
    def decided(self) -> dict[str, Any]:
        return dict(json.loads(self.decisions or "{}"))

    def reached(self, head: Head) -> float | None:
        """Return the time of the latest row or step. A batch may end among the expiries before its next row."""
        return max((time for time in (head.time, self.seen) if time is not None), default=None)

    def properties(self, clock: Clock) -> dict[str, Any]:
        choices = {choice: getattr(clock, choice) for choice in _CLOCK_CHOICES}
        fields = dict(vars(self))
        apart, fed = ({name: fields.pop(name) for name in names} for names in (_APART, _FED))
        return {"ledger": json.dumps(fields), "reading": json.dumps(choices), "fed": json.dumps(fed), **apart}


LedgerChange = Callable[[Ledger], Ledger]  # what a commit does to the ledger


def as_text(fields: Mapping[str, Any]) -> str | None:
    """Return the JSON of one of a ledger's fields, which is None while it has nothing."""
    return json.dumps(fields) if fields else None


def ledger_of(stored: Mapping[str, Any]) -> tuple[Ledger, Clock]:
    fields, fed = json.loads(stored.get("ledger", "{}")), json.loads(stored.get("fed", "{}"))
    fields |= {key: Fingerprint(*value) for key, value in fields.items() if isinstance(value, list)}
    fields |= fed | {"starts": tuple(Start(*start) for start in fed.get("starts", ()))}
    fields |= {name: stored.get(name) for name in _APART}
    return Ledger(**fields), Clock(**json.loads(stored.get("reading", "{}")))
