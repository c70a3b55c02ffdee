"""What `plan` prints: one screen that says how the night goes, and what to try next."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from msgspec.structs import replace

from dropsat.checker.course import ground_of
from dropsat.drawing.sheet import instructions
from dropsat.model.answers import Planning
from dropsat.model.give_way import give_ways
from dropsat.model.manoeuvre import USUAL_BACKING
from dropsat.model.plan import Plan
from dropsat.model.site import Site
from dropsat.model.wording import clipped, listed, plural, some

from .terminal import say, table, tell
from .timing_summary import timing

SHORT_LIST = 10  # moves that are listed without being asked for
EXPLAINED, NAMED = 3, 12  # stays that are left out: each with its reason, and then by name alone


def show(answer: Planning, output: Path | None, all_moves: bool, tried: dict[str, object]) -> None:
    """`tried` holds the flags of this run, so that the advice does not repeat them."""
    plan = answer.plan
    tell(
        f"Served {answer.served} of {plural(answer.served + len(answer.unserved), 'vehicle')} with {answer.layout}.",
        f"Ground used: {answer.stalls_used} of {plural(len(plan.stalls), 'stall')}, {answer.ground_used:,.0f} of "
        f"{answer.lot_area:,.0f} square metres.",
        *_driving(answer),
        *(oncoming_traffic(plan.site, answer.opposed) if plan.roads else ()),
        *timing(answer),
        *shunting(plan),
        *left_out(answer),
        *_why_not(answer),
    )
    if plan.unserved:
        tell(f"To serve more, try {'; or '.join(_remedies(answer, tried))}.")
    if output:
        tell(f"Next: 'dropsat report {output} -o plan.html' draws it, and '-o drivers.csv' writes the drivers' sheet.")
    else:
        tell("Next: save it with -o plan.json, for 'dropsat report' to draw it and write the drivers' sheet.")
    if all_moves or (len(plan.moves) <= SHORT_LIST and not plan.unserved):
        say("")
        move_table(plan)


def _driving(answer: Planning) -> Iterator[str]:
    moves, rules = answer.plan.moves, answer.plan.rules
    backing = [move for move in moves if move.manoeuvre.backing]
    if backing:
        yield (
            f"Backing: {len(backing):,} of {plural(len(moves), 'move')}, {answer.reverse_m:,.0f} m in all, "
            f"and at most {answer.longest_reverse_m:.1f} m in one."
        )
        backs_at_gate = cache(ground_of(answer.plan).backs_at_gate)
        unnamed = (replace(move, vehicle="", time=None, duty=None, pace=()) for move in backing)
        if not rules.forwards_at_gates and (through := sum(map(backs_at_gate, unnamed))):
            yield f"  {through:,} had to back through a gate. To forbid that, set forwards_at_gates = true in [rules]."
        far = sum(move.manoeuvre.backing > USUAL_BACKING + 1e-6 for move in backing)
        if rules.max_reverse_m is None and far:
            yield f"  {far:,} had to back more than {USUAL_BACKING:g} m. To limit that, set max_reverse_m in [rules]."
    elif moves:
        yield "Backing: none."
    if moves and answer.plan.roads:
        yield f"A move is {sum(move.manoeuvre.length for move in moves) / len(moves):.0f} m on average."
    elif moves:
        yield (
            f"Steering: {answer.segments_per_100m:.1f} segments in 100 m, and "
            f"{plural(sum(move.manoeuvre.reversals for move in moves), 'reversal')} in all. "
            f"A move is {sum(move.manoeuvre.length for move in moves) / len(moves):.0f} m on average."
        )


def oncoming_traffic(site: Site, opposed: float) -> Iterator[str]:
    if not (stretches := give_ways(site)):
        yield "Oncoming traffic: none. Every road is one-way."
        return
    yield f"Oncoming traffic: on {opposed:.1%} of the driving. Two cannot pass here, so one must give way:"
    for stretch in stretches[:NAMED]:
        yield f"  {stretch.metres:.0f} m of {listed(stretch.roads[:EXPLAINED])}"
    if len(stretches) > NAMED:
        yield f"  And {len(stretches) - NAMED} shorter ones."


def shunting(plan: Plan) -> Iterator[str]:
    if made := [f"{move.vehicle} at {move.time}" for move in plan.moves if move.shunt and move.action == "exit"]:
        yield f"Shunts: {plan.shunts:,}, the fewest found: {some(made, NAMED)}."


def _why_not(answer: Planning) -> Iterator[str]:
    if answer.conflict:
        yield f"Why: {answer.conflict.reason}"
    if remedy := answer.remedy:
        verb = "came" if remedy.move == "arrival" else "left"
        change = f"{plural(abs(remedy.minutes), 'minute')} {'earlier' if remedy.minutes < 0 else 'later'}"
        served = f"all {remedy.served:,}" if remedy.served == answer.served + len(answer.unserved) else remedy.served
        yield f"If {remedy.vehicle} {verb} {change} than {remedy.time}, {served} would be served."


def left_out(answer: Planning) -> Iterator[str]:
    plan = answer.plan
    if plan.unserved and answer.proved:
        yield "No plan on these roads serves more: that is proved. Left out:"
    elif answer.at_most < answer.served + len(answer.unserved):
        yield f"No plan on these roads serves more than {answer.at_most:,}; this is the best found. Left out:"
    elif plan.unserved:
        yield "No plan for everyone was found, which does not prove that there is none. Left out:"
    for stay in plan.unserved[:EXPLAINED]:
        yield f"  {stay.vehicle} ({stay.arrival} to {stay.departure}): {stay.reason}"
    if rest := plan.unserved[EXPLAINED:]:
        names = some((clipped(name, 16) for name in dict.fromkeys(stay.vehicle for stay in rest)), NAMED)
        yield f"  And {plural(len(rest), 'more stay')}, of {names}. --json and the report give every reason."


def _remedies(answer: Planning, tried: dict[str, object]) -> Iterator[str]:
    rules = answer.plan.rules
    if all(stay.reason.startswith("too few stalls with") for stay in answer.plan.unserved):
        yield "giving more stalls or more ground those tags"
        return
    if answer.status == "unknown":
        yield "a longer --time-limit"
    if not tried["interchangeable"]:
        yield "--interchangeable, if any vehicle may take any duty"
    if tried["window"]:
        yield "a shorter --window"
    elif not tried["shunts"]:
        yield "--shunts"
    if not (rules.reverse or answer.plan.roads):
        yield f"max_reverse_m = {USUAL_BACKING:g} in place of reverse = false"
    if answer.proved:
        yield "'dropsat design' with this timetable"
    else:
        yield "another --seed" if tried["effort"] in ("thorough", "exact") else "--effort thorough"


def move_table(plan: Plan) -> None:
    columns = {"Time": "time", "Start": "start", "Vehicle": "vehicle", "Move": "what"}
    if not plan.is_paced:
        del columns["Start"]
    if plan.roads:
        columns["Way"] = "way"
    else:
        columns |= {"Stall": "stall_name", "Nose": "nose", "Gate": "gate", "Gear": "gear", "Reversals": "reversals"}
    rows = [row._replace(gate=clipped(row.gate, 12)) for row in instructions(plan)]
    text = [number for number, heading in enumerate(columns) if heading not in ("Stall", "Reversals")]
    if rows:
        table(list(columns), ([getattr(row, field) for field in columns.values()] for row in rows), text=text)
