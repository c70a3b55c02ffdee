"""The marked-out stalls that a new layout must keep, since timetables name them."""

from collections.abc import Sequence

from msgspec import structs

from dropsat.errors import InputError
from dropsat.model.lanes import named
from dropsat.model.site import Site, Stall, Zone, rectangle
from dropsat.model.timetable import Timetable

from ..night.stall_requests import requests_of


def pinned_stalls(site: Site, timetables: Sequence[Timetable]) -> tuple[Stall, ...]:
    """The marked-out stalls that stays must take."""
    site = structs.replace(site, stalls=named(site, site.stalls))
    names = set()
    for timetable in timetables:
        for stay, request in zip(timetable.stays, requests_of(site, timetable.stays), strict=True):
            if stay.stall and stay.stall.casefold() != request.stall:
                raise InputError(f"stall {stay.stall} of {stay.vehicle!r}: a new layout has new ids; give its name")
            names.add(request.stall)
    return tuple(stall for stall in site.stalls if stall.name.casefold() in names)


def around(site: Site, kept: Sequence[Stall]) -> Site:
    """For laying out the rest: these stalls stand in the way, and the ground before and behind them stays clear."""
    outlines = [(stall.center, stall.heading_deg, *site.vehicle(stall.type).stall) for stall in kept]
    aprons = (
        Zone(rectangle(center, heading, 3 * length, width), "keep-clear") for center, heading, length, width in outlines
    )
    obstacles = (*site.lot.obstacles, *(rectangle(*outline) for outline in outlines))
    lot = structs.replace(site.lot, obstacles=obstacles, zones=(*site.lot.zones, *aprons))
    return structs.replace(site, lot=lot, stalls=())
