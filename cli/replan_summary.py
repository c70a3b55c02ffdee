"""What `replan` and `simulate` print."""

from dropsat.model.answers import Planning, Simulation
from dropsat.model.wording import plural

from .plan_summary import left_out, move_table, shunting
from .terminal import say, table, tell


def show(answer: Planning, with_shunts: bool, all_moves: bool) -> None:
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
    tell(*shunting(plan), *left_out(plan))
    if plan.unserved:
        tell(f"To serve more, try {'--effort thorough' if with_shunts else '--shunts'}.")
    if all_moves:
        say("")
        move_table(plan)


def simulation(found: Simulation, delay: float) -> None:
    if found.unplayed:
        asked = plural(found.nights + found.unplayed, "night")
        tell(f"The time limit ran out, so these are fewer than the {asked} asked for; give a longer --time-limit.")
    say(f"{plural(found.nights, 'night')}, with arrivals off by a normal error of {delay:g} minutes.", "")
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
