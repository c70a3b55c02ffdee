"""What each rule on a layout costs in stalls."""

from collections.abc import Iterator
from dataclasses import replace

from msgspec import structs

from dropsat.errors import InputError
from dropsat.model.answers import RuleCost
from dropsat.model.site import Site

from ..options import Run
from .design import design_lot
from .roads.answers import most_stalls

SHARE = 0.5  # of the usual work, for each layout: there are up to six
RULES = {"block_size": ("block_size", "block_gap"), "building_gap": ("building_gap",), "walkway": ("walkway",)}


def require_rules(site: Site) -> None:
    if not dict(_lifted(site)):
        raise InputError(f"{site.name}: --costs needs block_size, building_gap, walkway, an access zone or mirrors")


def rule_costs(site: Site, keep_aisles: bool, run: Run) -> tuple[RuleCost, ...]:
    """The most stalls found with each rule lifted by itself, against the most with all of them.

    A layout that keeps a rule would do without it too, so no cost is below 0.
    """
    site = structs.replace(site, stalls=(), roads=())
    lifted = dict(_lifted(site))
    left = len(lifted) + 1

    def most(lot: Site) -> int:
        nonlocal left
        own = replace(run, deadline=run.deadline.within(share=1 / left))
        left -= 1
        if lot.drives_on_roads:
            return most_stalls(lot, keep_aisles, SHARE, own)
        return design_lot(lot, (), keep_aisles, False, own).stalls

    with_all = most(site)
    gains = {rule: max(most(lot) - with_all, 0) for rule, lot in lifted.items()}
    return tuple(RuleCost(rule, gain, with_all + gain) for rule, gain in gains.items())


def _lifted(site: Site) -> Iterator[tuple[str, Site]]:
    for rule, keys in RULES.items():
        if getattr(site.rules, rule):
            yield rule, structs.replace(site, rules=structs.replace(site.rules, **dict.fromkeys(keys)))
    if site.lot.access_zones:
        zones = tuple(zone for zone in site.lot.zones if zone.kind != "access")
        yield "access", structs.replace(site, lot=structs.replace(site.lot, zones=zones))
    if any(vehicle.mirrors for vehicle in site.vehicles):
        yield "mirrors", structs.replace(site, vehicles=tuple(structs.replace(v, mirrors=0) for v in site.vehicles))
