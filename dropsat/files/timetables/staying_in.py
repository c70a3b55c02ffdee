"""Vehicles that a sheet lists with no times. They stand in the depot throughout."""

import logging
from collections.abc import Sequence

from msgspec import structs

from ...model.timetable import SPARE_MARGIN, Stay, Timetable
from ...model.wording import plural, spans
from .tables import quoted, some_of

log = logging.getLogger("dropsat")


def with_those_that_stay_in(timetable: Timetable, idle: Sequence[tuple[int, Stay]]) -> Timetable:
    """`idle` has the number of each row with no times, and its vehicle's stay but for the times."""
    arrival = min(stay.arrival for stay in timetable.stays) - SPARE_MARGIN
    departure = max(stay.departure for stay in timetable.stays) + SPARE_MARGIN
    known = {stay.vehicle for stay in timetable.stays}
    standing = []
    needless = []
    for row, stay in idle:
        if stay.vehicle in known:
            needless.append(row)
        else:
            known.add(stay.vehicle)
            standing.append(structs.replace(stay, arrival=arrival, departure=departure))
    if needless:
        log.warning(
            f"skipped {plural(len(needless), 'row')} with no times, of vehicles that have other rows: "
            + some_of(spans(needless))
        )
    if standing:
        log.warning(
            f"took {plural(len(standing), 'vehicle')} with no times to stay in the depot throughout: "
            + some_of(quoted(stay.vehicle) for stay in standing)
        )
    return structs.replace(timetable, stays=(*timetable.stays, *standing))
