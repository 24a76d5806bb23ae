"""What is asked of every table, with a header or without: are those its ends, and does an unread column matter?"""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from growctl.logs.columns import evidence
from growctl.logs.columns import names as vocabulary
from growctl.logs.columns.evidence import every, is_number, is_stamp, is_time, mostly, overlap
from growctl.logs.columns.names import plain, title
from growctl.logs.columns.readings import Columns, Fit, Reading
from growctl.logs.raw_table import OTHER_OP, OTHER_TIME, ZEROS
from growctl.logs.times.date_formats import looks_like_date

NAME_THE_ENDS = "Name them with --source and --target."
_RECURRING = 0.25  # ids share so many of their values, or have so few; measurements hardly ever repeat
_MOST_WATCHED = 30  # columns; a table of all pairs has its tie among that many covariates
_ID_WORD = r"\b(?:id|name|code|key|symbol|login|user|url|doi|email)\b"
_POINTS_AT_AN_ID = r"\b(to|by|from|parent|manager|boss|supervisor|mentor|advisor)$"  # as ReportsTo does
_NO_ENDS: dict[str, Callable[[str], object]] = {
    "measurements": evidence.is_fraction,
    "dates": looks_like_date,
    "JSON": re.compile(r'\{\s*"').match,
}


def pair(columns: Columns, source: int, target: int) -> str:
    return "columns " + " and ".join(title(columns.names, end).removeprefix("column ") for end in (source, target))


def ends_at(columns: Columns, source: int, target: int, doubt: str | None = None) -> Reading:
    return Reading.unless(doubt, {"source": source, "target": target}, f"{pair(columns, source, target)} are the ends")


def other_ends(columns: Columns, pairs: list[tuple[int, int]]) -> list[Reading]:
    return [ends_at(columns, *ends)._replace(fit=Fit.POSSIBLE) for ends in pairs]


def likely_ends(columns: Columns, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Return the one or two pairs that are convincing as the ends, by their titles and their cells, or none."""
    names, cells = columns.names, columns.cells
    words = list(map(vocabulary.words_of, names))
    unfit = {*vocabulary.find(names, vocabulary.WEIGHT), *vocabulary.time_columns(names)}
    unfit |= {place for place in columns.free if re.search(vocabulary.NO_IDS, words[place])}
    fit = {place: cells[place] for place in range(len(names)) if place not in unfit or place not in columns.free}
    pairs = [(one, other) for one, other in pairs if one in fit and other in fit]
    kinds = [set(re.findall(_ID_WORD, re.sub(_POINTS_AT_AN_ID, " id", name))) for name in words]
    alike = [(one, other) for one, other in pairs if kinds[one] & kinds[other]]
    # Any two columns of small numbers, or of a few colours, share some, so those need such titles.
    plausible = evidence.most_sharing(fit, [ends for ends in pairs if not evidence.may_be_counts(cells[ends[0]])])
    by_chance = any(evidence.are_categories(cells[one], cells[other]) for one, other in plausible)
    sharing = evidence.most_sharing(fit, alike) or ([] if by_chance else plausible)
    of_two_kinds = [ends for ends in alike if evidence.are_many_to_many(columns.sample, *ends)]
    return sharing or of_two_kinds * (len(of_two_kinds) == 1)


def odd_end(columns: Columns, source: int, target: int) -> str | None:
    """Doubt ends that were only guessed, where one holds measurements or dates and the other does not."""
    for role, own, other in (("target", target, source), ("source", source, target)):
        for kind, test in _NO_ENDS.items():
            if mostly(test, columns.cells[own]) and not any(map(test, columns.cells[other])):
                return f"has {kind} in {columns.called(own)}, which was read as the {role}."
    return None


def measured_ends(columns: Columns, source: int, target: int) -> str | None:
    """Rule out ends that both hold measurements. Ids such as 1.2 recur on both sides."""
    one, other = columns.cells[source], columns.cells[target]
    if len(one) > evidence.FEW and mostly(evidence.is_measurement, one) and mostly(evidence.is_measurement, other):
        recur = overlap(one, other) >= _RECURRING * len(set(one)) or len(set(one)) <= _RECURRING * len(one)
        return None if recur else f"{pair(columns, source, target)} ({evidence.shown(one)}) hold measurements"
    return None


def no_links(usual: Reading, why: str) -> Reading:
    return usual._replace(fit=Fit.POSSIBLE, why=f" does not look like a table of links: {why}")


def undoes_its_own(columns: Columns, place: int) -> bool:
    """In `u v + t`, a minus is a removal if its pair always has a plus too, and else a sign."""
    ends = columns.places["source"] or 0, columns.places["target"] or 0
    rows = [row for row in columns.sample if len(row) > max(place, *ends)]
    added = {frozenset(row[end] for end in ends) for row in rows if not row[place].startswith("-")}
    return all(frozenset(row[end] for end in ends) in added for row in rows)


def may_be_ops(columns: Columns, place: int) -> bool:
    cells = set(columns.cells[place])
    signs = not any(columns.names) and len(cells) > 1 and cells <= {"+", "-", "1", "+1", "-1"}
    removes = any(map(evidence.is_removal, cells)) or (signs and undoes_its_own(columns, place))
    return removes and "op" not in columns.places


def ask_about_unread(columns: Columns) -> None:
    """Tell of each column that is not read, and that could change the answer."""
    tested = {plain(condition.column) for condition in columns.options.conditions.values()}
    unread = [place for place in columns.free if columns.cells[place] or columns.names[place]]
    unread = [place for place in unread if not (columns.names[place] and plain(columns.names[place]) in tested)]
    ops = [place for place in unread if may_be_ops(columns, place)]
    columns.settle(_no_op(columns, ops))
    tell = _tell_of_named if any(columns.names) else _tell_of_unnamed
    untold = [place for place in unread if place not in ops and not tell(columns, place)]
    if columns.options.time is None:
        columns.settle(_no_other_time(columns, untold))
    _watch(columns, unread)


def _watch(columns: Columns, unread: list[int]) -> None:
    """Choose the unread columns that are looked at whole: they may say "no link", remove links, or be the time."""
    cells, names, watched = columns.cells, columns.names, columns.roles.watched
    weights = vocabulary.find(names, vocabulary.WEIGHT)
    is_dense = len(set(columns.of("source"))) * len(set(columns.of("target"))) <= 2 * len(columns.sample)

    def may_deny(place: int) -> bool:  # in a dense table, and among weights of 1, the zeros may come later
        values = list(set(map(str.lower, cells[place])) - set(evidence.NO_VALUE))
        may_come = is_dense or (values == ["1"] and place in weights)
        has_zeros = every(is_number, values) and (may_come or 0 in evidence.numbers_in(values))
        return has_zeros or every((*evidence.YES_WORDS, *evidence.NO_WORDS).__contains__, values)

    denying = filter(may_deny, sorted(unread, key=lambda place: place not in weights))
    watched |= {f"{ZEROS} {place}": place for place in islice(denying, _MOST_WATCHED if is_dense else 1)}
    for place in unread if "op" not in columns.places else ():
        if every(evidence.is_op_word, cells[place]) and not may_be_ops(columns, place):
            watched.setdefault(OTHER_OP, place)
    if len(set(columns.of("time"))) == 1 and columns.options.time is None and not columns.options.snapshots:
        named = vocabulary.find(names, ".*(time|date|month|week|day|hour|min|sec|step|turn|round|wave|period).*")
        for place in sorted(unread, key=lambda place: place not in named):
            is_numbering = not names[place] or vocabulary.find([names[place]], ".*(id|index)")
            rises = evidence.rises(cells[place]) and not is_numbering
            if mostly(is_time, cells[place]) and (place in named or every(is_stamp, cells[place]) or rises):
                watched.setdefault(OTHER_TIME, place)


def _no_op(columns: Columns, places: list[int]) -> Iterator[Reading]:
    if places:
        why = f"may remove links: {title(columns.names, places[0])} is not read (if it removes links, they were kept)."
        yield Reading.unless(why, {"op": None}, "no column removes links")
    for place in places:
        yield Reading({"op": place}, Fit.POSSIBLE, f"{columns.called(place)} adds and removes links")


def _no_other_time(columns: Columns, unread: list[int]) -> Iterator[Reading]:
    timed = columns.places.get("time") is not None or "spells" in columns.places

    def may_be_time(place: int) -> bool:
        cells = columns.cells[place]
        is_named = vocabulary.time_columns([plain(columns.names[place])]) and mostly(evidence.has_digit, cells)
        return bool(is_named) or every(is_stamp, cells) or (not timed and every(evidence.is_year, cells))

    places = list(filter(may_be_time, unread))
    if timed:
        for place in places:
            columns.roles.notes.append(f"{title(columns.names, place)} is not read (--time or --until-column names it)")
    elif places:
        why = f"is read with no time, but {columns.called(places[0])} may be one."
        yield Reading.unless(why, {"time": None}, "it has none")
        for place in places:
            yield Reading({"time": place}, Fit.POSSIBLE, f"{title(columns.names, place)} is the time")


def _tell_of_named(columns: Columns, place: int) -> bool:
    """Returns whether its name or its cells say what the column is."""
    cells, name, roles = columns.cells[place], plain(columns.names[place]), columns.roles
    is_titled_so = cells and re.fullmatch(vocabulary.ABOUT_DIRECTION, name)
    if is_titled_so or {"undirected", "mutual"} & set(map(str.lower, cells)):
        if not (columns.options.undirected or columns.options.directed or columns.options.undirected_where):
            roles.warnings.append(
                f"has {columns.called(place)}, which is not read: every link goes from source to target.\n"
                "--where keeps only some rows, --reverse turns them round, and --undirected-where makes some two-way."
            )
    elif re.fullmatch(vocabulary.RELATION, name) and len(set(cells)) > 1:
        roles.notes.append(f"{columns.called(place)} is not read, so all kinds of row count (--where chooses)")
    elif re.fullmatch(f"{vocabulary.UNTIL}|duration", name):
        if columns.places.get("until") is None:
            roles.notes.append(f"{title(columns.names, place)} is not read, so links do not end")
    elif re.fullmatch("b?cc", name) and cells:
        roles.notes.append(f"{title(columns.names, place)} is not read (--target names it)")
    elif every(evidence.is_clock, cells) and _has_only_days(columns):
        roles.notes.append(f"{columns.called(place)} is not read (the titles date and time join a day and its time)")
    else:
        return bool(re.fullmatch(vocabulary.WEIGHT, name)) and every(is_number, cells)
    return True


def _has_only_days(columns: Columns) -> bool:
    is_guess = columns.options.time is None and "clock" not in columns.places
    return is_guess and every(lambda cell: looks_like_date(cell) and ":" not in cell, columns.of("time"))


def _tell_of_unnamed(columns: Columns, place: int) -> bool:
    cells, called, roles = columns.cells[place], columns.called(place), columns.roles
    ids = columns.of("source") + columns.of("target")
    if not mostly(is_number, cells) and 2 * overlap(cells, ids) >= len(set(cells)) > 1:
        roles.warnings.append(
            f"has no header, and {called} holds ids too, but is not read.\n"
            "--source and --target name the two ends by their places."
        )
    elif "undirected" in map(str.lower, cells) and not (columns.options.directed or columns.options.undirected_where):
        roles.warnings.append(
            f"has no header, and {called} is not read: every link goes from source to target.\n"
            "To count each both ways, pass --undirected."
        )
    else:
        may_be_time = "time" not in columns.places and every(is_time, cells)
        roles.notes.append(f"{called} is not read" + f" (if it is the time, pass --time {place + 1})" * may_be_time)
    return True
