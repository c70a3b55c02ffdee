"""A site and a timetable as the searches see them, once it is checked that the two go together."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from msgspec import structs

from dropsat.errors import InputError, suggestion
from dropsat.model.site import Site, Stall, VehicleType, over_count
from dropsat.model.timetable import Stay, Timetable, busiest

from ..schedule.timeline import Timeline, Visit
from .stall_requests import check_pins, requests_of, with_names


class Night(NamedTuple):
    site: Site
    peaks: dict[str, int]  # for each type in the timeline's order, the most that are in at once
    timeline: Timeline
    demands: dict[frozenset[str], dict[str, int]]  # as `peaks`, among the stays that need just these tags
    stays: tuple[Stay, ...] = ()  # with their types

    @property
    def types(self) -> list[VehicleType]:
        return [self.site.vehicle(type) for type in self.peaks]


def night_of(
    site: Site, timetable: Timetable, interchangeable: bool = False, window: float = 0.0, pinned: Sequence[Stall] = ()
) -> Night:
    """`window` is in seconds. `pinned` are the stalls that a site which is yet to be laid out is sure to get."""
    site = with_names(site, timetable)
    timetable = typed(site, timetable)
    stays = timetable.stays
    requests = requests_of(structs.replace(site, stalls=(*site.stalls, *pinned)), stays)
    check_pins(timetable, requests)
    types = [vehicle for vehicle in site.vehicles if any(stay.type == vehicle.type for stay in stays)]
    peaks = _peaks(types, stays)
    demands = {
        needs: _peaks(types, [stay for stay, request in zip(stays, requests, strict=True) if request.needs == needs])
        for needs in sorted(
            {request.needs for request in requests if request.needs}, key=lambda needs: (-len(needs), sorted(needs))
        )
    }
    if not (site.drives_on_roads and site.roads):  # a painted yard has the stalls that there was room for
        _check_room(site, timetable, types)
    check_counts(site.counted_vehicles, timetable)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(stay.vehicle for stay in stays))}
    visits = [
        Visit(s.arrival, s.departure, list(peaks).index(s.type or ""), numbers[s.vehicle], request)
        for s, request in zip(stays, requests, strict=True)
    ]
    if interchangeable and (brief := [stay for stay in stays if stay.departure - stay.arrival <= window / 2]):
        raise InputError(f"window: {brief[0].vehicle!r} stays for no more than half of it; give a shorter window")
    return Night(site, peaks, Timeline.of(visits, window, interchangeable), demands, stays)


def _peaks(types: list[VehicleType], stays: Sequence[Stay]) -> dict[str, int]:
    peaks = {vehicle.type: busiest(stay for stay in stays if stay.type == vehicle.type)[0] for vehicle in types}
    return {type: peak for type, peak in peaks.items() if peak}


def typed(site: Site, timetable: Timetable) -> Timetable:
    """With every stay's type as the lot file spells it."""
    stays = (structs.replace(stay, type=_type_of(stay, site).type) for stay in timetable.stays)
    return structs.replace(timetable, stays=tuple(stays))


def _type_of(stay: Stay, site: Site) -> VehicleType:
    known = [vehicle.type for vehicle in site.vehicles]
    if stay.type is None and len(known) > 1:
        raise InputError(
            f"the timetable gives no type for {stay.vehicle!r}, and the lot has several; add a 'type' column"
        )
    if stay.type is None or stay.type in known:
        return site.vehicle(stay.type or known[0])
    if len(alike := [type for type in known if type.casefold() == stay.type.casefold()]) == 1:
        return site.vehicle(alike[0])
    raise InputError(
        f"the timetable gives {stay.vehicle!r} the unknown type {stay.type!r}; {suggestion(stay.type, known)}"
    )


def _check_room(site: Site, timetable: Timetable, types: list[VehicleType]) -> None:
    """Where the user gave the number of stalls, too few is a mistake in the input rather than a question."""
    groups = [("vehicles", timetable.stays, len(site.stalls) or None)]
    for vehicle in types:
        hosts = [host for host in site.vehicles if vehicle.fits(host)]
        counts = [
            sum(stall.type == host.type for stall in site.stalls) if site.stalls else host.count for host in hosts
        ]
        own = tuple(stay for stay in timetable.stays if stay.type == vehicle.type)
        groups.append((f"of type {vehicle.type!r}", own, None if None in counts else sum(filter(None, counts))))
    for who, stays, stalls in groups:
        peak, time = busiest(stays)
        if stalls is not None and peak > stalls:
            raise InputError(
                f"more vehicles at once than stalls: {peak} {who} are in the depot at {timetable.label(time)}, and the "
                f"lot file gives them {stalls}; add stalls, or leave out its stalls and counts to have them laid out"
            )


def check_counts(vehicles: Sequence[VehicleType], timetable: Timetable) -> None:
    present: Counter[str] = Counter()
    changes = [
        each for s in timetable.stays for each in ((s.arrival, 1, s.type or ""), (s.departure, -1, s.type or ""))
    ]
    for time, change, type in sorted(changes):
        present[type] += change
        if crowded := over_count(vehicles, present):
            raise InputError(
                f"more vehicles at once than stalls: at {timetable.label(time)} the lot file's counts leave none for "
                f"a {crowded!r}; raise a count, or leave the counts out"
            )
