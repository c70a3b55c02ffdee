"""Sheets with a row for each trip: telling them from run-out sheets, and joining their trips into duties."""

import logging
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from ...errors import InputError, suggestion
from ...model import trips as blocks
from ...model.timetable import DAY
from ...model.trips import LONGEST_TURN, NO_DEPOT, SHORTEST_STAY, Trip
from ...model.wording import plural
from .headings import SIDES, Pair, key_of, names_the_depot
from .run_out_sheet import Duty
from .tables import quoted, some_of

log = logging.getLogger("dropsat")

Work = Mapping[str, list[Duty]]  # the rows of each vehicle, in the order of the sheet

_TRIP_HEADINGS = {f"{word}{end}" for word in ("trip", "journey") for end in ("", "id", "no", "number", "type")}


def holds_trips(headings: Sequence[str], pair: Pair, work: Work) -> bool:
    """It takes two of three signs, since a run-out sheet may show any one of them."""
    waits = _waits(work)
    has_places = any(row.first.origin and row.first.destination for rows in work.values() for row in rows)
    signs = (
        not any(names_the_depot(headings[pair.columns[side]]) for side in SIDES),
        has_places or not _TRIP_HEADINGS.isdisjoint(map(key_of, headings)),
        bool(waits) and 2 * sum(wait <= LONGEST_TURN for wait in waits) >= len(waits),
    )
    return sum(signs) >= 2


def warn_of_layovers(work: Work) -> None:
    """For rows that were taken as duties. Few buses come back to the depot for less than an hour."""
    waits = _waits(work)
    short = sum(wait < SHORTEST_STAY for wait in waits)
    if 2 * short > len(waits):
        log.warning(
            f"took {plural(short, 'wait')} of less than an hour to be in the depot; if each row is a trip, give "
            "--rows trips, and if not, --rows duties"
        )


def duties_of_trips(work: Work, wanted: Sequence[str]) -> Work:
    """`wanted` names the places that are the depot, if the user did."""
    places = {
        place.casefold(): place
        for rows in work.values()
        for row in rows
        for place in (row.first.origin, row.first.destination)
        if place
    }
    named = _named_depots(places, wanted)
    likely = named or set(filter(blocks.sounds_like_depot, places))
    work = {vehicle: _in_one_run(rows, likely) for vehicle, rows in work.items()}
    trips = {vehicle: [_trip(at, row) for at, row in enumerate(rows)] for vehicle, rows in work.items()}
    depots = named if wanted else _guessed_depots(trips.values(), likely)
    if named:
        trips = _of_this_depot(trips, named)
    _say_how_read(trips, {depot: places[depot] for depot in depots}, guessed=not wanted)
    duties: dict[str, list[Duty]] = {}
    for vehicle, own in trips.items():
        duties[vehicle] = []
        for duty in blocks.duties_of(own, depots, SHORTEST_STAY):
            first = work[vehicle][int(duty[0].id)]
            last = work[vehicle][int(max(duty, key=lambda trip: trip.end).id)]
            duties[vehicle].append(first._replace(returns=last.returns, last=last.last))
    return duties


def _waits(work: Work) -> list[int]:
    """Seconds between each row and the next of its vehicle, where those do not overlap."""
    gaps = (other.leaves - one.returns for rows in work.values() for one, other in pairwise(sorted(rows, key=_span)))
    return [gap for gap in gaps if gap >= 0]


def _named_depots(places: Mapping[str, str], wanted: Sequence[str]) -> set[str]:
    named = {name.casefold() for name in wanted} - {NO_DEPOT}
    if named and not places:
        raise InputError("--depot: no column names places; give --column 'origin=HEADING' and 'destination=HEADING'")
    for name in wanted:
        if name.casefold() in named - places.keys():
            raise InputError(
                f"--depot: no trip starts or ends at {name!r}; {suggestion(name, [*places.values()][:40])}"
            )
    return named


def _guessed_depots(trips: Collection[list[Trip]], likely: set[str]) -> set[str]:
    """Those with a depot's name, or else the one place that all vehicles use as one."""
    return (blocks.bases(trips) & likely) or blocks.common_bases(trips)


def _in_one_run(rows: list[Duty], depots: Collection[str]) -> list[Duty]:
    """With the trips after midnight at the end of their day, though a sheet may write 00:25 for 24:25."""
    if rows[0].first.departure.date:
        run = rows[:1]
        for row in rows[1:]:
            under_one_date = bool(row.first.day) and row.day == run[-1].day
            wrapped = under_one_date and row.leaves < run[-1].leaves - DAY // 2 and _follows(run[-1], _later(row, DAY))
            run.append(_later(row, DAY) if wrapped else row)
        return run
    ring = sorted((_later(row, -DAY * (row.leaves // DAY)) for row in rows), key=_span)

    def as_the_night(at: int) -> tuple[bool, int]:
        before = ring[at - 1] if at else _later(ring[-1], -DAY)
        wait = ring[at].leaves - before.returns
        return wait > LONGEST_TURN and before.last.destination.casefold() in depots, wait

    start = max(range(len(ring)), key=as_the_night)
    return ring[start:] + [_later(row, DAY) for row in ring[:start]]


def _follows(one: Duty, other: Duty) -> bool:
    return other.leaves - one.returns < SHORTEST_STAY


def _later(row: Duty, seconds: int) -> Duty:
    return row._replace(leaves=row.leaves + seconds, returns=row.returns + seconds)


def _span(row: Duty) -> tuple[int, int]:
    return row.leaves, row.returns


def _trip(number: int, row: Duty) -> Trip:
    return Trip(str(number), row.leaves, row.returns, row.first.origin.casefold(), row.last.destination.casefold())


def _of_this_depot(trips: dict[str, list[Trip]], depots: set[str]) -> dict[str, list[Trip]]:
    own = {vehicle: block for vehicle, block in trips.items() if any(blocks.calls_at(trip, depots) for trip in block)}
    if others := [vehicle for vehicle in trips if vehicle not in own]:
        log.warning(f"left out {plural(len(others), 'vehicle')} with no trip at the depot: {some_of(others)}")
    return own


def _say_how_read(trips: dict[str, list[Trip]], depots: Mapping[str, str], *, guessed: bool) -> None:
    """`depots` has the name of each as it was written."""
    names = sorted(map(quoted, depots.values()))
    if len(names) > 1 and guessed:
        log.warning(f"Read as a list of trips, with {some_of(names)} as one depot; --depot chooses one.")
    elif names:
        log.info(f"Read as a list of trips, with the depot at {some_of(names)}; --depot names another.")
    if unsure := [vehicle for vehicle, own in trips.items() if not blocks.from_depot_to_depot(own, depots)]:
        log.warning(
            f"The rows are taken as trips, and those of {some_of(map(quoted, unsure))} do not run from the depot and "
            "back. So a wait of an hour or more counts as a stay, and a shorter one does not; --depot names the depot, "
            "and --rows duties makes every wait a stay."
        )
