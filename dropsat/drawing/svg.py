"""Pictures of sites and layouts."""

import math

from ..adjacency import adjacency
from ..model.conditions import easiest
from ..model.site import Site
from ..model.study import Layout
from .canvas import LETTER, Canvas, asset, text_of
from .tracks import gate_used


def site_picture(site: Site, pixels: int = 1000) -> str:
    canvas = Canvas(site)
    scale = pixels / max(canvas.wide, canvas.high)
    return document(canvas.view_box, scale * canvas.wide, scale * canvas.high, site.name, bare_lot(canvas))


def bare_lot(canvas: Canvas) -> str:
    stalls = enumerate(canvas.site.stalls)
    return canvas.ground() + "".join(f'<g class="marked">{canvas.stall(s, at)}{canvas.nose(s)}</g>' for at, s in stalls)


def layout_picture(site: Site, layout: Layout, pixels: int = 640) -> str:
    canvas = Canvas(site)
    title = f"{site.name}, layout {layout.id}"
    return document(canvas.view_box, pixels, pixels * canvas.high / canvas.wide, title, full_lot(canvas, layout))


def full_lot(canvas: Canvas, layout: Layout) -> str:
    """Each stall is a group that a page can switch between parked and vacant."""
    groups = (
        f'<g data-stall="{number}">{canvas.stall(stall, number)}'
        f'<g class="vehicle">{canvas.vehicle(stall, canvas.site.vehicle(stall.type), name)}</g></g>'
        for number, stall in enumerate(layout.stalls)
        for name in [stall.name or str(number)]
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


def document(view_box: str, wide: float, high: float, title: str, content: str) -> str:
    """A picture for any viewer. The paper is a shape, since only browsers paint a CSS background."""
    left, top, across, down = view_box.split()
    paper = f'<rect x="{left}" y="{top}" width="{across}" height="{down}" fill="#fff"/>'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" class="dropsat" '
        f'viewBox="{view_box}" width="{wide:.0f}" height="{high:.0f}" role="img"><title>{text_of(title)}</title>'
        f"<style>{asset('lot.css')}</style>{paper}{content}</svg>\n"
    )
