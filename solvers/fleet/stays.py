"""From a feed to the stays of its buses over some service days."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from dropsat.errors import InputError
from dropsat.files.gtfs.feed import Feed
from dropsat.files.gtfs.routes import Selection
from dropsat.files.gtfs.service_days import Calendar, on_the_clock, start_of, time_zone
from dropsat.files.gtfs.trips import warn_of_added_trips_that_never_run
from dropsat.model.timetable import DAY, Stay, Timetable, busiest
from dropsat.model.trips import SHORTEST_STAY
from dropsat.model.wording import plural

from .rota import Turn, rota
from .work import Work

log = logging.getLogger("dropsat")

AROUND = 4  # days before and after that count too, so that a long weekend does not shrink the fleet
NIGHT = DAY + 4 * 3600  # a stay runs through a service day's night if it covers this time


class Working(NamedTuple):
    days: int = 1
    turnaround: int = 0  # seconds from the end of one duty or trip to the start of the next, beside any drive
    drive: int = 0  # seconds between the depot and either end of a duty, where no trip covers that
    spare: int = 0


class Fleet(NamedTuple):
    timetable: Timetable
    buses: int
    on_the_road: int | None = None  # the most at once, on the days asked for
    estimated: bool = False


def fleet_stays(feed: Feed, first: date, selection: Selection, working: Working) -> Fleet:
    """Every stay that follows a duty of these days, or that runs through one of their nights."""
    zone = time_zone(feed)
    turns, estimated = _turns_by_type(feed, zone, first, selection, working)
    opens = start_of(first, zone)
    last_night = start_of(first + timedelta(working.days - 1), zone) + NIGHT
    closes = last_night + DAY // 3
    stays: list[Stay] = []
    names = Counter[str]()
    unending = 0
    for type, own in turns.items():
        for bus in rota(own, working.turnaround):
            name = next((turn for turn in bus if turn.day >= 0), bus[-1]).duty.name
            names[name] += 1
            if names[name] > 1:
                name += f" ({names[name]})"
            for day, arrival, departure in _between(bus, opens, closes):
                if 0 <= day < working.days or (arrival <= last_night and departure > opens + NIGHT):
                    unending += arrival == bus[-1].returns
                    stays.append(Stay(name, arrival, departure, type))
    if unending:
        log.warning(f"no later duty was found for {plural(unending, 'vehicle')}; such a stay is taken to end at noon")
    usual = max(turns, key=lambda type: len(turns[type]))
    stays += (Stay(f"spare {n + 1}", opens, closes, usual) for n in range(working.spare))
    if not stays:
        raise InputError(f"no vehicle is idle for an hour on {first} or in its night")
    out = (Stay("", t.leaves, t.returns) for own in turns.values() for t in own if 0 <= t.day < working.days)
    return Fleet(on_the_clock(stays, zone), names.total() + working.spare, busiest(out)[0], estimated)


def _turns_by_type(
    feed: Feed, zone: tzinfo, first: date, selection: Selection, working: Working
) -> tuple[dict[str | None, list[Turn]], bool]:
    """The duties of the days asked for and of those around; and whether any of them had to be estimated."""
    calendar = Calendar(feed)
    services = {day: calendar.services(first + timedelta(day)) for day in range(-AROUND, working.days + AROUND + 1)}
    work = Work(feed, services.values(), selection)
    duties = {each: work.duties(each, working.turnaround, working.drive) for each in dict.fromkeys(services.values())}
    if not calendar.covers(first) or not any(duties.values()):
        raise InputError(f"there is no service on {first:%A} {first}, or within {AROUND} days; {calendar.extent}")
    work.warn()
    warn_of_added_trips_that_never_run(feed, calendar.all_services)
    turns: dict[str | None, list[Turn]] = defaultdict(list)
    for day, running in services.items():
        zero = start_of(first + timedelta(day), zone)
        for type, duty in duties[running]:
            drive_out = 0 if duty.from_depot else working.drive
            drive_in = 0 if duty.to_depot else working.drive
            turns[type].append(Turn(zero + duty.start - drive_out, zero + duty.end + drive_in, day, duty))
    return turns, work.estimated


def _between(bus: list[Turn], opens: int, closes: int) -> Iterator[tuple[int, int, int]]:
    """The day of the duty before, the arrival and the departure. Beyond its duties, a bus is in the depot.

    A short gap counts only if a trip is known to take the bus there or away.
    """
    if bus[0].leaves - opens >= SHORTEST_STAY:
        yield -1, opens, bus[0].leaves
    for one, other in pairwise(bus):
        shortest = 1 if one.duty.to_depot or other.duty.from_depot else SHORTEST_STAY
        if other.leaves - one.returns >= shortest:
            yield one.day, one.returns, other.leaves
    if closes - bus[-1].returns >= SHORTEST_STAY:
        yield bus[-1].day, bus[-1].returns, closes
