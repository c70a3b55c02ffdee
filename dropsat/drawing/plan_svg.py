"""Pictures of plans: a frame for each move, or for a long plan its fullest moment with all its routes."""

import math
import zlib
from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain

from ..model.plan import Move, Parked, Plan
from ..model.site import Stall
from ..model.wording import clipped, plural
from .canvas import Canvas, text_of
from .svg import document

FRAME_PIXELS = 260
PAGE_PIXELS = 1600
OVERVIEW_PIXELS = 1100
MOST_FRAMES = 80
DEPARTURE_COLOURS = ("#fdf06b", "#c2e67f", "#8ad9a8", "#7cc4d6", "#92a4e0", "#b994d6")  # light, so that numbers show


def plan_canvas(plan: Plan) -> tuple[Canvas, dict[int, Stall]]:
    site = plan.site
    canvas = Canvas(site, [(move.manoeuvre, site.vehicle(move.type)) for move in plan.moves])
    return canvas, plan.stalls_by_id


def stays_of(plan: Plan) -> dict[int, Move | Parked]:
    """What puts each vehicle in its stall, by its place among the moves. Those `parked` count back from 0."""
    parks = {index: move for index, move in enumerate(plan.moves) if move.action == "park"}
    return {**dict(enumerate(plan.parked, -len(plan.parked))), **parks}


def bystanders(plan: Plan) -> Iterator[list[int]]:
    """For each move, the stays of the other vehicles in the lot."""
    parked = {each.stall: index for index, each in enumerate(plan.parked, -len(plan.parked))}
    for index, move in enumerate(plan.moves):
        parked.pop(move.stall, None)
        yield list(parked.values())
        if move.action == "park":
            parked[move.stall] = index


def parked_vehicle(canvas: Canvas, stalls: dict[int, Stall], move: Move | Parked) -> str:
    return canvas.vehicle(stalls[move.stall], canvas.site.vehicle(move.type), move.vehicle)


def fullest(plan: Plan) -> list[int]:
    """The stays of those who are in at the first of the fullest moments, which follows the last of them."""
    crowds = ([*others, index] for index, others in enumerate(bystanders(plan)) if plan.moves[index].action == "park")
    return max(chain([[*range(-len(plan.parked), 0)]], crowds), key=len)


def departures(plan: Plan) -> dict[int, int]:
    """For each stay, the move that ends it; or the number of moves, if none does."""
    leaves, next_move, stays = {}, dict[int, int](), stays_of(plan)
    for index in reversed(range(-len(plan.parked), len(plan.moves))):
        stall = (stays.get(index) or plan.moves[index]).stall
        if index in stays:
            leaves[index] = next_move.get(stall, len(plan.moves))
        next_move[stall] = index
    return leaves


def shades(plan: Plan) -> dict[int, str]:
    """For each stay, a colour from the first to the last departure of those at the fullest moment."""
    leaves = departures(plan)
    turns = sorted(leaves[index] for index in fullest(plan))
    return {
        index: DEPARTURE_COLOURS[
            min(bisect_left(turns, turn) * len(DEPARTURE_COLOURS) // len(turns), len(DEPARTURE_COLOURS) - 1)
        ]
        for index, turn in leaves.items()
    }


def shaded(vehicle: str, colour: str) -> str:
    return f'<g class="shaded" fill="{colour}">{vehicle}</g>'


def all_routes(canvas: Canvas, plan: Plan) -> str:
    """Each distinct route once: in, out, and on top of those whatever is driven backwards."""
    routes = dict.fromkeys((move.action, move.manoeuvre) for move in plan.moves)
    lines = [(f"way-{action}", canvas.course(path, False)) for action, path in routes]
    lines += [("way-back", canvas.course(path, True)) for _, path in routes]
    return "".join(f'<path class="{kind}" d="{data}"/>' for kind, data in lines if data)


def plan_picture(plan: Plan) -> str:
    return _frames(plan) if len(plan.moves) <= MOST_FRAMES else _overview(plan)


def _overview(plan: Plan) -> str:
    """The fullest moment, coloured by departure, with the roads or else all the routes of the plan."""
    canvas, stalls = plan_canvas(plan)
    colours, font, stays = shades(plan), canvas.font, stays_of(plan)
    parked = (shaded(parked_vehicle(canvas, stalls, stays[at]), colours[at]) for at in fullest(plan))
    keys = ["Yellow buses leave first, and purple ones last."]
    routes = ""
    if not plan.roads:
        keys.insert(0, "Blue: ways in. Green: ways out. Red: backing.")
        routes = all_routes(canvas, plan)
    x, y = canvas.left + font / 2, canvas.top + canvas.high
    content = f"{canvas.ground()}{canvas.stalls(stalls)}{routes}{''.join(parked)}" + "".join(
        f'<text class="note" x="{x:.1f}" y="{y + font * (row + 1):.1f}" font-size="{0.8 * font:.2f}">{key}</text>'
        for row, key in enumerate(keys)
    )
    high = canvas.high + 2.6 * font
    scale = OVERVIEW_PIXELS / max(canvas.wide, high)
    view = f"{canvas.left:.2f} {canvas.top:.2f} {canvas.wide:.2f} {high:.2f}"
    return document(view, scale * canvas.wide, scale * high, plan.name, content)


def _frames(plan: Plan) -> str:
    """One frame a move, as in the paper's figure: where they fit, parking in one row and leaving in the next."""
    canvas, stalls = plan_canvas(plan)
    frame_pixels = max(FRAME_PIXELS, 6 * canvas.wide)
    columns = max(min(math.ceil(len(plan.moves) / 2), int(PAGE_PIXELS / frame_pixels)), 1)
    font, key = canvas.wide / 19, _key(plan)
    wide, high = canvas.wide + font, canvas.high + 3.2 * font
    # A <use> sees no ancestors, so each shared group carries the style sheet's class itself.
    shared = [f'<g id="{key}" class="dropsat">{canvas.ground()}{canvas.stalls(stalls)}</g>']
    for index, stay in stays_of(plan).items():
        shared.append(f'<g id="{key}-{index}" class="dropsat">{parked_vehicle(canvas, stalls, stay)}</g>')
    frames = []
    for index, (move, others) in enumerate(zip(plan.moves, bystanders(plan), strict=True)):
        vehicle = parked_vehicle(canvas, stalls, move)
        scene = f'<use xlink:href="#{key}"/>' + "".join(f'<use xlink:href="#{key}-{other}"/>' for other in others)
        scene += canvas.track(move.manoeuvre, canvas.site.vehicle(move.type)) + f'<g class="moving">{vehicle}</g>'
        frames.append(
            f'<g transform="translate({wide * (index % columns):.2f} {high * (index // columns):.2f})">'
            f'{_caption(index, move, stalls[move.stall].name, font)}<svg y="{3 * font:.2f}" width="{canvas.wide:.2f}" '
            f'height="{canvas.high:.2f}" viewBox="{canvas.view_box}">{scene}</svg></g>'
        )
    wide, high = wide * columns, high * max(math.ceil(len(frames) / columns), 1)
    pixels = columns * frame_pixels
    content = f"<defs>{''.join(shared)}</defs>{''.join(frames)}"
    return document(f"0 0 {wide:.2f} {high:.2f}", pixels, pixels * high / wide, plan.name, content)


def _caption(index: int, move: Move, stall: str, font: float) -> str:
    verb = "parks in" if move.action == "park" else "leaves"
    what = f"{clipped(move.vehicle, 14) if move.time else f'Vehicle {clipped(move.vehicle, 6)}'} {verb} stall {stall}"
    detail = f"{move.time or f'move {index + 1}'}, {plural(move.manoeuvre.reversals, 'reversal')}"
    detail += ", a shunt" * move.shunt
    return "".join(
        f'<text class="{kind}" x="{font:.2f}" y="{font * y:.2f}" font-size="{font * size:.2f}">{text_of(line)}</text>'
        for line, kind, y, size in ((what, "caption", 1.4, 0.95), (detail, "note", 2.6, 0.85))
    )


def _key(plan: Plan) -> str:
    """Keeps the ids of two plans apart in one notebook."""
    return f"plan-{zlib.crc32(repr(plan).encode()):x}"
