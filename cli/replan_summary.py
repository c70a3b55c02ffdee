"""What `replan` and `simulate` print."""

from collections.abc import Iterator, Mapping, Sequence

from dropsat.files.delays_file import MEASURED
from dropsat.model.answers import Planning, Simulation, Trouble
from dropsat.model.wording import listed, plural, some

from .plan_summary import NAMED, left_out, move_table, shunting
from .terminal import say, table, tell
from .timing_summary import timing

WORST = 5  # stalls that are listed, and as many roads
STALL_COLUMNS = {"Minutes held": "held_minutes", "Shunts": "shunts", "Duties missed": "missed"}
ROAD_COLUMNS = {**STALL_COLUMNS, "Minutes giving way": "give_way_minutes", "Gridlocks": "gridlocks"}


def show(answer: Planning, with_shunts: bool, with_swaps: bool, all_moves: bool) -> None:
    """First what the gate needs to know."""
    plan = answer.plan
    stalls = plan.stalls_by_id
    coming = [move for move in plan.moves if move.action == "park" and not move.shunt]
    tell(*(f"{move.vehicle} goes to stall {stalls[move.stall].name}." for move in coming if move.time == plan.now))
    verdict = f"{plural(len(answer.changes), 'change')}:" if answer.changes else "No stall changes."
    tell(f"At {plan.now}, {len(plan.parked):,} parked and {len(coming):,} to come. {verdict}")
    if answer.changes:
        rows = [(each.vehicle, each.arrival, each.before or "none", each.after or "none") for each in answer.changes]
        table(["Vehicle", "Arrives", "Old stall", "New stall"], rows, text=range(4))
    if answer.swaps:
        tell(f"{plural(len(answer.swaps), 'driver')} must take another vehicle:")
        swaps = [(each.duty, each.departure, each.before, each.after) for each in answer.swaps]
        table(["Duty", "Leaves", "Old vehicle", "New vehicle"], swaps, text=range(4))
    tell(*_breakdowns(answer), *timing(answer), *shunting(plan), *left_out(answer))
    if answer.tows and not with_swaps:
        tell("If any vehicle may take any duty, try --interchangeable.")
    elif plan.unserved and not answer.tows:
        tell(f"To serve more, try {'--effort thorough' if with_shunts else '--shunts'}.")
    if all_moves:
        say("")
        move_table(plan)


def _breakdowns(answer: Planning) -> Iterator[str]:
    if answer.missed:
        duties = (f"{each.duty} at {each.departure}" for each in answer.missed)
        yield f"Duties missed: {len(answer.missed):,}: {some(duties, NAMED)}."
    elif answer.tows:
        yield "Duties missed: none."
    for number, tow in enumerate(answer.tows):
        if tow.frees:
            verb = "Then tow" if number else "Tow"
            yield f"{verb} {tow.vehicle} from {tow.stall}: that frees {len(tow.frees):,}: {some(tow.frees, NAMED)}."
        else:
            yield f"Towing {tow.vehicle} from {tow.stall} would by itself free nobody."


def simulation(found: Simulation, delay: float | None, delays: str | None, failures: float | None) -> None:
    if found.unplayed:
        asked = plural(found.nights + found.unplayed, "night")
        tell(f"The time limit ran out, so these are fewer than the {asked} asked for; give a longer --time-limit.")
    tell(f"{plural(found.nights, 'night')}, with {listed(_odds(delay, delays, failures))}.", "")
    rows = [
        (name, clean, f"{clean / found.nights:.0%}", f"{low:.0%} to {high:.0%}", f"{shunts:,}")
        for name, clean, (low, high), shunts in (
            ("Kept fixed", found.clean_fixed, found.interval_fixed, found.shunts_fixed),
            ("Replanned", found.clean_replanned, found.interval_replanned, found.shunts),
        )
    ]
    table(["Plan", "Nights with no shunt", "Share", "95% interval", "Shunts in all"], rows, text=[0])
    if found.unserved:
        tell("", f"Even so, {plural(found.unserved, 'stay')} of the replanned nights found no stall, or no way out.")
    tell("", "On a mean replanned night:", *_means(found))
    _troubles("Stall", found.stalls, STALL_COLUMNS)
    _troubles("Road", found.roads, ROAD_COLUMNS if found.gridlocks is not None else STALL_COLUMNS)


def _odds(delay: float | None, delays: str | None, failures: float | None) -> Iterator[str]:
    if delay is not None:
        yield f"arrivals off by a normal error of {delay:g} minutes"
    if delays == MEASURED:
        yield "the delays of Boston's buses on 2024-08-11 (© MBTA)"
    elif delays is not None:
        yield f"delays drawn from {delays}"
    if failures is not None:
        yield f"{100 * failures:g}% of the departures failing to start"


def _means(found: Simulation) -> Iterator[str]:
    held = f"{found.held_minutes:.1f} minutes; drivers held over 5 minutes: {found.held_over_5:.1f}"
    yield f"  Held by a vehicle that stands in the way: {held}."
    yield f"  Duties missed: {found.missed:.1f}."
    if found.gridlocks is None:
        yield "  Moves take no time in this plan. To see drivers follow and give way, set speed_kmh in [rules]."
        return
    yield f"  Following and giving way: {found.give_way_minutes:.1f} minutes."
    yield f"  Departures that are later than their drivers were: {found.late:.1f}."
    yield f"Gridlocks in all the nights: {found.gridlocks or 'none'}."


def _troubles(place: str, troubles: Sequence[Trouble], columns: Mapping[str, str]) -> None:
    if troubles:
        say("")
        rows = [
            (each.name, *(f"{getattr(each, field):.2f}" for field in columns.values())) for each in troubles[:WORST]
        ]
        table([place, *columns], rows, text=[0])
