"""A site's rules in sentences."""

from collections.abc import Iterator

from ..model.site import Site


def driving_rules(site: Site) -> Iterator[str]:
    rules = site.rules
    yield f"Vehicles keep {rules.clearance:g} m from walls and from each other."
    for vehicle in (each for each in site.vehicles if each.mirrors):
        yield f"While {vehicle.type} moves, its mirrors count too: {vehicle.mirrors:g} m on each side."
    if site.drives_on_roads:
        yield f"Vehicles follow one-way roads, and keep {rules.keep}."
    if rules.lock_to_lock_s:
        yield f"The wheel takes {rules.lock_to_lock_s:g} s from lock to lock."
    if rules.speed_kmh:
        yield f"The speed limit is {rules.speed_kmh:g} km/h."
    if rules.headway_s:
        yield f"A vehicle enters no ground that another covered less than {rules.headway_s:g} s ago."
    if not rules.reverse:
        yield "Nobody backs."
        return
    yield f"Backing through a gate is {'forbidden' if rules.forwards_at_gates else 'allowed'}."
    distance = "any distance" if rules.max_reverse_m is None else f"{rules.max_reverse_m:g} m"
    gears = "" if rules.max_reversals is None else f", with at most {rules.max_reversals} changes of gear"
    yield f"One move may back {distance}{gears}."
    if site.has_trailers:
        yield f"A vehicle with a trailer {'backs only straight' if rules.trailers_back_straight else 'never backs'}."


def layout_rules(site: Site) -> dict[str, str]:
    """By the key of each."""
    rules = site.rules
    found = {}
    if rules.block_size:
        found["block_size"] = f"Blocks hold at most {rules.block_size} stalls, and lie {rules.block_gap:g} m apart."
    if rules.building_gap:
        found["building_gap"] = f"Stalls keep {rules.building_gap:g} m from buildings."
    if rules.walkway:
        found["walkway"] = f"A walkway of {rules.walkway:g} m leads from a gate to every front door."
    if site.lot.access_zones:
        found["access"] = "Access zones stay open with all stalls full."
    return found
