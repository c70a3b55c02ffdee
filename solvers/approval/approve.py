"""A marked-out yard that is fit to plan on."""

from collections.abc import Iterator, Sequence

from msgspec import structs

from dropsat.checker.layout_rules import Breach, breaches
from dropsat.deadline import Deadline
from dropsat.errors import InputError
from dropsat.model.conditions import members
from dropsat.model.lanes import named
from dropsat.model.site import AccessWay, Site
from dropsat.model.wording import listed

from .visits import Visit, visit_to

WAY_OUT = "change those stalls or the rule, or lay the yard out anew with 'dropsat design'"


def approved(site: Site, deadline: Deadline) -> Site:
    """With a witness for each access zone. A rule that is broken is an error, which names the stalls."""
    if not site.has_layout_rules:
        return site
    if not site.stalls:
        raise InputError(f"{site.name}: blocks, walkways and access zones need stalls; run 'dropsat design' first")
    site, broken = examined(site, deadline)
    refuse(site, broken)
    return site


def refuse(site: Site, broken: Sequence[Breach]) -> None:
    if broken:
        raise InputError(f"{site.name}: {'; '.join(each.text for each in broken)}; {WAY_OUT}")


def examined(site: Site, deadline: Deadline) -> tuple[Site, list[Breach]]:
    """With the witnesses that were found; and all that it breaks."""
    visits = {zone: visit_to(site, zone, deadline) for zone in site.lot.access_zones}
    ways: list[AccessWay] = [visit.way for visit in visits.values() if visit and not visit.crossed]
    return structs.replace(site, access=tuple(ways)), [*breaches(site), *_shut_off(site, visits)]


def _shut_off(site: Site, visits: dict[int, Visit | None]) -> Iterator[Breach]:
    names = [stall.name for stall in named(site, site.stalls)] if visits else []
    for zone, visit in visits.items():
        lacking = f"no way into {site.lot.zone_name(zone)} and out again was found"
        if visit is None:
            more = " along the roads, which 'dropsat design --keep-stalls' lays" if site.drives_on_roads else ""
            yield Breach("access", [], f"{lacking}{more}")
        elif visit.crossed:
            stalls = list(members(visit.crossed))
            yield Breach("access", stalls, f"{lacking} but through {listed(names[each] for each in stalls)}")
