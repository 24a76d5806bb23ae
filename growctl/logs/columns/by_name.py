"""The readings of a table with a header. The names propose, and the cells must agree."""

import re
from collections.abc import Iterator
from itertools import combinations

from growctl.errors import InputError, quoted
from growctl.logs.columns import dialects, evidence, questions
from growctl.logs.columns import names as vocabulary
from growctl.logs.columns.evidence import Sample, every, has_digit, is_number, is_stamp, is_time, mostly, overlap
from growctl.logs.columns.names import Names, find, plain, title
from growctl.logs.columns.readings import Columns, Fit, Reading
from growctl.logs.columns.roles import Roles
from growctl.logs.faults import some_of
from growctl.logs.options import ReadOptions, option_of
from growctl.logs.raw_table import KEPT
from growctl.logs.times.date_formats import looks_like_date
from growctl.model.attributes import PREFIX

_LONGEST_MONTH = 31
_MOST_SHOWN = 30  # columns, in a refusal


def roles_by_name(name: str, names: Names, sample: Sample, options: ReadOptions, own: int | None = None) -> Roles:
    """Columns from `own` on are not the file's but its folder's, and give the time only if no other does."""
    roles, own = Roles.given(name, names, options), len(names) if own is None else own
    columns, places = Columns(name, names, sample, options, roles), roles.places
    columns.settle(_first(columns, "marks", find(names, vocabulary.MARKS_COLUMN)))
    if "marks" in places:  # one of growctl's exports, whose attributes play no other role
        exported = (place for place, name in enumerate(names) if name.startswith(PREFIX))
        places |= {KEPT + names[place].removeprefix(PREFIX): place for place in exported}
    known = {} if places.keys() & {"source", "target"} else dialects.known_roles(names)
    places |= known
    if known.keys() == {"node"}:
        places.pop("time", None)
        roles.notes.append(f"it lists nodes, in {title(names, known['node'])}, and nothing else of it is read")
        return roles
    if not known:
        _settle_named_ends(columns)
    columns.settle(_ops(columns))
    columns.settle(_directions(columns))
    _settle_time(columns, own)
    columns.settle(_untils(columns))
    if places.get("until") is not None:
        columns.settle(_first(columns, "censored", find(names, "terminuscensored")))
    if "edge_name" not in places:
        too_few = len(_leftovers(columns, own)) < len({"source", "target"} - places.keys())
        otherwise = "Each row needs a column for each of its two ends." if too_few else questions.NAME_THE_ENDS
        columns.settle(_unnamed_ends(columns, own), otherwise)
        columns.settle(_ends_or_their_names(columns))
        columns.settle(_ends_or_their_measures(columns))
    questions.ask_about_unread(columns)
    return roles


def _first(columns: Columns, role: str, places: list[int]) -> Iterator[Reading]:
    """The first free column of these has the role, unless an option has given it."""
    if role not in columns.places and (free := columns.roles.unused(places)):
        if len({plain(columns.names[place]) for place in free}) < len(free):
            fix = f"Give {option_of(role)} a position." if hasattr(columns.options, role) else "Rename one."
            raise InputError(f"{columns.name} has several columns {quoted(columns.names[free[0]])}. {fix}")
        yield Reading({role: free[0]})


def _settle_named_ends(columns: Columns) -> None:
    names = columns.names
    sources, targets = vocabulary.end_columns(names)
    if not (sources or targets) and (starts := find(names, "start")) and (ends := find(names, "end")):
        others = set(find(names, ".+")) - set(find(names, f"start|end|{vocabulary.WEIGHT}|{vocabulary.RELATION}"))
        is_narrow = len(others - set(vocabulary.time_columns(names))) < 2
        if is_narrow or not mostly(has_digit, columns.cells[starts[0]] or ["0"]):
            sources, targets = starts, ends
    columns.settle(_first(columns, "source", sources))
    columns.settle(_first(columns, "target", targets))
    if len(pairs := vocabulary.numbered_pairs(names)) > 1 and pairs[0][0] == columns.places.get("source"):
        other = " and ".join(quoted(names[place]) for place in pairs[1])
        columns.roles.notes.append(f"{other} are not read (--source and --target name other ends)")


def _ops(columns: Columns) -> Iterator[Reading]:
    def says_op(place: int) -> bool:  # a removal may come later, so nothing but blanks or additions counts too
        cells = columns.cells[place]
        is_plain = any(cell.lower() == "add" or evidence.is_removal(cell) for cell in cells)
        return columns.names[place] not in ("_type", ":TYPE") and (is_plain or all(map(evidence.is_op_word, cells)))

    names = dialects.link_properties(columns.names)
    yield from _first(columns, "op", find(names, "op"))
    yield from _first(columns, "op", list(filter(says_op, find(names, "operation|action|event|change|type"))))


def _directions(columns: Columns) -> Iterator[Reading]:
    for pattern, words in (
        ("(edge)?type|direction", ("directed", "undirected", "mutual")),
        (vocabulary.DIRECTION, evidence.DIRECTED_WORDS + evidence.UNDIRECTED_WORDS),
    ):
        named = find(dialects.link_properties(columns.names), pattern)
        held = [place for place in named if every(words.__contains__, list(map(str.lower, columns.cells[place])))]
        yield from _first(columns, "direction", held[:1])


def _settle_time(columns: Columns, own: int) -> None:
    if "time" in columns.places:
        return
    cells, sure = columns.cells, find(columns.names, vocabulary.SURE_TIME)
    # "candidate" and "day" are a time's names, but not above words.
    named = columns.roles.unused(vocabulary.time_columns(dialects.link_properties(columns.names)))
    named = [place for place in named if place in sure or not cells[place] or any(map(has_digit, cells[place]))]
    emptiness = {plain(test.column) for test in columns.options.where if test.operator == "=" and not test.value}
    named = [place for place in named if plain(columns.names[place]) not in emptiness]
    named.sort(key=lambda place: place >= own)
    clocks = [place for place in named if every(evidence.is_clock, cells[place])]
    columns.settle(_times(columns, [place for place in named if place not in clocks], clocks, own))
    clocks = columns.roles.unused(clocks)
    if clocks and "time" in columns.places and not any(":" in cell for cell in columns.of("time")):
        columns.places["clock"] = clocks[0]


def _times(columns: Columns, named: list[int], clocks: list[int], own: int) -> Iterator[Reading]:
    """Gephi's spells; a column with a time's name; one of dates; the folder's; a time of day; or none."""
    cells, names = columns.cells, columns.names
    spells = [place for place in find(names, vocabulary.SPELLS) if every(lambda cell: cell[0] == "<", cells[place])]
    yield from _first(columns, "spells", spells[:1])

    def tested(place: int) -> Reading:
        is_measure = every(is_number, cells[place]) and not mostly(is_stamp, cells[place])
        vague = is_measure and not evidence.never_falls(cells[place]) and find([names[place]], vocabulary.VAGUE_TIME)
        is_day = is_measure and max(evidence.numbers_in(cells[place])) <= _LONGEST_MONTH
        is_part = is_day and plain(names[place]) in ("day", "date") and (dated or find(names, "month|year"))
        may = "say how long and not when" if vague else "be only the day of the month"
        doubt = f"has {columns.called(place)}, which may {may}.\nIt was read as the time." if vague or is_part else None
        return Reading.unless(doubt, {"time": place}, f"{title(names, place)} is the time")

    first = [place for place in named[:1] if place < own]
    dated = [place for place in columns.free if every(looks_like_date, cells[place])]
    yield from map(tested, first)
    if not first:
        for reading in _first(columns, "time", dated or named[:1] or clocks):
            first = [reading.places["time"] or 0]
            yield tested(first[0])
    for place in dict.fromkeys([*named, *dated]):
        if place not in first and every(is_time, cells[place]):
            rival, is_end = tested(place), find([names[place]], vocabulary.UNTIL)
            shows = every(is_stamp, cells[place]) or (evidence.rises(cells[place]) and plain(names[place]) != "year")
            yield rival if shows and not is_end else rival._replace(fit=Fit.POSSIBLE)
    if first:
        yield Reading({"time": None}, Fit.POSSIBLE, "it has no time")


def _untils(columns: Columns) -> Iterator[Reading]:
    def may_end(cell: str) -> bool:
        return is_time(cell) or cell.lower() in evidence.NO_END or columns.options.time_format is not None

    if columns.places.get("time") is not None and "clock" not in columns.places:
        named = find(dialects.link_properties(columns.names), vocabulary.UNTIL)
        yield from _first(columns, "until", [at for at in named if mostly(may_end, columns.cells[at] or [""])][:1])


def _leftovers(columns: Columns, own: int) -> list[int]:
    names = columns.names
    weights = [place for place in find(names, vocabulary.WEIGHT) if mostly(is_number, columns.cells[place] or ["0"])]
    return [place for place in columns.roles.unused(range(own)) if names[place] and place not in weights]


def _unnamed_ends(columns: Columns, own: int) -> Iterator[Reading]:
    """Ends that no name has claimed are the columns that are left, if just so many are. Else pairs are proposed."""
    if not (missing := [role for role in ("source", "target") if role not in columns.places]):
        return
    rest = _leftovers(columns, own)
    if len(rest) > len(missing):
        rest = [place for place in rest if place not in find(columns.names, vocabulary.RELATION)]
    choices = combinations(rest[: evidence.MOST_PAIRED], len(missing))
    ways = [columns.places | dict(zip(missing, choice, strict=True)) for choice in choices]
    pairs = [(way["source"] or 0, way.get("target") or 0) for way in ways]
    if len(pairs) == 1:
        yield _tested_ends(columns, *pairs[0], by_order=len(missing) == 2)
        return
    which = " and which the ".join(missing)
    likely, named = questions.likely_ends(columns, pairs), find(columns.names, ".+")
    with_values = [columns.called(place).removeprefix("column ") for place in named]
    shown = vocabulary.listed(columns.names) if likely or not columns.sample else some_of(with_values, _MOST_SHOWN)
    yield Reading({}, Fit.POSSIBLE, why=f": cannot tell which column is the {which}. Its columns are {shown}")
    yield from questions.other_ends(columns, likely)


def _tested_ends(columns: Columns, source: int, target: int, by_order: bool) -> Reading:
    """`id,name,created` is a table of nodes, and `x,y,time` one of points."""
    usual = questions.ends_at(columns, source, target, questions.odd_end(columns, source, target))
    if not by_order:
        return usual
    if measured := questions.measured_ends(columns, source, target):
        return questions.no_links(usual, measured)
    ids, keys = columns.cells[source], find(columns.names, "(node)?(id|name|label)|title")
    if source in keys and len(set(ids)) == len(ids) >= evidence.FEW and not overlap(ids, columns.cells[target]):
        why = f"each row has its own {quoted(columns.names[source])}, which {title(columns.names, target)} never names"
        if target in keys:
            return questions.no_links(usual, why)
        return questions.ends_at(columns, source, target, f"may be a table of nodes: {why}.")
    return usual


def _ends_or_their_names(columns: Columns) -> Iterator[Reading]:
    """A regulator and a gene may have ids of two kinds, and only their names in common."""
    if columns.options.source is None and not overlap(columns.of("source"), columns.of("target")):
        named = {place: columns.cells[place] for place in find(columns.names, ".*(name|symbol|label).*")}
        if rivals := evidence.sharing_pairs(named):
            sharing = questions.pair(columns, *rivals[0])
            why = f"has no id in both the source's and the target's column, while {sharing} share some."
            yield questions.ends_at(columns, columns.places["source"] or 0, columns.places["target"] or 0, why)
            yield from questions.other_ends(columns, rivals)


def _ends_or_their_measures(columns: Columns) -> Iterator[Reading]:
    """src_port and source_version are titled like ends, but usually tell of ends that other columns name."""
    source, target = columns.places["source"] or 0, columns.places["target"] or 0
    is_measure = re.search(rf"{vocabulary.MEASURES}|\bport\b", vocabulary.words_of(columns.names[source]))
    is_guess = columns.options.source is None and len(columns.free) > 1
    if is_guess and is_measure and mostly(has_digit, columns.cells[source]):
        why = f"has {columns.called(source)}, which was read as the source, but may only describe it."
        yield questions.ends_at(columns, source, target, why)
        pairs = list(combinations(columns.free[: evidence.MOST_PAIRED], 2))
        yield from questions.other_ends(columns, questions.likely_ends(columns, pairs))
