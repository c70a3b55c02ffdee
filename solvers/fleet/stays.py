"""From a feed to the stays of its buses over some service days."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta, tzinfo
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from dropsat.errors import InputError
from dropsat.files.gtfs import trips as gtfs
from dropsat.files.gtfs.feed import Feed
from dropsat.files.gtfs.routes import Selection, chosen_routes
from dropsat.files.gtfs.service_days import Calendar, on_the_clock, start_of, time_zone
from dropsat.model.timetable import DAY, Stay, Timetable, busiest
from dropsat.model.wording import plural

from .duties import SHORTEST_STAY, Duty, chained, of_block
from .rota import Turn, rota

log = logging.getLogger("dropsat")

AROUND = 4  # days before and after that count too, so that a long weekend does not shrink the fleet
NIGHT = DAY + 4 * 3600  # a stay runs through a service day's night if it covers this time
METRES_A_DEGREE = 111_200


class Working(NamedTuple):
    days: int = 1
    turnaround: int = 0  # seconds from the end of one duty or trip to the start of the next, beside any drive
    drive: int = 0  # seconds between the depot and either end of a duty
    spare: int = 0


class Fleet(NamedTuple):
    timetable: Timetable
    buses: int
    on_the_road: int | None = None  # the most at once, on the days asked for
    estimated: bool = False


def fleet_stays(feed: Feed, first: date, selection: Selection, working: Working) -> Fleet:
    """Every stay that follows a duty of these days, or that runs through one of their nights."""
    zone, days = time_zone(feed), range(-AROUND, working.days + AROUND + 1)
    turns, estimated = _turns_by_type(feed, zone, first, days, selection, working)
    opens, nights = (
        start_of(first, zone),
        [start_of(first + timedelta(day), zone) + NIGHT for day in (0, working.days - 1)],
    )
    closes = nights[1] + DAY // 3
    stays: list[Stay] = []
    names, unending = Counter[str](), 0
    for type, own in turns.items():
        for bus in rota(own, working.turnaround):
            name = next((turn for turn in bus if turn.day >= 0), bus[-1]).duty.name
            names[name] += 1
            name += f" ({names[name]})" * (names[name] > 1)
            for day, arrival, departure in _between(bus, opens, closes):
                if departure - arrival >= SHORTEST_STAY and (
                    0 <= day < working.days or (arrival <= nights[1] and departure > nights[0])
                ):
                    unending += arrival == bus[-1].returns
                    stays.append(Stay(name, on_the_clock(arrival, zone), on_the_clock(departure, zone), type))
    if unending:
        log.warning(f"no later duty was found for {plural(unending, 'vehicle')}; such a stay is taken to end at noon")
    usual = max(turns, key=lambda type: len(turns[type]))
    stays += (
        Stay(f"spare {n + 1}", on_the_clock(opens, zone), on_the_clock(closes, zone), usual)
        for n in range(working.spare)
    )
    stays = sorted((s for s in stays if s.arrival < s.departure), key=lambda s: (s.arrival, s.departure, s.vehicle))
    if not stays:
        raise InputError(f"no vehicle is idle for an hour on {first} or in its night")
    out = (Stay("", t.leaves, t.returns) for own in turns.values() for t in own if 0 <= t.day < working.days)
    return Fleet(Timetable(tuple(stays), dated=True), names.total() + working.spare, busiest(out)[0], estimated)


def _turns_by_type(
    feed: Feed, zone: tzinfo, first: date, days: range, selection: Selection, working: Working
) -> tuple[dict[str | None, list[Turn]], bool]:
    """The duties of some days, counted from `first`; and whether any of them had to be estimated."""
    calendar = Calendar(feed)
    services = {day: calendar.services(first + timedelta(day)) for day in days}
    running = frozenset[str]().union(*services.values())
    rows = feed.rows("trips.txt", "trip_id", "service_id", optional=("route_id", "block_id"))
    due = [row for row in rows if row[1] in running]
    types = chosen_routes(feed, selection, {row[2] for row in due})
    listed = {id: (service, block, types[route]) for id, service, route, block in due if route in types}
    if not calendar.covers(first) or not (trips := gtfs.trip_ends(feed, listed)):
        raise InputError(f"there is no service on {first:%A} {first}, or within {AROUND} days; {calendar.extent}")
    repeats, rest = gtfs.periods(feed, trips), SHORTEST_STAY + 2 * working.drive
    loose = {id for id in trips if id in repeats or not listed[id][1]}
    places = _in_metres(gtfs.stop_places(feed, {stop for id in loose for stop in trips[id][3:]}) if loose else {})

    @cache
    def duties(services: frozenset[str]) -> list[tuple[str | None, Duty]]:
        blocks, others = defaultdict(list), defaultdict[str | None, list[gtfs.Trip]](list)
        for id, trip in trips.items():
            service, block, type = listed[id]
            if service in services and id in loose:
                others[type] += gtfs.repeated(trip, repeats[id]) if id in repeats else [trip]
            elif service in services:
                blocks[block].append(trip)
        found = [
            (type, duty) for type, own in others.items() for duty in chained(own, places, working.turnaround, rest)
        ]
        for block, own in blocks.items():  # a block's bus is of the type that most of its trips ask for
            ((type, _),) = Counter(listed[trip.id][2] for trip in own).most_common(1)
            found += [(type, duty) for duty in of_block(block, own, rest)]
        return found

    turns: dict[str | None, list[Turn]] = defaultdict(list)
    for day in days:
        zero = start_of(first + timedelta(day), zone)
        for type, duty in duties(services[day]):
            turns[type].append(Turn(zero + duty.start - working.drive, zero + duty.end + working.drive, day, duty))
    if loose:
        log.warning(
            f"The fleet is an estimate: {plural(len(loose), 'trip')} had no block_id or stood in frequencies.txt, and "
            "those were chained by time and place."
        )
    return turns, bool(loose)


def _between(bus: list[Turn], opens: int, closes: int) -> Iterator[tuple[int, int, int]]:
    """The day of the duty before, the arrival and the departure. Beyond its duties, a bus is in the depot."""
    yield -1, opens, bus[0].leaves
    yield from ((one.day, one.returns, other.leaves) for one, other in pairwise(bus))
    yield bus[-1].day, bus[-1].returns, closes


def _in_metres(places: dict[str, tuple[float, float]]) -> dict[str, complex]:
    narrowing = math.cos(math.radians(next(iter(places.values()), (0.0, 0.0))[1]))
    return {stop: METRES_A_DEGREE * complex(lon * narrowing, lat) for stop, (lon, lat) in places.items()}
