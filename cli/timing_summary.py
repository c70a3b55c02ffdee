"""What `plan` and `replan` say about the clock."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from dropsat.checker.clock import seconds_of
from dropsat.checker.meetings import overlaps
from dropsat.drawing.sheet import clock_time
from dropsat.drawing.tracks import gate_used
from dropsat.model.answers import Planning
from dropsat.model.plan import Plan
from dropsat.model.site import USUAL_KMH
from dropsat.model.wording import plural, some

RUSH = 900  # seconds over which a gate's traffic is counted


def timing(answer: Planning) -> Iterator[str]:
    plan = answer.plan
    if plan.is_paced:
        yield from _on_time(plan)
        yield _busiest_gate(plan)
    else:
        yield from _overlaps(plan)
    if round(answer.held_minutes):
        yield f"Late drivers would hold up others for about {plural(round(answer.held_minutes), 'minute')} a night."


def _on_time(plan: Plan) -> Iterator[str]:
    late = sorted(plan.late, key=lambda move: -move.end_s)
    if late:
        names = (f"{move.vehicle} at {move.time} by {_duration(move.end_s)}" for move in late)
        yield f"Late departures: {len(late):,}, the worst first: {some(names, 3)}."
    else:
        yield "Late departures: none."
    metres = sum(move.manoeuvre.length for move in plan.moves)
    seconds = sum(move.end_s - move.start_s for move in plan.moves)
    wait = _duration(plan.longest_wait_s)
    yield f"Longest wait in the street: {wait}. Moves average {3.6 * metres / seconds:.1f} km/h."


def _busiest_gate(plan: Plan) -> str:
    passing = defaultdict(list)
    for move, time in zip(plan.moves, seconds_of(plan), strict=True):
        from_its_time = move.start_s if move.action == "park" else move.end_s
        when = clock_time(move, from_its_time)[:-3]
        passing[gate_used(move.manoeuvre, move.action, plan.lot)].append((time + from_its_time, when))
    rushes = []
    for gate, times in passing.items():
        times.sort()
        for first, (time, when) in enumerate(times):
            rushes.append((bisect_left(times, (time + RUSH,)) - first, gate, when))
    count, gate, when = max(rushes, key=lambda rush: rush[0])
    return (
        f"Busiest gate: {plan.site.gate_name(gate)}, with {plural(count, 'move')} in {RUSH // 60} minutes from {when}."
    )


def _overlaps(plan: Plan) -> Iterator[str]:
    if met := overlaps(plan):
        first = plan.moves[met[0].move]
        yield (
            f"Moves take no time here. At {USUAL_KMH:g} km/h, {len({each.move for each in met}):,} would run into "
            f"another, first {first.vehicle} into {met[0].vehicle} at {first.time}. "
            "To time them, set speed_kmh in [rules]."
        )


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.0f} minutes"
