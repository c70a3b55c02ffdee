"""What stays ask of their stalls: tags, or one stall by name."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from dropsat.errors import InputError, located, suggestion
from dropsat.model.lanes import named
from dropsat.model.site import Site, Stall
from dropsat.model.tags import folded, needs_of, stall_called, tags_of, with_zone_tags
from dropsat.model.timetable import Stay, Timetable

from ..schedule.timeline import Request

SOUGHT = 150.0  # metres of driving that it counts as to take a stall that others ask for


def with_names(site: Site, timetable: Timetable) -> Site:
    """Where a timetable names stalls, the names are fixed first, since turning a lane round would change them."""
    return structs.replace(site, stalls=named(site, site.stalls)) if any(s.stall for s in timetable.stays) else site


def requests_of(site: Site, stays: Sequence[Stay]) -> list[Request]:
    """The site's stalls must have their names. A request that no stall could grant is an error."""
    known, stalls, found = tags_of(site), dict(enumerate(with_zone_tags(site, site.stalls))), []
    for stay in stays:
        needs, name = needs_of(stay, known), ""
        for tag in sorted(needs - known):
            way_out = suggestion(tag, sorted(known)) if known else f"give a zone or a stall tags = [{tag!r}]"
            raise InputError(f"{stay.vehicle!r} needs {tag!r}, and no stall or zone of the lot has that tag; {way_out}")
        if stay.stall:
            with located(f"the stall of {stay.vehicle!r} in the timetable"):
                name = _pinned(site, stalls, stay, needs).name.casefold()
        found.append(Request(needs, name))
    return found


def check_pins(timetable: Timetable, requests: Sequence[Request]) -> None:
    last: dict[str, Stay] = {}
    for stay, request in sorted(zip(timetable.stays, requests, strict=True), key=lambda each: each[0].arrival):
        if request.stall and (other := last.get(request.stall)) and stay.arrival < other.departure:
            raise InputError(
                f"the timetable puts both {other.vehicle!r} and {stay.vehicle!r} in stall {stay.stall} at "
                f"{timetable.label(stay.arrival)}; give one of them another stall, or none"
            )
        last[request.stall] = stay


def stall_costs(site: Site, stalls: Sequence[Stall], requests: Sequence[Request]) -> NDArray[np.float64]:
    """By request and stall: infinite where the stall does not grant it. Stays are kept from what others ask for."""
    if list(requests) == [Request()]:
        return np.zeros((1, len(stalls)))
    offers = [(folded(stall.tags), stall.name.casefold()) for stall in with_zone_tags(site, stalls)]
    grants = np.array([[needs <= tags and name in ("", own) for tags, own in offers] for needs, name in requests])
    asked = grants & np.array([[request != Request()] for request in requests])
    return np.where(grants, SOUGHT * (asked.sum(axis=0) > asked), math.inf)


def _pinned(site: Site, stalls: dict[int, Stall], stay: Stay, needs: frozenset[str]) -> Stall:
    if not stalls:
        raise InputError("the lot has none marked out; mark them out with 'dropsat design', or leave out the column")
    stall = stalls[stall_called(stay.stall or "", stalls)]
    if not site.vehicle(stay.type or "").fits(site.vehicle(stall.type)):
        raise InputError(f"a {stay.type!r} does not fit {stall.name}, which is for a {stall.type!r}")
    for tag in sorted(needs - folded(stall.tags)):
        raise InputError(f"{stall.name} lacks {tag!r}, which that stay needs")
    return stall
