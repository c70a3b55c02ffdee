"""Trips, and how those of one block fall into duties. Feeds and sheets with a row for each trip share these rules."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

SHORTEST_STAY = 3600  # seconds; unless it is known to go to the depot, a bus with less time waits where it is
LONGEST_TURN = 1800  # seconds; a place where most waits are no longer is a terminus, whatever its name
NO_DEPOT = "none"  # in place of a depot's name, to keep any from being guessed

_DEPOT = re.compile(
    r"\b(\w*(d[eé]p[oóô]t|garage|betriebshof|stalling|varikko)|yard|(bus|car) ?barn"
    r"|(maintenance|operations|operating) (facility|cent(er|re)|base)|(bus|transit) base|division \d+"
    r"|dep[oó]sito|depo|garagem|garaje|cocheras?|remise|rimessa|stelplaats|zajezdnia)\b",
    re.IGNORECASE,
)
_NAMESAKE = re.compile(
    r"\b((depot|garage|yard) (st|street|rd|road|lane|ave?|avenue|dr|drive|way)|(home|office) depot|parking garage)\b",
    re.IGNORECASE,
)


class Trip(NamedTuple):
    """Times are seconds from the start of its service day."""

    id: str
    start: int
    end: int
    first_stop: str
    last_stop: str


def sounds_like_depot(name: str) -> bool:
    words = name.replace("_", " ")
    return bool(_DEPOT.search(words)) and not _NAMESAKE.search(words)


def turning_points(block: Sequence[Trip]) -> list[str]:
    """The stop of each short wait between two trips."""
    return [one.last_stop for one, other in pairwise(_in_order(block)) if other.start - one.end <= LONGEST_TURN]


def bases(blocks: Iterable[Sequence[Trip]]) -> set[str]:
    """The stops that are used as a depot is: blocks begin and end there, and at most half the buses soon go on."""
    begun = set()
    ended = set()
    arrivals = Counter[str]()
    turns = Counter[str]()
    for block in blocks:
        trips = _in_order(block)
        begun.add(trips[0].first_stop)
        ended.add(trips[-1].last_stop)
        arrivals.update(trip.last_stop for trip in trips)
        turns.update(turning_points(trips))
    return {stop for stop in begun & ended if stop and 2 * turns[stop] <= arrivals[stop]}


def common_bases(blocks: Collection[Sequence[Trip]]) -> set[str]:
    """The stop, if there is one, where every block begins and ends and no bus turns round."""
    termini = {stop for block in blocks for stop in turning_points(block)}
    return {base for base in bases(blocks) - termini if all(from_depot_to_depot(block, {base}) for block in blocks)}


def from_depot_to_depot(block: Sequence[Trip], depots: Collection[str]) -> bool:
    """Such a block lists its drives to the depot, so its bus goes there at no other time."""
    trips = _in_order(block)
    return bool(trips) and trips[0].first_stop in depots and trips[-1].last_stop in depots


def calls_at(trip: Trip, depots: Collection[str]) -> bool:
    return trip.first_stop in depots or trip.last_stop in depots


def visits_depot(one: Trip, other: Trip, depots: Collection[str]) -> bool:
    """Whether a bus stands in the depot between these two trips."""
    return one.end < other.start and (one.last_stop in depots or other.first_stop in depots)


def duties_of(block: Sequence[Trip], depots: Collection[str], rest: int) -> list[list[Trip]]:
    """Cut at each visit to a depot and, unless the block lists them all, wherever the bus is idle for `rest`.

    Trips that overlap cannot share a bus, whatever their block says. But where the block lists its pull-outs, it has no
    more buses than those.
    """
    complete = from_depot_to_depot(block, depots)
    duties: list[list[Trip]] = []
    under_way: list[list[Trip]] = []

    def is_over(last: Trip, trip: Trip) -> bool:
        return visits_depot(last, trip, depots) or (not complete and trip.start - last.end >= rest)

    for trip in _in_order(block):
        under_way = [duty for duty in under_way if not is_over(duty[-1], trip)]
        able = [duty for duty in under_way if duty[-1].end <= trip.start]
        if not able and complete and trip.first_stop not in depots:
            able = under_way
        if able:
            able[0].append(trip)
        else:
            duties.append([trip])
            under_way.append(duties[-1])
    return duties


def _in_order(trips: Iterable[Trip]) -> list[Trip]:
    return sorted(trips, key=lambda trip: (trip.start, trip.end))
