"""Pictures of layouts and plans."""

import math
import zlib
from collections.abc import Iterator

from ..adjacency import adjacency
from ..model.conditions import easiest
from ..model.plan import Move, Plan
from ..model.site import Site, Stall
from ..model.study import Layout
from ..model.wording import clipped, plural
from .canvas import LETTER, Canvas, asset, text_of
from .tracks import gate_used

FRAME_PIXELS = 260
PAGE_PIXELS = 1600


def layout_picture(site: Site, layout: Layout, pixels: int = 640) -> str:
    canvas = Canvas(site)
    title = f"{site.name}, layout {layout.id}"
    return _document(canvas.view_box, pixels, pixels * canvas.high / canvas.wide, title, full_lot(canvas, layout))


def full_lot(canvas: Canvas, layout: Layout) -> str:
    """Each stall is a group that a page can switch between parked and vacant."""
    groups = (
        f'<g data-stall="{number}">{canvas.stall(stall, number)}'
        f'<g class="vehicle">{canvas.vehicle(stall, canvas.site.vehicle(stall.type), str(number))}</g></g>'
        for number, stall in enumerate(layout.stalls)
    )
    return canvas.ground() + "".join(groups)


def stall_boxes(size: int) -> str:
    """Stands in for the picture where there are conditions but no geometry."""
    columns = min(size, max(5, math.ceil(math.sqrt(size))))
    groups = []
    for number in range(size):
        x, y = 3 * (number % columns), 3 * (number // columns)
        box = f'x="{x + 0.2}" y="{y + 0.2}" width="2.6" height="2.6" rx=".2"'
        label = f'x="{x + 1.5}" y="{y + 1.5}" dy=".35em" font-size="1.1">{number}</text>'
        groups.append(
            f'<g data-stall="{number}"><rect class="stall" {box}/><text class="number" {label}'
            f'<g class="vehicle"><rect class="body" {box}/><text class="label" {label}</g></g>'
        )
    return f'<svg class="dropsat" viewBox="0 0 {3 * columns} {3 * math.ceil(size / columns)}">{"".join(groups)}</svg>'


def adjacency_graph(site: Site, layout: Layout) -> str:
    canvas = Canvas(site)
    graph = adjacency(site, layout.stalls)
    for stall, condition in enumerate(layout.conditions.exit):  # as in the paper, a free way out is an edge too
        if (clause := easiest(condition, 0)) and clause.witness:
            graph.add_edge(stall, ~gate_used(clause.witness, "exit", site.lot))
    radius = 0.36 * min(site.vehicle(stall.type).stall[1] for stall in layout.stalls)
    spots = {
        node: layout.stalls[node].center if node >= 0 else canvas.gate_middle(~node, canvas.font)[0] for node in graph
    }
    parts = [
        canvas.path(map(site.outline, layout.stalls), "stall", True),
        canvas.path(site.lot.walls("park", "exit"), "wall"),
    ]
    parts = [f'<g stroke-width=".2">{"".join(parts)}</g>']
    parts.append(canvas.path([(spots[one], spots[other]) for one, other in graph.edges], "edge"))
    for node, spot in spots.items():
        x, y = canvas.at(spot)
        name = str(node) if node >= 0 else f"G{~node + 1}"
        parts.append(f'<circle class="{"body" if node >= 0 else "entrance"}" cx="{x:g}" cy="{y:g}" r="{radius:.2f}"/>')
        parts.append(canvas.label(spot, name, min(1.1 * radius, 1.6 * radius / LETTER / len(name))))
    return canvas.inline("".join(parts), f"Adjacency graph of layout {layout.id}")


def plan_canvas(plan: Plan) -> tuple[Canvas, dict[int, Stall]]:
    site = plan.site
    canvas = Canvas(site, [(move.manoeuvre, site.vehicle(move.type)) for move in plan.moves])
    return canvas, plan.stalls_by_id


def bystanders(plan: Plan) -> Iterator[list[int]]:
    """For each move, the earlier ones that parked the other vehicles in the lot."""
    parked: dict[int, int] = {}
    for index, move in enumerate(plan.moves):
        parked.pop(move.stall, None)
        yield list(parked.values())
        if move.action == "park":
            parked[move.stall] = index


def parked_vehicle(canvas: Canvas, stalls: dict[int, Stall], move: Move, prefix: str = "") -> str:
    return canvas.vehicle(stalls[move.stall], canvas.site.vehicle(move.type), prefix + move.vehicle)


def plan_frames(plan: Plan) -> str:
    """One frame a move, as in the paper's figure: where they fit, parking in one row and leaving in the next."""
    canvas, stalls = plan_canvas(plan)
    frame_pixels = max(FRAME_PIXELS, 6 * canvas.wide)
    columns = max(min(math.ceil(len(plan.moves) / 2), int(PAGE_PIXELS / frame_pixels)), 1)
    font, key = canvas.wide / 19, _key(plan)
    wide, high = canvas.wide + font, canvas.high + 3.2 * font
    # A <use> sees no ancestors, so each shared group carries the style sheet's class itself.
    shared = [f'<g id="{key}" class="dropsat">{canvas.ground()}{canvas.stalls(stalls)}</g>']
    frames = []
    for index, (move, others) in enumerate(zip(plan.moves, bystanders(plan), strict=True)):
        vehicle = parked_vehicle(canvas, stalls, move)
        if move.action == "park":
            shared.append(f'<g id="{key}-{index}" class="dropsat">{vehicle}</g>')
        scene = f'<use href="#{key}"/>' + "".join(f'<use href="#{key}-{other}"/>' for other in others)
        scene += canvas.track(move.manoeuvre, canvas.site.vehicle(move.type)) + f'<g class="moving">{vehicle}</g>'
        frames.append(
            f'<g transform="translate({wide * (index % columns):.2f} {high * (index // columns):.2f})">'
            f'{_caption(index, move, font)}<svg y="{3 * font:.2f}" width="{canvas.wide:.2f}" '
            f'height="{canvas.high:.2f}" viewBox="{canvas.view_box}">{scene}</svg></g>'
        )
    wide, high = wide * columns, high * max(math.ceil(len(frames) / columns), 1)
    pixels = columns * frame_pixels
    content = f"<defs>{''.join(shared)}</defs>{''.join(frames)}"
    return _document(f"0 0 {wide:.2f} {high:.2f}", pixels, pixels * high / wide, plan.name, content)


def _caption(index: int, move: Move, font: float) -> str:
    verb = "parks in" if move.action == "park" else "leaves"
    what = (
        f"{clipped(move.vehicle, 14) if move.time else f'Vehicle {clipped(move.vehicle, 6)}'} {verb} stall {move.stall}"
    )
    detail = f"{move.time or f'move {index + 1}'}, {plural(move.manoeuvre.reversals, 'reversal')}"
    return "".join(
        f'<text class="{kind}" x="{font:.2f}" y="{font * y:.2f}" font-size="{font * size:.2f}">{text_of(line)}</text>'
        for line, kind, y, size in ((what, "caption", 1.4, 0.95), (detail, "note", 2.6, 0.85))
    )


def _key(plan: Plan) -> str:
    """Keeps the ids of two plans apart in one notebook."""
    return f"plan-{zlib.crc32(repr(plan).encode()):x}"


def _document(view_box: str, wide: float, high: float, title: str, content: str) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="dropsat" viewBox="{view_box}" width="{wide:.0f}" '
        f'height="{high:.0f}" role="img"><title>{text_of(title)}</title>'
        f"<style>{asset('lot.css')}</style>{content}</svg>\n"
    )
