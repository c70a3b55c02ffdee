"""A BDD as SVG, laid out here so that Graphviz is not needed: a row for each stall."""

from html import escape
from statistics import fmean

from ..model.diagram import FALSE, TRUE, Diagram
from ..model.wording import clipped, printable

ACROSS, DOWN, RADIUS, PAGE = 64, 58, 16, 1300  # pixels

Spot = tuple[float, float]


def draw_diagram(diagram: Diagram) -> str:
    """A panel for each root. Edges to "no" are left out, as they would cross everything and tell nothing."""
    parts, x, y, wide, high = [], 0.0, 0.0, 240.0, 0.0
    for name, root in diagram.roots.items():
        spots = _lay_out(diagram, root)
        xs, ys = zip(*spots.values(), strict=True)
        span = max(max(xs) - min(xs) + (2 * ACROSS if len(spots) > 2 else ACROSS), 240 / len(diagram.roots))
        if x and x + span > PAGE:
            x, y = 0.0, high
        middle = x + (span - max(xs) - min(xs)) / 2
        parts.append(f'<g transform="translate({middle:g} {y:g})">{_panel(diagram, name, spots)}</g>')
        x, wide, high = x + span, max(wide, x + span), max(high, y + max(ys) + 2 * RADIUS)
    for line, words in enumerate(("solid: vacant; dashed: occupied", "a missing edge means no"), 1):
        parts.append(f'<text x="{wide / 2:g}" y="{high + 16 * line - 8:g}" fill="#555">{words}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {wide:g} {high + 32:g}" width="{wide:g}" '
        f'height="{high + 32:g}" role="img" aria-label="BDD" font-family="sans-serif" font-size="12" '
        f'text-anchor="middle"><rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>\n'
    )


def _panel(diagram: Diagram, name: str, spots: dict[int, Spot]) -> str:
    solid, dashed, shapes = [f"M0 24V{DOWN - RADIUS}"], [], []
    texts = [f'<text y="18">{escape(printable(diagram.title(name)))}</text>']
    for index, (x, y) in spots.items():
        stall, low, high = diagram.nodes[index]
        if index in (FALSE, TRUE):
            shapes.append(f'<rect x="{x - 20:g}" y="{y - RADIUS:g}" width="40" height="{2 * RADIUS}" rx="4"/>')
        else:
            shapes.append(f'<circle cx="{x:g}" cy="{y:g}" r="{RADIUS}"/>')
            dashed += [_edge((x, y), spots[low], -1)] if low != FALSE else []
            solid += [_edge((x, y), spots[high], 1)] if high != FALSE else []
        label = ("no", "yes")[index] if index <= TRUE else clipped(printable(diagram.label(stall)), 7)
        size = f' font-size="{50 / len(label):.1f}"' * (len(label) > 4)
        texts.append(f'<text x="{x:g}" y="{y + 4:g}"{size}>{escape(label)}</text>')
    return (
        f'<path d="{"".join(solid)}" fill="none" stroke="#0072b2" stroke-width="1.5"/>'
        f'<path d="{"".join(dashed)}" fill="none" stroke="#555" stroke-dasharray="4 3"/>'
        f'<g fill="#fff" stroke="#222">{"".join(shapes)}</g>{"".join(texts)}'
    )


def _lay_out(diagram: Diagram, root: int) -> dict[int, Spot]:
    """Put each node below the mean of its parents, as far as its neighbours in the row allow."""
    pulls: dict[int, list[float]] = {root: [0.0]}  # of the nodes that are reached but not yet placed
    spots: dict[int, Spot] = {}
    depth = 0
    while pulls:
        stall, depth = min(diagram.nodes[index][0] for index in pulls), depth + 1
        row = sorted((fmean(pulls.pop(index)), index) for index in list(pulls) if diagram.nodes[index][0] == stall)
        xs: list[float] = []
        for wanted, _ in row:
            xs.append(max(wanted, xs[-1] + ACROSS) if xs else wanted)
        drift = fmean(xs) - fmean(wanted for wanted, _ in row)
        for x, (_, index) in zip(xs, row, strict=True):
            spots[index] = round(x - drift), DOWN * depth
            children = [child for child in diagram.nodes[index][1:] if child != FALSE and index > TRUE]
            for at, child in enumerate(children):
                pulls.setdefault(child, []).append(spots[index][0] + ACROSS * (at - (len(children) - 1) / 2))
    return spots


def _edge(start: Spot, end: Spot, side: int) -> str:
    """An edge that skips rows bows out, to pass the nodes between."""
    (ax, ay), (bx, by) = start, end
    ay, by = ay + RADIUS, by - RADIUS
    bow = side * min(0.75 * ACROSS + (by - ay) / 12, 1.2 * ACROSS) if by - ay > DOWN else 0
    third = (by - ay) / 3
    return f"M{ax:g} {ay:g}C{ax + bow:.0f} {ay + third:.0f} {bx + bow:.0f} {by - third:.0f} {bx:g} {by:g}"
