"""Trips by their two ends. The stop times in between are passed over, so that a large feed takes little memory."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ...errors import InputError, located
from ...model.timetable import DAY
from ...model.trips import Trip
from ...model.wording import plural
from .feed import Feed

log = logging.getLogger("dropsat")

_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", re.ASCII)
_IN_SERVICE = ("revenue", "service", "inservice", "regular")  # as a TODS_trip_type; with any other, a trip runs empty
_NO_PASSENGERS = re.compile(
    r"(not in|out of) service|dead ?(head|run)|pull\W?(in|out|back)\b|hors service|betriebsfahrt", re.IGNORECASE
)
MOST_REPEATS = 3000  # of one row of frequencies.txt


class Listing(NamedTuple):
    """What trips.txt says of a trip."""

    service: str
    route: str
    block: str
    kind: str  # such as "pullout", if it runs empty; blank if it carries passengers


class Period(NamedTuple):
    start: int
    end: int
    headway: int


def listings(feed: Feed, services: Collection[str]) -> dict[str, Listing]:
    """The trips of these services, by id."""
    blocks = defaultdict(set)  # TODS may give a trip's block only with the run that works it
    for id, block in feed.rows("run_events.txt", optional=("trip_id", "block_id"), needed=False):
        if id and block:
            blocks[id].add(block)
    unpublished = feed.added("trips.txt")
    found = {}
    columns = ("route_id", "block_id", "tods_trip_type", "trip_headsign")
    for id, service, route, block, kind, sign in feed.rows("trips.txt", "trip_id", "service_id", optional=columns):
        if service in services:
            if not block and len(blocks.get(id, ())) == 1:
                (block,) = blocks[id]
            found[id] = Listing(service, route, block, _kind(kind, sign, published=id not in unpublished))
    return found


def warn_of_added_trips_that_never_run(feed: Feed, services: Collection[str]) -> None:
    """`services` are all those of the calendars."""
    if not (added := feed.added("trips.txt")):
        return
    rows = feed.rows("trips.txt", "trip_id", "service_id")
    if lost := [id for id, service in rows if id in added and service not in services]:
        log.warning(
            f"trips_supplement.txt: left out {plural(len(lost), 'trip')}, such as {lost[0]!r}, whose service_id is in "
            "no calendar"
        )


def _kind(trip_type: str, headsign: str, *, published: bool) -> str:
    if not trip_type and (not published or _NO_PASSENGERS.search(headsign)):
        return "deadhead"
    word = "".join(filter(str.isalpha, trip_type.lower()))
    return "" if word in _IN_SERVICE else word


def trip_ends(feed: Feed, wanted: Collection[str]) -> dict[str, Trip]:
    """Rows may come in any order. Without stop_sequence, the file's order counts."""
    firsts: dict[str, tuple[float, str, str]] = {}
    lasts: dict[str, tuple[float, str, str]] = {}
    rows = feed.rows(
        "stop_times.txt", "trip_id", "arrival_time", optional=("departure_time", "stop_sequence", "stop_id")
    )
    for number, (trip, arrival, departure, sequence, stop) in enumerate(rows):
        if trip in wanted and (arrival or departure):
            place = int(sequence) if sequence.isdecimal() else number
            if trip not in firsts or place < firsts[trip][0]:
                firsts[trip] = place, departure or arrival, stop
            if trip not in lasts or place >= lasts[trip][0]:
                lasts[trip] = place, arrival or departure, stop
    trips, wrapped = {}, []
    with located("stop_times.txt"):
        for id, (_, leaves, first_stop) in firsts.items():
            start, end = seconds(leaves, id), seconds(lasts[id][1], id)
            if end < start - DAY / 2:
                end += DAY
                wrapped.append(id)
            trips[id] = Trip(id, min(start, end), max(start, end), first_stop, lasts[id][2])
    if wrapped:
        log.warning(
            f"{plural(len(wrapped), 'trip')}, such as {wrapped[0]!r}, passed midnight as 00:00 and not as 24:00; "
            "read as the next day"
        )
    if untimed := len(wanted) - len(trips):
        log.warning(f"left out {plural(untimed, 'trip')} with no stop times")
    return trips


def periods(feed: Feed, wanted: Collection[str]) -> dict[str, list[Period]]:
    """For a trip that repeats, the stop times give only its duration."""
    found = defaultdict(list)
    rows = feed.rows("frequencies.txt", "trip_id", "start_time", "end_time", optional=("headway_secs",), needed=False)
    for trip, start, end, headway in rows:
        if trip in wanted:
            with located("frequencies.txt"):
                found[trip].append(
                    Period(seconds(start, trip), seconds(end, trip), int(headway) if headway.isdecimal() else 0)
                )
    return found


def repeated(trip: Trip, repeats: list[Period]) -> Iterator[Trip]:
    """No trip starts at the end of a period, since the next period's first does."""
    for first, end, headway in repeats:
        end += DAY * (end < first)
        if not headway or (end - first) / headway > MOST_REPEATS:
            raise InputError(
                f"frequencies.txt: trip {trip.id!r}: headway_secs must be a number of seconds, such as 900"
            )
        for start in range(first, end, headway):
            yield trip._replace(
                id=f"{trip.id}@{start // 3600:02}:{start // 60 % 60:02}", start=start, end=start + trip.end - trip.start
            )


def stop_places(feed: Feed, wanted: Collection[str]) -> dict[str, tuple[float, float]]:
    """Longitude and latitude, for the stops that have them."""
    rows = feed.rows("stops.txt", "stop_id", optional=("stop_lon", "stop_lat"), needed=False)
    number = re.compile(r"[-+]?\d{1,3}(\.\d*)?")
    return {
        id: (float(lon), float(lat))
        for id, lon, lat in rows
        if id in wanted and number.fullmatch(lon) and number.fullmatch(lat)
    }


def seconds(time: str, trip: str) -> int:
    if not (match := _TIME.fullmatch(time)):
        raise InputError(f"trip {trip!r}: {time[:20]!r} is no time such as 25:10:00")
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0)
