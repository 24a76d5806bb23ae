"""The readings of a table with no header. By custom it has a source, a target, and its time last."""

import re
from collections.abc import Iterator

from growctl.errors import InputError, quoted
from growctl.logs.columns import evidence, questions
from growctl.logs.columns.evidence import Sample, every, is_number, is_stamp, is_time, mostly, overlap
from growctl.logs.columns.readings import Columns, Fit, Reading, weighed
from growctl.logs.columns.roles import Roles
from growctl.logs.columns.widths import usual_width
from growctl.logs.faults import Fix, Unclear
from growctl.logs.options import ReadOptions
from growctl.logs.raw_table import ZEROS
from growctl.logs.times.date_formats import looks_like_date

_LISTS = re.compile(r"\d+([;|] ?\d+)+")  # of PubMed ids, say
_WEIGHTED = re.compile(r"(?i)(?<!not )(?<!non-)(?<!no )\b(weighted|weights?|signed)\b(?!\W+(no|false|0)\b)")
_TIMED = re.compile(r"(?i)time|temporal|dynamic|\b(dates?|dated|years?|days?)\b")
_GLANCE = 50  # cells, since testing for dates is slow and a table may have many columns
_FEWEST_KEYS = 5  # a shorter log may well name each source once
_WIDEST_PLAIN = 5  # columns that a table may have before it must show that it holds links


def roles_by_position(
    name: str, sample: Sample, options: ReadOptions, konect: bool, comments: str = "", has_index: bool = False
) -> tuple[Roles, int]:
    """Also returns how many cells a row has. `has_index` says that the first column only names the rows."""
    width = usual_width(sample, options)
    if width < 2:
        marks = dict.fromkeys(re.findall(r"[^\w\s\"]", sample[0][0]))
        fixes = [Fix(f"{mark} separates the cells", {"delimiter": mark}) for mark in marks if mark not in ".@-/"]
        why = f"{name}: {quoted(sample[0][0])} is one column, and a log needs a source and a target"
        raise Unclear(why, fixes[: evidence.FEW], "Check the file, or name its separator with --delimiter.")
    roles = Roles.given(name, [""] * max(width, *map(len, sample), 0), options)
    places = roles.places
    width = max([width, *(place + 1 for role, place in places.items() if place is not None and role != "op")])
    columns = Columns(name, [""] * width, sample, options, roles)
    places |= {"index": 0} if has_index else {}
    if not (konect or places.keys() & {"source", "target"}) and len(columns.free) > 1:
        columns.settle(_ends(columns), "--source and --target name the ends by their places.")
    for role in ("source", "target"):
        if role not in places and not columns.free:
            raise InputError(f"{name} has {width} columns, which leaves none for the {role}. Check the options.")
        if role not in places:
            places[role] = columns.free[0]
    if not konect:
        _read_the_rest(columns, bool(_WEIGHTED.search(comments)) and not _TIMED.search(comments))
    elif columns.free and width > 3:  # KONECT's third column is a weight
        places.setdefault("time", columns.free[-1])
    for role in ("index", "kind", "kept weight"):  # these only held their columns
        places.pop(role, None)
    return roles, width


def _read_the_rest(columns: Columns, weighted: bool) -> None:
    roles, places = columns.roles, columns.places
    columns.settle(_ops(columns))
    if "weight" in columns.options.link_attributes:
        places["kept weight"], weighted = _weight(columns), False  # the comment speaks of that column
    if "time" not in places:
        columns.settle(_times(columns, (places["source"] or 0, places["target"] or 0), columns.free, weighted))
    roles.unnamed_weight = _weight(columns) if places.get("kept weight") is None else places["kept weight"]
    questions.ask_about_unread(columns)
    is_binary = len(columns.cells) == 3 and set(columns.cells[2]) in ({"0"}, {"1"}, {"0", "1"})
    if is_binary and 2 not in (places["source"], places["target"]):
        roles.watched[f"{ZEROS} 2"] = 2


def _ends(columns: Columns) -> Iterator[Reading]:
    """Something may stand between the ends or before them. Otherwise they are the first two columns, or any others."""
    one, two, *rest = columns.free
    shifted = [*_kind_between(columns), *_something_before(columns)] if rest and columns.sample else []
    yield from shifted
    doubt = next((other.why for other in shifted), questions.odd_end(columns, one, two))
    usual, rivals = questions.ends_at(columns, one, two, doubt), []
    if not overlap(columns.cells[one], columns.cells[two]):
        words = {place: cells for place, cells in enumerate(columns.cells) if not mostly(is_time, cells[:_GLANCE])}
        rivals = evidence.sharing_pairs(words)
        usual = _tested_apart(columns, usual, rivals)
    measured = questions.measured_ends(columns, one, two)
    yield questions.no_links(usual, measured) if measured else usual
    yield from questions.other_ends(columns, rivals)


def _tested_apart(columns: Columns, usual: Reading, rivals: list[tuple[int, int]]) -> Reading:
    """Ends that share no id may be two kinds of node, an id and its name, or a record's key and its first field."""
    one, two, *rest = columns.free
    keys, fields = columns.cells[one], columns.cells[two]
    is_keyed = len(columns.cells) > _WIDEST_PLAIN and len(set(keys)) == len(keys) >= _FEWEST_KEYS
    is_keyed = is_keyed and (evidence.count_up(keys) or mostly(is_number, keys) != mostly(is_number, fields))
    if not (rivals or is_keyed):
        return usual
    # A time is some sign that the table is a log all the same.
    given = Reading({"time": columns.places.get("time")})
    time = given if "time" in columns.places else weighed(_times(columns, (one, two), rest, False))[0] or given
    timed = (place := time.places["time"]) is not None and not evidence.are_codes(columns.cells[place])
    if rivals:
        why = f"has no header, and its first two columns share no id while {questions.pair(columns, *rivals[0])} do"
        return questions.ends_at(columns, one, two, f"{why}.") if timed else Reading({}, Fit.POSSIBLE, why=f" {why}")
    why = "each row has an id of its own, which the next column never names"
    if "time" in columns.places or (timed and time.fit is Fit.SURE):
        return questions.ends_at(columns, one, two, usual.why or f"may be a table of nodes: {why}.")
    return questions.no_links(usual, why)


def _kind_between(columns: Columns) -> Iterator[Reading]:
    """As in SIF: `a activates b`."""
    one, two, three, *rest = columns.free
    first, second, third = (columns.cells[place] for place in (one, two, three))
    if evidence.names_relations(first, second, third):
        note = f"{columns.called(two)} names the kind of link"
        yield Reading({"source": one, "kind": two, "target": three}, note=note)
        return
    few_words = len(set(second)) <= evidence.FEW and not mostly(is_number, second)
    if few_words and not rest and every(is_number, first) and every(is_number, third) and overlap(first, third) > 1:
        why = f"has no header, and {columns.called(two)} may name a kind of link.\nIt was read as the target."
        yield questions.ends_at(columns, one, three, why)._replace(fit=Fit.POSSIBLE)


def _something_before(columns: Columns) -> Iterator[Reading]:
    """As in SocioPatterns' `t i j`, a multiplex's `layer u v`, and tables that number their rows."""
    free, untimed = columns.free, "time" not in columns.places
    first, second, third, last = (columns.cells[place] for place in (*free[:3], free[-1]))
    stamped = every(is_stamp, first) and not mostly(is_stamp, second) and not mostly(is_stamp, third)
    counts = every(is_number, first) and evidence.never_falls(first)
    counts = counts and overlap(second, third) > 2 * overlap(first, second)
    if not (stamped or counts):
        return
    paired = overlap(second, third) > 0 and mostly(is_number, second) == mostly(is_number, third)
    only_stamp = stamped and (every(looks_like_date, first) or (paired and not mostly(is_stamp, last)))
    if only_stamp or not mostly(is_time if untimed else is_number, last if untimed else third):
        yield Reading({"time" if untimed else "index": free[0], "source": free[1], "target": free[2]})
    elif stamped or (len(first) >= evidence.FEW and not (len(free) == 3 and evidence.never_falls(third))):
        why = (
            f"has no header, and {columns.called(free[0])} may be a time, a layer or a row's number, "
            "with the ends after it.\nIt was read as the source."
        )
        if untimed:
            yield Reading({"time": free[0]}, Fit.POSSIBLE, "it is the time", why)
        yield questions.ends_at(columns, free[1], free[2], why)._replace(fit=Fit.POSSIBLE)


def _ops(columns: Columns) -> Iterator[Reading]:
    free = columns.free
    for place in [] if "op" in columns.places else free[:-1]:
        cells = columns.cells[place]
        signs = every(("+", "-").__contains__, cells) and mostly(is_time, columns.cells[free[-1]])
        if every(evidence.is_op_word, cells) or (signs and questions.undoes_its_own(columns, place)):
            yield Reading({"op": place})


def _weight(columns: Columns) -> int | None:
    cells = columns.cells
    numbers = [place for place in columns.free if mostly(is_number, cells[place]) and not every(is_stamp, cells[place])]
    return next(iter([place for place in numbers if evidence.may_be_weights(cells[place])] or numbers), None)


def _times(columns: Columns, ends: tuple[int, int], free: list[int], weighted: bool) -> Iterator[Reading]:
    """The time is the last column or one of dates; or another, with or without an end after it; or there is none."""
    if not free:
        return
    cells, usual = columns.cells, free[-1]
    stamped = [place for place in free if every(is_stamp, cells[place])]
    if stamped and not (mostly(is_stamp, cells[usual]) or evidence.rises(cells[usual])):
        usual = stamped[0]
    elif _holds_no_times(cells[usual], cells[ends[0]] + cells[ends[1]], by_custom=max(ends) < 2 or len(free) < 2):
        yield Reading({"time": None})
        return
    own, called = cells[usual], columns.called(usual)
    others = [place for place in free if place != usual and every(is_time, cells[place])]
    earlier = [place for place in others if max(ends) < place < usual]
    starts = [place for place in earlier if "until" not in columns.places and evidence.are_spells(cells[place], own)]
    twins = [place for place in stamped if place < usual] or [at for at in starts if evidence.rises(cells[at])]
    is_weight = usual not in stamped and evidence.may_be_weights(own)
    numbers = [place for place in free if mostly(is_number, cells[place])]
    said_weight = weighted and numbers == [usual] and not mostly(is_stamp, own)

    doubt = None
    if twins:
        doubt = f"columns {twins[0] + 1} and {usual + 1} may both hold times.\nColumn {usual + 1} was read as the time."
    elif is_weight or said_weight:
        doubt = f"{called} looks more like a weight than a time.\nIt was read as the time."
    yield Reading.unless(doubt and f"has no header, and {doubt}", {"time": usual}, f"column {usual + 1} is the time")
    for place in starts:
        when = f"columns {place + 1} and {usual + 1} are a link's start and end"
        yield Reading({"time": place, "until": usual}, Fit.POSSIBLE, when)
    for place in others:
        alone = not starts and not any(evidence.rises(cells[other]) for other in others if other != place)
        sure = is_weight and alone and place in earlier and evidence.is_time_beside(cells[place], own)
        if evidence.never_falls(cells[place]) or not mostly(evidence.is_measurement, cells[place]) or place in stamped:
            yield Reading({"time": place}, Fit.SURE if sure else Fit.POSSIBLE, f"{columns.called(place)} is the time")
    if said_weight and not evidence.rises(own, beyond=1):
        yield Reading({"time": None}, note=f"a comment says that it is weighted, so column {usual + 1} is no time")
    elif not stamped:
        yield Reading({"time": None}, Fit.POSSIBLE, "it has only weights, signs or counts")
    if "source" in columns.places and questions.may_be_ops(columns, usual):
        yield Reading({"op": usual}, Fit.POSSIBLE, f"column {usual + 1} adds and removes links")


def _holds_no_times(cells: list[str], ids: list[str], by_custom: bool) -> bool:
    """Words, lists and ids are none. Nor are codes, but where custom has the time they may be slips or rare dates."""
    return bool(cells) and (
        not any(map(evidence.has_digit, cells))
        or any(map(_LISTS.fullmatch, cells))
        or bool(overlap(cells, ids) and not any(map(is_time, cells)))
        or (not by_custom and evidence.are_codes(cells))
    )
