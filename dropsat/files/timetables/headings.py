"""What the columns of a sheet hold, going by their headings."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from . import day_names
from .tables import plain

# Patterns for headings without case, spaces or punctuation. The first of each is preferred where a file has several.
_DEPOT = "(garage|depot|yard)"
_AT_DEPOT = f"((at|to|in|of|from)?{_DEPOT})"  # as in "Return to depot"
_IN = f"{_DEPOT}?(arrival|arrives?|arr|pi|returns?|(pull|run|time)?(in|back)){_AT_DEPOT}?(time)?"
_OUT = f"{_DEPOT}?(departure|departs?|dep|po|leaves?|(pull|run|time)?out){_AT_DEPOT}?(time)?"
_PLANNED = "(sched|scheduled|sch|plan|planned|booked)"
_ACTUAL = "(actual|act)"
_PLACE = "(place|stop|location|loc|point|station|terminal|node|haltestelle|ort)(id|name|code)?"
_HEADINGS = {
    "vehicle": [
        "vehicle",
        "vehicleid",
        "vehiclename",
        "vehicleno",
        "vehiclenumber",
        "bus",
        "busid",
        "fleetno",
        "fleetnumber",
        "(vehicle|veh|bus|coach|unit|fleet)(id|no|nr|num|number)?",
        "(block|runningboard)(id|no|nr|num|number)?",
    ],
    "arrival": [
        "arrival",
        "arrivaltime",
        "arrives?",
        "pullin",
        "timein",
        "in",
        _IN,
        f"{_PLANNED}{_IN}|{_IN}{_PLANNED}",
    ],
    "departure": [
        "departure",
        "departuretime",
        "departs?",
        "pullout",
        "timeout",
        "out",
        _OUT,
        f"{_PLANNED}{_OUT}|{_OUT}{_PLANNED}",
    ],
    "actual arrival": [f"{_ACTUAL}{_IN}|{_IN}{_ACTUAL}"],
    "actual departure": [f"{_ACTUAL}{_OUT}|{_OUT}{_ACTUAL}"],
    "type": ["type", "vehicletype"],
    "needs": ["needs?"],
    "stall": ["stall", "stallname", "stallid"],
    "arrival date": ["arrivaldate"],
    "departure date": ["departuredate"],
    "date": ["date", "(service|operating|duty|run)(date|day)"],
    "day": [
        "day(types?|code)|typeofday",
        "days?",
        "dow|dayof(the)?week|daysofoperation|(service|operating)days|calendar",
        "tagesart|tagestyp|verkehrstage?|(typede)?jours?|(tipode)?d[ií]as?|dag(type|soort)?",
    ],
    "depot": [f"(home)?{_DEPOT}(id|name|code)?"],
    "origin": [f"(origin|from|von)(id|name|code)?|(origin|from|von|start|starting|first|departure|dep){_PLACE}"],
    "destination": [
        f"(destination|dest|to|nach)(id|name|code)?|(destination|dest|to|nach|end|last|arrival|arr){_PLACE}"
    ],
}
# A stay starts with an arrival and a trip with a departure, so these count only beside the places of trips.
_OF_A_TRIP = {"departure": "(trip)?(starts?|begins?)(time)?", "arrival": "(trip)?(ends?|finish)(time)?"}
NAMEABLE = [name for name in _HEADINGS if not name.startswith("actual")]
REQUIRED = ("vehicle", "arrival", "departure")
SIDES = ("arrival", "departure")

# The words that tell one pair of times from another in the same row, as in "Out 2" or "PM pull-in".
_ORDINAL = re.compile(
    r"0?[1-9](st|nd|rd|th)?|i{1,3}|[a-d]|one|two|three|first|second|third|fourth|again|next|split|extra|tripper"
    r"|am|pm|morning|midday|afternoon|evening|night|early|late"
)
_FILLERS = {"piece", "part", "duty", "run", "shift", "peak", "spell", "half", "no"}  # as in "Piece 2 out"
_WORD = re.compile(r"\d+(?i:st|nd|rd|th)?|[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+")
_DOTTED = re.compile(r"\b([ap])\.m\b\.?", re.IGNORECASE)
_FIRST = ("", "1", "01", "1st", "first", "i", "a", "one")
_MOST_PAIRS = 50  # in one row; a week of split duties has 14

Columns = dict[str, int]  # by what they hold


class Pair(NamedTuple):
    """The columns of one stay or duty. A row may hold several, which share the columns that they have in common."""

    columns: Columns
    day_type: str = ""  # if its headings name one, as "Sat out" and "Sat in" do


class _Part(NamedTuple):
    """Some columns of a header that belong together."""

    mark: str  # such as "2nd" or "Sat"
    repeat: int  # how many parts before it have the very same headings


def key_of(cell: object) -> str:
    """What stands in brackets is a remark, unless it tells scheduled from actual."""
    return re.sub(rf"\((?!{_PLANNED}|{_ACTUAL}).*?\)|[\W_]", "", plain(cell).lower())


def names_the_depot(heading: str) -> bool:
    """Whether a time so headed is one at the depot's gate, as "pull-in" is and "arrival" need not be."""
    key = key_of(_split(heading)[0])
    return bool(re.match(rf"({_PLANNED}|{_ACTUAL})?(p[io]|(pull|run|time)?(in|out|back))|.*{_DEPOT}", key))


def pairs_of(headings: Sequence[str], named: Mapping[str, str]) -> list[Pair]:
    """At least one, which may lack columns. `named` gives the headings of some columns, by what they hold."""
    common = _columns(dict(enumerate(headings)), named)
    stems = dict(named)
    for side in named.keys() & SIDES:
        stem, mark = _split(named[side])
        if mark.casefold() not in _FIRST:  # one pair was chosen
            return [Pair(common)]
        stems[side] = stem
    parts = {part: _columns(own, stems) for part, own in _parts(headings).items()}
    shared = {name: at for name, at in common.items() if not name.startswith("actual")}
    pairs = []
    for arriving, leaving in _matched(parts)[:_MOST_PAIRS]:
        columns = dict(shared)
        for side, part in zip(SIDES, (arriving, leaving), strict=True):
            other = SIDES[1 - SIDES.index(side)]
            columns |= {name: at for name, at in parts[part].items() if other not in name and name not in named}
            columns[side] = parts[part][side]
        is_day = arriving.mark == leaving.mark and day_names.mentions_day(arriving.mark)
        pairs.append(Pair(columns, _day_in(arriving.mark) if is_day else ""))
    taken = {pair.columns[side] for pair in pairs for side in SIDES}
    if pairs and all(common[side] in taken for side in SIDES if side in common):
        return pairs
    return [Pair(common)]


def under(above: Sequence[object], cells: Sequence[object], *, fill: bool) -> list[str]:
    """A header of two rows as one. A word such as "Actual" or "Saturday" may span several headings that repeat.

    With `fill`, an empty heading takes the one above it.
    """
    counts = Counter(map(key_of, cells))
    headings = []
    spanning = ""
    for upper, lower in zip_longest(map(plain, above), map(plain, cells), fillvalue=""):
        if upper:
            spanning = upper
        if not lower:
            headings.append(upper if fill else "")
        elif counts[key_of(lower)] > 1 and re.fullmatch(f"({_PLANNED}|{_ACTUAL})?", key_of(_split(spanning)[0])):
            headings.append(f"{spanning} {lower}".strip())
        else:
            headings.append(lower)
    return headings


def _split(heading: str) -> tuple[str, str]:
    """A heading without the words that mark its pair, and those words."""
    words = _WORD.findall(_DOTTED.sub(lambda match: f"{match[1].upper()}M ", heading))
    marks = [word for word in words if _ORDINAL.fullmatch(word.lower()) or day_names.is_day_word(word)]
    if not marks:
        return heading, ""
    rest = [word for word in words if word not in marks and word.lower() not in _FILLERS]
    return " ".join(rest), " ".join(marks)


def _day_in(mark: str) -> str:
    """The day type of a mark such as "Mon Fri 2", whose heading had "Mon-Fri"."""
    return "-".join(word for word in mark.split() if day_names.is_day_word(word))


def _parts(headings: Sequence[str]) -> dict[_Part, dict[int, str]]:
    """The headings of each part without its mark, by column."""
    parts: dict[_Part, dict[int, str]] = defaultdict(dict)
    seen = Counter[tuple[str, str]]()
    for at, heading in enumerate(headings):
        stem, mark = _split(heading)
        if stem:
            alike = stem.casefold(), mark.casefold()
            parts[_Part(mark.title(), seen[alike])][at] = stem
            seen[alike] += 1
    return parts


def _matched(parts: Mapping[_Part, Columns]) -> list[tuple[_Part, _Part]]:
    """The parts with the arrival and the departure of each pair.

    They match by their places if their marks differ, or if they take turns as in "Out, Midday in, Midday out, In".
    """
    arriving, leaving = (
        sorted((part for part in parts if side in parts[part]), key=lambda part: parts[part][side]) for side in SIDES
    )
    in_order = sorted((columns[side], side) for columns in parts.values() for side in SIDES if side in columns)
    take_turns = all(one != other for (_, one), (_, other) in pairwise(in_order))
    if len(arriving) == len(leaving) and (take_turns or set(arriving) != set(leaving)):
        return list(zip(arriving, leaving, strict=True))
    return [(part, part) for part in arriving if "departure" in parts[part]]


def _columns(headings: Mapping[int, str], named: Mapping[str, str]) -> Columns:
    keys = {at: key_of(heading) for at, heading in headings.items()}
    columns = {}
    for name, patterns in _HEADINGS.items():
        if name in named:
            exact = [at for at, heading in headings.items() if heading.casefold() == plain(named[name]).casefold()]
            matches = iter(exact or [at for at, key in keys.items() if key and key == key_of(named[name])])
        elif name.removeprefix("actual ") in named:
            continue
        else:
            matches = (at for pattern in patterns for at, key in keys.items() if re.fullmatch(pattern, key))
        if (at := next(matches, None)) is not None:
            columns[name] = at
    for side in SIDES:
        if side not in columns and side not in named and f"actual {side}" in columns:
            columns[side] = columns.pop(f"actual {side}")
        if side not in named and columns.keys() >= {"origin", "destination"}:
            for at, key in keys.items():
                if re.fullmatch(_OF_A_TRIP[side], key):
                    columns.setdefault(side, at)
    return columns
