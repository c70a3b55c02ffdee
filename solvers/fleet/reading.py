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

from .stays import Fleet, Working, fleet_stays

log = logging.getLogger("dropsat")

MOST_DAYS, MOST_MINUTES, MOST_SPARE = 62, 600, 1000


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
    modes, agencies, routes = map(_listed, (options.get("mode"), options.get("agency"), options.get("route")))
    with located(path):
        feed = Feed(path, options.get("feed"))
        if not 1970 < day.year < 3000:
            raise InputError(f"there is no service on {day}")
        if options.get("blocks"):
            night = night_of_blocks(feed, day)
            return Fleet(night, len(night.stays))
        found = fleet_stays(
            feed, day, Selection(modes or ["bus"], agencies, routes, options.get("types") or {}), working
        )
    in_yard, time = busiest(found.timetable.stays)
    log.info(
        f"Fleet: {'about ' * found.estimated}{found.buses:,}. Peak on the road: {found.on_the_road:,}. Peak in the "
        f"yard: {in_yard:,}, at {found.timetable.label(time)}. That allows {working.turnaround / 60:g} minutes to turn "
        f"round, and {working.drive / 60:g} for the drive to or from the depot; --turnaround and --drive set those."
    )
    return found


def _number(name: str, given: float | None, least: int, most: int) -> float:
    if given is not None and not (math.isfinite(given) and least <= given <= most):
        raise InputError(f"{name}: {given:g} must be from {least} to {most}")
    return least if given is None else given


def _listed(given: str | Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else [*map(str, given or ())]
