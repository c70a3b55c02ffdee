"""The options of `timetable`, checked, and what it says of the fleet."""

import datetime
import logging
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict

from dropsat.errors import InputError, located, suggestion
from dropsat.files.gtfs.blocks import night_of_blocks
from dropsat.files.gtfs.feed import Feed
from dropsat.files.gtfs.routes import Selection
from dropsat.model.timetable import busiest

from .names import names_in
from .stays import Fleet, Working, fleet_stays

log = logging.getLogger("dropsat")

MOST_DAYS, MOST_MINUTES, MOST_SPARE = 62, 600, 1000
_UNREAD = {  # the files of TODS that bear on a depot and are no supplements
    "deadheads.txt": "its pull-outs and pull-ins do not count; export the feed as TODS 2, with supplements",
    "vehicle_assignments.txt": "buses are named after blocks, and may work other blocks than it says",
}


class FeedOptions(TypedDict, total=False):
    """As the flags of the same names. None means the default."""

    days: int | None
    blocks: bool
    turnaround: float | None  # minutes
    drive: float | None
    spare: int | None
    mode: str | Sequence[str] | None
    agency: str | Sequence[str] | None
    route: str | Sequence[str] | None
    types: Mapping[str, str] | None  # by route
    feed: str | None
    depot: str | Sequence[str] | None


def read_fleet(path: Path, date: datetime.date | str, options: FeedOptions) -> Fleet:
    for name in options.keys() - FeedOptions.__annotations__.keys():
        raise TypeError(f"unknown option {name!r}; {suggestion(name, FeedOptions.__annotations__)}")
    try:
        day = datetime.date.fromisoformat(date) if isinstance(date, str) else datetime.date(*date.timetuple()[:3])
    except ValueError:
        raise InputError(f"date: {date!r} is no date such as 2020-09-15") from None
    if options.get("blocks") and (
        others := [k for k, given in options.items() if given and k not in ("blocks", "feed")]
    ):
        raise InputError(f"blocks: it takes one night of every block as it is, so {others[0]} does not go with it")
    working = Working(
        int(_number("days", options.get("days"), 1, MOST_DAYS)),
        round(60 * _number("turnaround", options.get("turnaround"), 0, MOST_MINUTES)),
        round(60 * _number("drive", options.get("drive"), 0, MOST_MINUTES)),
        int(_number("spare", options.get("spare"), 0, MOST_SPARE)),
    )
    selection = Selection(
        names_in(options.get("mode")) or ["bus"],
        names_in(options.get("agency")),
        names_in(options.get("route")),
        options.get("types") or {},
        names_in(options.get("depot")),
    )
    with located(path):
        feed = Feed(path, options.get("feed"))
        if not 1970 < day.year < 3000:
            raise InputError(f"there is no service on {day}")
        for name, what in _UNREAD.items():
            if feed.has(name):
                log.warning(f"{name} is not read, so {what}")
        if options.get("blocks"):
            night = night_of_blocks(feed, day)
            return Fleet(night, len(night.stays))
        found = fleet_stays(feed, day, selection, working)
    in_yard, time = busiest(found.timetable.stays)
    log.info(
        f"Fleet: {'about ' * found.estimated}{found.buses:,}. Peak on the road: {found.on_the_road:,}. Peak in the "
        f"yard: {in_yard:,}, at {found.timetable.label(time)}. That allows {working.turnaround / 60:g} minutes to turn "
        f"round, and {working.drive / 60:g} for a drive to or from the depot that is no trip; --turnaround and --drive "
        "set those."
    )
    return found


def _number(name: str, given: float | None, least: int, most: int) -> float:
    if given is not None and not (math.isfinite(given) and least <= given <= most):
        raise InputError(f"{name}: {given:g} must be from {least} to {most}")
    return least if given is None else given
