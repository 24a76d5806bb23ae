"""The roles that columns play.

source, target, time, op, until   as the options of those names
clock                             a time of day that stands apart from its date
spells                            Gephi's list of times or intervals
censored                          R's mark of an end that was not seen
direction                         whether the link is directed
node                              an id, in a row that has no link
edge_name, interaction            Cytoscape's "A (pd) B", and its "pd"
zeros N                           what may be 0, or the like, where there is no link
other time                        what may be the time, if that has one value in all rows
other op                          what has only words for adding so far, and may come to remove links
marks                             what growctl's own exports add
where N, undirected-where N       what each such test looks at
attribute NAME                    kept as the links' attribute of that name
"""

from collections import Counter
from dataclasses import dataclass, field

from growctl.errors import InputError, quoted
from growctl.logs.columns.names import Names, pick, title, without_importer_type
from growctl.logs.faults import Doubt
from growctl.logs.options import ReadOptions, is_none
from growctl.logs.raw_table import KEPT
from growctl.model.attributes import PREFIX


@dataclass
class Roles:
    """Each role's column, where None means that the log has none; and what the user should hear of the choice."""

    places: dict[str, int | None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str | Doubt] = field(default_factory=list)
    watched: dict[str, int] = field(default_factory=dict)  # these may have another role too
    unnamed_weight: int | None = None  # where there is no header, the column that options may call "weight"

    @classmethod
    def given(cls, name: str, names: Names, options: ReadOptions) -> "Roles":
        """Return the roles that options settle."""
        places: dict[str, int | None] = {}
        for role in ("source", "target", "time", "op", "until"):
            if (wanted := getattr(options, role)) is not None:
                is_absent = is_none(wanted) and role not in ("source", "target")
                places[role] = None if is_absent else pick(name, role, wanted, names)
        taken = [place for place in places.values() if place is not None]
        if len(set(taken)) < len(taken):
            raise InputError(f"{name}: --source, --target, --time, --op and --until-column must be different columns.")
        return cls(places)

    def unused(self, places: list[int] | range) -> list[int]:
        return [place for place in places if place not in self.places.values()]

    def to_read(self, name: str, names: Names, options: ReadOptions) -> dict[str, int]:
        """Return the columns to fetch, with those of the conditions and of the attributes."""
        names = ["weight" if place == self.unnamed_weight else title for place, title in enumerate(names)]
        tested = {role: pick(name, role.split()[0], test.column, names) for role, test in options.conditions.items()}
        kept = self._kept(name, names, options)
        places = self.places | {role: place for role, place in self.watched.items() if place not in tested.values()}
        return {role: place for role, place in places.items() if place is not None} | tested | kept

    def _kept(self, name: str, names: Names, options: ReadOptions) -> dict[str, int]:
        """A column with no name is called by its place."""
        places = []
        for wanted in [] if "marks" in self.places or self.places.keys() == {"node"} else options.link_attributes:
            if wanted == "all" and wanted not in names:
                has_header = bool(names[self.places.get("source") or 0])
                places += [place for place in self.unused(range(len(names))) if names[place] or not has_header]
            else:
                bare = wanted if wanted in names else wanted.removeprefix(PREFIX)
                places.append(pick(name, "link-attribute", bare, names))
        kept = {place: KEPT + (without_importer_type(names[place]) or str(place + 1)) for place in places}
        if twice := [role for role, count in Counter(kept.values()).items() if count > 1]:
            raise InputError(f"{name} has several columns {quoted(twice[0].removeprefix(KEPT))}. Rename one.")
        return {role: place for place, role in kept.items()}


def titles(places: dict[str, int], names: Names) -> dict[str, str]:
    return {role: title(names, place) for role, place in places.items()}


def describe(titles: dict[str, str], dated_elsewhere: bool) -> str:
    called = {role: role for role in ("source", "target", "time", "op")}
    called |= {"edge_name": "the pair of ends", "clock": "the time of day", "spells": "time", "direction": "direction"}
    told = [f"{called[role]} is {titles[role]}" for role in called if role in titles]
    told += [f"each link ends at {titles['until']} (--until-column none keeps them)"] if "until" in titles else []
    timed = dated_elsewhere or titles.keys() & {"time", "spells"}
    return ", ".join(told) + ("" if timed else ", and there is no time (--time names one)")
