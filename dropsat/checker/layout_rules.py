"""The rules on a layout as a whole: blocks, the gap to buildings, walkways, and zones that hold no stall."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..model.lanes import named
from ..model.site import Site
from ..model.spacing import blocks_of, in_zone, too_near_buildings, without_walkway
from ..model.wording import listed, plural


class Breach(NamedTuple):
    rule: str
    stalls: list[int]  # by their place in the site
    text: str


def breaches(site: Site) -> Iterator[Breach]:
    if not (site.stalls and site.has_layout_rules):
        return
    rules = site.rules
    stalls = named(site, site.stalls)

    def breach(rule: str, blamed: Sequence[int], what: str) -> Breach:
        return Breach(rule, list(blamed), f"{what}: {listed(stalls[each].name for each in blamed)}")

    for block in blocks_of(site, stalls) if rules.block_size else ():
        if rules.block_size and len(block) > rules.block_size:
            joined = f"{len(block):,} stalls are joined by gaps of less than {rules.block_gap:g} m"
            yield breach("block_size", block, f"{joined}, and block_size is {rules.block_size}")
    if rules.building_gap and (near := too_near_buildings(site, stalls)):
        gap = f"building_gap is {rules.building_gap:g} m"
        yield breach("building_gap", near, f"{gap}, which a building comes within at {plural(len(near), 'stall')}")
    if cut_off := without_walkway(site, stalls):
        strip = f"no walkway of {rules.walkway:g} m"
        yield breach("walkway", cut_off, f"{strip} leads to the front door in {plural(len(cut_off), 'stall')}")
    for zone in site.lot.access_zones:
        if inside := in_zone(site, stalls, site.lot.zones[zone]):
            yield breach("access", inside, f"{site.lot.zone_name(zone)} holds {plural(len(inside), 'stall')}")
