"""What the figures of a site or a study mean, in the words that the terminal and the report share."""

import math
from collections.abc import Iterable

from .conditions import stuck
from .site import Site
from .study import Layout, Study
from .wording import listed, plural

BY_ROUTES = (
    "These are lower bounds: the clauses are the routes that were found through the yard, and it may allow more."
)
AS_PAINTED = "The conditions hold every way along the roads, so they are exact for the yard as painted."
NOT_ALL_WAYS = "These are lower bounds: with very many ways, or with a trailer, some ways may not have been read."


def by_routes(found: Site | None, layouts: Iterable[Layout]) -> str:
    if not (found and found.drives_on_roads):
        return BY_ROUTES
    return AS_PAINTED if all(layout.as_painted for layout in layouts) else NOT_ALL_WAYS


def contents(found: Site) -> dict[str, int]:
    lot = found.lot
    things = {
        "obstacle": lot.obstacles,
        "gate": lot.gates,
        "zone": lot.zones,
        "arrow": lot.arrows,
        "stall": found.stalls,
    }
    return {noun: len(each) for noun, each in things.items()}


def site(found: Site) -> str:
    from .ground import open_ground  # Shapely would slow the queries that need only the other captions

    things = listed(plural(count, noun) for noun, count in contents(found).items() if count or noun == "gate")
    return f"{found.lot.area:,.0f} square metres, {open_ground(found.lot).area:,.0f} of them open, with {things}."


def packing(capacity: int, layouts: int, optimal: bool, complete: bool, as_counted: bool = False) -> str:
    proof = "as the counts ask" if as_counted else "proved the most" if optimal else "not proved the most"
    return f"Capacity {capacity} ({proof}), {plural(layouts, 'layout')}{'' if complete else ' (not complete)'}"


def study(found: Study) -> str:
    if found.site is None:
        return f"Conditions of {plural(found.capacity, 'stall')}"
    if found.site.stalls:
        return f"{plural(found.capacity, 'stall')} as marked out"
    usable = sum(layout.conditions.usable for layout in found.layouts)
    as_counted = found.capacity == sum(vehicle.count or math.inf for vehicle in found.site.vehicles)
    packed = packing(found.capacity, len(found.layouts), found.optimal, found.complete or found.chosen, as_counted)
    short = [
        f"{placed} of the {vehicle.count} of type {vehicle.type!r}"
        for vehicle in found.site.vehicles
        if (placed := sum(stall.type == vehicle.type for stall in found.layouts[0].stalls)) < (vehicle.count or 0)
    ]
    return f"{packed}{' as chosen' * found.chosen}, {usable} usable" + (
        f". The best has room for only {listed(short)}" if short else ""
    )


def caveat(found: Study) -> str:
    if found.site is None:
        return "Counts are for the conditions as given."
    if all(layout.proved for layout in found.layouts):
        return "Every count is proved: no driver could do more."
    if found.method == "routes":
        return by_routes(found.site, found.layouts)
    if found.effort == "exact" and all(layout.upper for layout in found.layouts):
        return "The counts marked proved are the true ones. Each other lies between its two bounds."
    return f"Counts are for the manoeuvres found at effort {found.effort}. Unless proved, the real lot may allow more."


def remarks(layout: Layout) -> str:
    unparkable = not stuck(layout.conditions.access("exit")) and not layout.conditions.usable
    notes = {"proved": layout.proved, "search not complete": not layout.settled, "no way found to fill it": unparkable}
    return "; ".join(note for note, applies in notes.items() if applies)


def open_questions(found: Study) -> list[str]:
    """Those that the exact effort could not settle."""
    lines = [
        f"  Layout {layout.id}: can stall {stall} be {'left' if phase == 'exit' else 'reached'} {when}?"
        for layout in sorted(found.layouts, key=lambda layout: layout.id)
        for phase, stall, vacant in (layout.open_questions if layout.settled else ())
        for when in [f"with {listed(vacant)} vacant" if vacant else "with no other vacant"]
    ]
    heading = "Still open, since the gap is within a millimetre of touching, or too tight to find a manoeuvre through:"
    return [heading, *lines] if lines and found.effort == "exact" else []
