"""The names that columns have in the wild."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from growctl.errors import InputError, did_you_mean, quoted
from growctl.logs.options import ReadOptions, option_of

Names = Sequence[str]

MARKS_COLUMN = "growctl"  # where an export says what the plain columns cannot

# Each family is tried whole before the next, so that from,to,source means from and to.
_ENDS = (
    ("source", "target"),
    ("src", "dst|dest|tgt|trg"),
    ("from", "to"),
    ("sender", "receiver|recipient"),
    ("source|origin", "destination|dest|sink"),
    ("citing", "cited"),
    ("follower", "followee|followed"),
    ("caller", "callee"),
    ("regulator|tf", "target|regulated"),
    ("node1|id1|user1|vertex1|nodea", "node2|id2|user2|vertex2|nodeb"),
)
_PAIRED_ENDS = (  # either name alone says nothing of the direction
    ("regulator|tf", "gene"),
    ("protein1|proteina", "protein2|proteinb"),
    ("pre|presynaptic", "post|postsynaptic"),
    ("parent", "child"),
)
_ONE_LETTER_ENDS = (("u", "v"), ("i", "j"))  # as likely ids as names, so they count only beside a time's name
_RARER_ENDS = (
    ("sender|from", "recipients|receivers|recipient|receiver|to"),
    ("source|regulator|tf|transcriptionfactor", "targets|target|tg"),
    ("supplier|donor|exporter|seller", "recipient|receiver"),
    ("startnode|startid", "endnode|endid"),
    ("sourcegenesymbol", "targetgenesymbol"),
    ("(pre|presynaptic)(neuron|cell|root|ptroot)|bodyidpre", "(post|postsynaptic)(neuron|cell|root|ptroot)|bodyidpost"),
)
# Fields differ on which way these point, so the first column is the source.
_ENDS_IN_ORDER = (
    "tail|head",
    "predator|prey",
    "consumer|resource",
    "ego|alter",
    "bait|prey",
    "winner|loser",
    "subject|object",
    "exporter|importer",
    "seller|buyer",
    "supplier|customer",
    "payer|payee",
    "lender|borrower",
)
# With 1 and 2, or A and B, after them.
_THINGS = (
    ".*(gene|neuron|protein|cell|node|vertex|interactor|participant|partner|species|symbol|name|id)"
    "|user|actor|author|person|character|city|country|airport|item|entity|region|word|var|col|column|field"
)
NODE = "id|node|name|vertex|paper|label"
_IDS = ("(node|vertex)?id|nodes?|vertex", "(node|vertex|shared)?(name|label)|(user|gene|paper|account)(id|name)?")
_TIMES = (
    "time|timestamp",
    "datetime|ts|unixtime|epoch",
    "date",
    "t|when|since|start|sent|created(at|on)?|year|day",
    ".+(time|timestamp|date)|(time|timestamp|date)(s|ms|us|ns|utc|sent|created|added)|.+(ed|sent)(at|on)",
    "creation|onset|begin|validfrom|startyear",
)
SURE_TIME = "|".join(_TIMES[:3])
VAGUE_TIME = "(?!start|event|unix|date|creat).+time"  # as often how long something took
UNTIL = (
    "(end|until|stop)(time|timestamp|date|year)?|(time|date)(end|until)|terminus|(ended|removed|deleted)(at|on)|"
    "valid(to|until)"
)
SPELLS = "timeset|timeinterval|intervals?|timestamps"
DIRECTION = "(is)?directed"
ABOUT_DIRECTION = "(is)?(un)?direct(ed|ion|ional|ionality)|aisacting"
WEIGHT = ".*(weight|score|count|strength|rating|confidence)s?|w|value|amount|sign|distance|cost|flow|flux|nbr|synapses"
# Words in the titles of what wide tables have beside their ends.
MEASURES = r"\b(ver|version|count|size|total|length|age|rank|price|percent|pct|byte|packet|pkt)s?\b"
NO_IDS = rf"{MEASURES}|\b(num|number|release|requirement|constraint|flag|type|status|first|last)s?\b"
RELATION = (
    "(edge|link|interaction|relation|relationship)?type|interaction|relation(ship)?|predicate|effect|mode|evidence"
)
_IMPORTER_TYPE = r"(?i)(?<=\w):(int|long|short|float|double|boolean|string|date|(local)?(date)?time)(\{.*\})?$"

_compiled = lru_cache(1024)(re.compile)  # older NumPy shrinks the cache of `re` to 50, too few for these names


def without_importer_type(name: str) -> str:
    return re.sub(_IMPORTER_TYPE, "", name)


@lru_cache(4096)
def plain(name: str) -> str:
    """Return a column's name without case, punctuation, a unit in brackets, or a type for Neo4j's importer."""
    name = without_importer_type(unicodedata.normalize("NFKC", name).casefold())
    return re.sub(r"^\d+\)|\(.*\)|\[.*\]|[\W_]", "", name)


def words_of(name: str) -> str:
    """Return a column's name in small letters, with spaces between its words."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", name).lower()


def find(names: Names, pattern: str) -> list[int]:
    fits = _compiled(pattern).fullmatch
    return [place for place, name in enumerate(names) if fits(plain(name))]


def find_end(names: Names, words: str) -> list[int]:
    kind = "(node|vertex|user|gene|paper|account|address|email)?"
    for pattern in (f"({words})", f"{kind}({words}){kind}id|id({words})", f"{kind}({words}){kind}(name|label)?"):
        if found := find(names, pattern):
            return found
    return []


def id_columns(names: Names) -> list[int]:
    """Return the columns of a table of nodes whose names say that they hold ids, the likeliest first."""
    imported = [place for place, name in enumerate(names) if re.search(r":ID\b", name)]
    titled = (place for pattern in _IDS for place in find(names, pattern))
    return list(dict.fromkeys([*imported, *titled]))


def time_columns(names: Names) -> list[int]:
    """Return the columns with a time's name, the likeliest first, and those of a link's end last."""
    found = list(dict.fromkeys(place for pattern in _TIMES for place in find(names, pattern)))
    return sorted(found, key=find(names, UNTIL).__contains__)


def numbered_pairs(names: Names) -> list[tuple[int, int]]:
    """Return the pairs of columns such as Gene1 and Gene2, or V1 and V2 as R calls them."""
    places = {plain(name): place for place, name in reversed(list(enumerate(names)))}
    pairs = []
    for name, place in sorted(places.items(), key=lambda item: item[1]):
        is_thing = re.fullmatch(_THINGS, name[:-1]) or names[place] in ("V1", "X1")
        if is_thing and (other := places.get(name[:-1] + {"1": "2", "a": "b"}.get(name[-1], "?"))) is not None:
            pairs.append((place, other))
    return pairs


def _worded_pairs(names: Names) -> list[tuple[int, int]]:
    """Return the pairs of columns such as source_taxon and target_taxon."""
    plains = list(map(plain, names))
    return [
        (place, plains.index(other))
        for place, name in enumerate(plains)
        for source, target in (("source", "target"), ("src", "dst"), ("sender", "receiver"))
        if source in name and (other := name.replace(source, target)) in plains
    ]


def is_series(names: Names) -> bool:
    """Tell whether names count on, as V1, V2, V3 do, so that the first two need not be a pair."""
    stems = (plain(names[first])[:-1] for first, _ in numbered_pairs(names))
    return any(stem + third in map(plain, names) for stem in stems for third in "3c")


def end_columns(names: Names) -> tuple[list[int], list[int]]:
    """Return the columns that could be the source, and those that could be the target."""
    halves = []
    for source, target in _ENDS + _PAIRED_ENDS + (_ONE_LETTER_ENDS if time_columns(names) else ()) + _RARER_ENDS:
        sources, targets = find_end(names, source), find_end(names, target)
        if sources and targets:
            # Beside Source and Source Label, Target Label belongs to the latter.
            both_labelled = find(names, f"({source})(name|label)") and find(names, f"({target})(name|label)")
            if not both_labelled or len(find([names[sources[0]], names[targets[0]]], ".*(name|label)")) != 1:
                return sources, targets
        halves.append((sources, targets))
    if find(names, "onset") and (tails := find(names, "tail")) and (heads := find(names, "head")):
        return tails, heads
    for words in _ENDS_IN_ORDER:
        if len(both := find_end(names, words)) == 2 and plain(names[both[0]]) != plain(names[both[1]]):
            return both[:1], both[1:]
    if pairs := _worded_pairs(names) or numbered_pairs(names):
        return [pairs[0][0]], [pairs[0][1]]
    sources, targets = (next(filter(None, half), []) for half in zip(*halves[: len(_ENDS)], strict=True))
    return sources, targets


def implied_names(width: int) -> list[str]:
    """Return what the columns of a table with no names stand for."""
    return ["source", "target", *[""] * (width - 3), "time"][:width]


def named_options(options: ReadOptions) -> list[str]:
    given = (options.source, options.target, options.time, options.op, options.until)
    return [name for name in given if isinstance(name, str) and not name.isdecimal() and name.lower() != "none"]


def holds_named_option(row: Names, options: ReadOptions) -> bool:
    return any(plain(name) in map(plain, row) for name in named_options(options)) and sum(map(bool, row)) > 1


def names_ends(row: Names, options: ReadOptions) -> bool:
    return holds_named_option(row, options) or all(end_columns(row))


def pick(name: str, option: str, wanted: str | int, names: Names) -> int:
    """Return the column that an option gives by name, or by position from 1."""
    text = str(wanted).strip()
    if isinstance(wanted, str):
        for found in ([i for i, other in enumerate(names) if other == text], find(names, re.escape(plain(text)))):
            if found and (plain(text) or text in names) and text:
                return found[0]
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(names):
        return int(text) - 1
    places = f"It has no header, so give a place from 1 to {len(names)}."
    known = f"Its columns are {listed(names)}." if any(names) else places
    asker = "" if "attribute" in option else f" for {option_of(option)}"  # --cost and --show name attributes too
    raise InputError(f"{name} has no column {quoted(text)}{asker}. {known}{did_you_mean(text, names)}")


def title(names: Names, place: int) -> str:
    return f"column {quoted(names[place]) if place < len(names) and names[place] else place + 1}"


def bare_title(title: str) -> str:
    """Return the name or the place in what `title` gave."""
    return title.removeprefix("column ").strip('"')


def listed(names: Names) -> str:
    return ", ".join(quoted(name, 40) for name in names[:30] if name) + (", …" if len(names) > 30 else "")
