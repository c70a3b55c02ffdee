"""One layout to paint: for some timetables, or for the most vehicles."""

import logging
from collections.abc import Sequence

from msgspec import structs

from dropsat.errors import InputError
from dropsat.model.answers import Design
from dropsat.model.site import Site
from dropsat.model.timetable import Timetable

from ..night.night import typed
from ..options import Run
from .free_routes.answers import design_for_free_routes
from .free_routes.under_rules import design_under_rules
from .pinned import pinned_stalls
from .roads.answers import add_roads, design_with_roads

log = logging.getLogger("dropsat")


def design_lot(site: Site, timetables: Sequence[Timetable], keep_aisles: bool, keep_stalls: bool, run: Run) -> Design:
    timetables = [typed(site, each) for each in timetables]
    if keep_stalls and keep_aisles:
        raise InputError("--keep-aisles asks for a new layout, and --keep-stalls for the old one; leave out either")
    if keep_stalls:
        return add_roads(site, timetables, run)
    kept = pinned_stalls(site, timetables)
    if len(site.stalls) > len(kept):
        but = f", but for the {len(kept):,} that a timetable names" if kept else ""
        log.warning(
            f"{site.name}: its {len(site.stalls):,} marked-out stalls are set aside{but}, and it is laid out anew"
        )
    site = structs.replace(site, stalls=(), roads=())
    if site.drives_on_roads:
        return design_with_roads(site, kept, timetables, keep_aisles, run)
    if site.needs_a_design:
        return design_under_rules(site, kept, timetables, keep_aisles, run)
    return design_for_free_routes(site, kept, timetables, keep_aisles, run)
