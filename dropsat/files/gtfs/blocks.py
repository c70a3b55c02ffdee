"""One night of a feed with a vehicle for each block, of whatever mode: the reading of `--blocks`."""

import logging
from collections import defaultdict
from datetime import date, timedelta

from ...errors import InputError
from ...model.timetable import Stay, Timetable
from ...model.wording import listed, plural
from .feed import Feed
from .service_days import Calendar, on_the_clock, start_of, time_zone
from .trips import periods, trip_ends

log = logging.getLogger("dropsat")

Span = tuple[int, int]  # a first departure and a last arrival, in seconds


def night_of_blocks(feed: Feed, day: date) -> Timetable:
    """The stays between the service of `day` and that of the next day. Blocks left over are logged as warnings."""
    days, services = (day, day + timedelta(days=1)), Calendar(feed)
    trips = list(feed.rows("trips.txt", "trip_id", "service_id", optional=("block_id",)))
    if not any(block for _, _, block in trips):
        raise InputError("trips.txt: no trip has a block_id, so the feed does not tell which trips share a vehicle")
    running = [_running(services, trips, each) for each in days]
    spans = _trip_spans(feed, {*running[0], *running[1]})
    zone = time_zone(feed)
    today = _block_spans(running[0], spans, start_of(days[0], zone))
    tomorrow = _block_spans(running[1], spans, start_of(days[1], zone))
    stays = _pair(today, tomorrow)
    if not stays:
        raise InputError(f"no block ends on {days[0]} before one starts on {days[1]}")
    return on_the_clock(stays, zone)


def _running(days: Calendar, trips: list[list[str]], day: date) -> dict[str, str]:
    """The block of each trip that runs on this day."""
    services = days.services(day)
    if not (blocks := {trip: block for trip, service, block in trips if service in services}):
        raise InputError(
            f"there is no service on {day:%A} {day}, and a night needs it on the date and the next; {days.extent}"
        )
    if loose := sum(not block for block in blocks.values()):
        if loose == len(blocks):
            raise InputError(f"no trip on {day} has a block_id")
        log.warning(f"{day}: left out {plural(loose, 'trip')} with no block_id")
    return {trip: block for trip, block in blocks.items() if block}


def _trip_spans(feed: Feed, wanted: set[str]) -> dict[str, Span]:
    spans = {id: (trip.start, trip.end) for id, trip in trip_ends(feed, wanted).items()}
    if repeats := periods(feed, spans):
        log.warning(
            f"{plural(len(repeats), 'trip')} in frequencies.txt: each counts as one vehicle for its whole period"
        )
    return spans | {
        id: (min(each.start for each in own), max(each.end for each in own) + spans[id][1] - spans[id][0])
        for id, own in repeats.items()
    }


def _block_spans(blocks: dict[str, str], trips: dict[str, Span], midnight: int) -> dict[str, Span]:
    times: dict[str, list[int]] = defaultdict(list)
    for trip, block in blocks.items():
        if trip in trips:
            times[block] += trips[trip]
    return {block: (midnight + min(at), midnight + max(at)) for block, at in times.items()}


def _pair(today: dict[str, Span], tomorrow: dict[str, Span]) -> list[Stay]:
    both = today.keys() & tomorrow.keys()
    stays = [Stay(block, today[block][1], tomorrow[block][0]) for block in both if today[block][1] < tomorrow[block][0]]
    arriving = sorted((today[block][1], block) for block in today.keys() - both)
    unfilled = []
    for departure, block in sorted((tomorrow[block][0], block) for block in tomorrow.keys() - both):
        if arriving and arriving[0][0] < departure:
            arrival, earlier = arriving.pop(0)
            stays.append(Stay(f"{earlier}/{block}", arrival, departure))
        else:
            unfilled.append(block)
    left_over = {
        "that run through the night": sorted(both - {stay.vehicle for stay in stays}),
        "that end with no block to take next day": [block for _, block in arriving],
        "that start with no vehicle from the day before": unfilled,
    }
    for what, blocks in left_over.items():
        if blocks:
            log.warning(f"left out blocks {what}: {listed(blocks)}")
    return stays
