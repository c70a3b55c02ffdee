"""The page of a plan: a player with a clock, and sheets to print."""

import math
from collections.abc import Iterator
from itertools import product

from ..checker.clock import seconds_of
from ..model.manoeuvre import parked_pose
from ..model.plan import Plan
from ..model.site import Stall
from ..model.wording import plural
from . import plan_svg
from .canvas import Canvas
from .html import render, track_data
from .sheet import instructions

FEW = 24  # vehicles; a plan without times and with no more than these opens at its start
SHEET = 85.0, 118.0  # metres that a printed page shows at most, so that a number is 4 mm high


def plan_page(plan: Plan) -> str:
    canvas, stalls = plan_svg.plan_canvas(plan)
    ground, fullest = canvas.ground() + canvas.stalls(stalls), plan_svg.fullest(plan)
    colours, leaves, rows = plan_svg.shades(plan), plan_svg.departures(plan), instructions(plan)
    stays = plan_svg.stays_of(plan)
    parked = {at: plan_svg.parked_vehicle(canvas, stalls, stay) for at, stay in stays.items()}
    groups = "".join(
        f'<g data-parked-by="{at}" class="shaded" fill="{colours[at]}">{each}</g>' for at, each in parked.items()
    )
    routes, minutes = f'<g id="routes" display="none">{plan_svg.all_routes(canvas, plan)}</g>', _minutes(plan)
    moves = [
        {
            "action": move.action,
            "shunt": move.shunt,
            "pace": move.pace,
            **track_data(canvas, move.manoeuvre, canvas.site.vehicle(move.type)),
        }
        for move in plan.moves
    ]
    standing = {}
    for at, stay in stays.items():
        x, y, heading = parked_pose(stalls[stay.stall], canvas.site.vehicle(stay.type))
        names = {"vehicle": stay.vehicle, "stall": stalls[stay.stall].name}
        standing[at] = {**names, "last": leaves[at], "parked": [*canvas.at((x, y)), round(-heading, 4)]}
    on_paper = ground
    for at in fullest:
        stall, move = stalls[stays[at].stall], stays[at]
        vehicle = canvas.vehicle(stall, canvas.site.vehicle(move.type), f"{stall.name}: {move.vehicle}")
        on_paper += plan_svg.shaded(vehicle, colours[at])
    turns = {
        colours[at]: leaves[at]
        for at in sorted(fullest, key=leaves.__getitem__, reverse=True)
        if leaves[at] < len(rows)
    }
    return render(
        "plan.html",
        title=plan.name,
        summary=_summary(plan, len(fullest)),
        picture=canvas.inline(f'{ground}{routes}<g id="track"></g>{groups}', "The lot"),
        fullest=canvas.inline(f'<g id="on-paper" class="dropsat">{on_paper}</g>', "The lot at its fullest"),
        fullest_time=plan.moves[fullest[-1]].time if fullest and fullest[-1] >= 0 else plan.now,
        sheets=list(_sheets(canvas, [stalls[stays[at].stall] for at in fullest])),
        legend=[
            (colour, rows[turn].time.rpartition(" ")[2] if minutes else f"move {turn + 1}")
            for colour, turn in reversed(turns.items())
        ],
        vehicles=sorted({stay.vehicle for stay in stays.values()}),
        rows=rows,
        roads=bool(plan.roads),
        paced=plan.is_paced,
        timed=bool(minutes),
        unserved=plan.unserved,
        data={
            "moves": moves,
            "stays": standing,
            "minutes": minutes,
            "opening": fullest[-1] + 1 if fullest and (minutes or len(fullest) > FEW) else 0,
        },
    )


def _summary(plan: Plan, most: int) -> str:
    counts = [
        plural(len(plan.moves), "move"),
        f"at most {plural(most, 'vehicle')} at once",
        f"{plural(sum(move.manoeuvre.reversals for move in plan.moves), 'reversal')} (changes of gear) in all",
    ]
    if plan.shunts:
        counts.append(f"and {plural(plan.shunts, 'shunt')}")
    sentences = [f"{', '.join(counts)}.", "Every move was replayed without collision."]
    if plan.now:
        sentences.append(f"It starts at {plan.now}, with {len(plan.parked):,} parked.")
    if plan.late:
        sentences.append(f"Late departures: {len(plan.late):,}.")
    return " ".join(sentences)


def _minutes(plan: Plan) -> list[float]:
    """From the first move to each; none unless all have times."""
    seconds = seconds_of(plan)
    return [(each - seconds[0]) / 60 for each in seconds]


def _sheets(canvas: Canvas, stalls: list[Stall]) -> Iterator[str]:
    """The view boxes of enlarged parts that overlap by a vehicle's length; none if the whole fits one page."""
    if not stalls or all(size <= 1.3 * most for size, most in zip((canvas.wide, canvas.high), SHEET, strict=True)):
        return
    spots, rim = (
        [canvas.at(stall.center) for stall in stalls],
        max(each.length for each in canvas.site.vehicles) / 2 + 1,
    )
    parts = []
    for axis, most in zip(zip(*spots, strict=True), SHEET, strict=True):
        pages = max(math.ceil((max(axis) - min(axis)) / (most - 2 * rim)), 1)
        step = (max(axis) - min(axis) + 0.01) / pages
        parts.append([(min(axis) + page * step, step) for page in range(pages)])
    for (top, high), (left, wide) in product(parts[1], parts[0]):
        if any(left <= x < left + wide and top <= y < top + high for x, y in spots):
            x, y = left + (wide - SHEET[0]) / 2, top + (high - SHEET[1]) / 2
            spots = [(a, b) for a, b in spots if not (rim < a - x < SHEET[0] - rim and rim < b - y < SHEET[1] - rim)]
            yield f"{x:.1f} {y:.1f} {SHEET[0]:g} {SHEET[1]:g}"
