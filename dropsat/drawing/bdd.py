"""A BDD as SVG, laid out here so that Graphviz is not needed: a row for each stall."""

from collections import defaultdict
from statistics import fmean

from dropsat.model.diagram import FALSE, TRUE, Diagram

ACROSS, DOWN, RADIUS = 64, 58, 16  # pixels

Spot = tuple[float, float]


def draw_diagram(diagram: Diagram) -> str:
    """Edges to "no" are left out, as they would cross everything and tell nothing."""
    spots, labels = _lay_out(diagram)
    xs = [x for x, _ in (*spots.values(), *labels.values())]
    left, wide = min(xs) - 50, max(xs) - min(xs) + 100
    high = max(y for _, y in spots.values()) + 66
    if wide < 240:
        left, wide = left - (240 - wide) / 2, 240
    solid = [_edge((x, y - 8), spots[diagram.roots[name]], 0) for name, (x, y) in labels.items()]
    dashed, shapes = [], []
    texts = [f'<text x="{x:g}" y="{y:g}">{name.replace("_", " ")}</text>' for name, (x, y) in labels.items()]
    for index, (x, y) in spots.items():
        stall, low, high_child = diagram.nodes[index]
        if index in (FALSE, TRUE):
            shapes.append(f'<rect x="{x - 20:g}" y="{y - RADIUS:g}" width="40" height="{2 * RADIUS}" rx="4"/>')
        else:
            shapes.append(f'<circle cx="{x:g}" cy="{y:g}" r="{RADIUS}"/>')
            dashed += [_edge((x, y), spots[low], -1)] if low != FALSE else []
            solid += [_edge((x, y), spots[high_child], 1)] if high_child != FALSE else []
        texts.append(f'<text x="{x:g}" y="{y + 4:g}">{("no", "yes")[index] if index <= TRUE else f"y{stall}"}</text>')
    for line, words in enumerate(("solid: vacant; dashed: occupied", "a missing edge means no")):
        texts.append(f'<text x="{left + wide / 2:g}" y="{high - 24 + 16 * line:g}" fill="#555">{words}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:g} 0 {wide:g} {high:g}" width="{wide:g}" '
        f'height="{high:g}" role="img" aria-label="BDD" style="background:#fff">'
        f'<path d="{"".join(solid)}" fill="none" stroke="#0072b2" stroke-width="1.5"/>'
        f'<path d="{"".join(dashed)}" fill="none" stroke="#555" stroke-dasharray="4 3"/>'
        f'<g fill="#fff" stroke="#222">{"".join(shapes)}</g>'
        f'<g font-family="sans-serif" font-size="12" text-anchor="middle">{"".join(texts)}</g></svg>\n'
    )


def _lay_out(diagram: Diagram) -> tuple[dict[int, Spot], dict[str, Spot]]:
    """Put each node below the mean of its parents, as far as its neighbours in the row allow."""
    labels = {name: (float(ACROSS * at), 18.0) for at, name in enumerate(diagram.roots)}
    pulls: dict[int, list[float]] = defaultdict(list)
    for name, root in diagram.roots.items():
        pulls[root].append(labels[name][0])
    rows = defaultdict(list)
    for index, (stall, _, _) in enumerate(diagram.nodes):
        rows[stall].append(index)
    spots: dict[int, Spot] = {}
    for depth, stall in enumerate(sorted(rows), 1):
        row = sorted((fmean(pulls[index]), index) for index in rows[stall] if index in pulls)
        xs: list[float] = []
        for wanted, _ in row:
            xs.append(max(wanted, xs[-1] + ACROSS) if xs else wanted)
        drift = fmean(x - wanted for x, (wanted, _) in zip(xs, row, strict=True)) if row else 0.0
        for x, (_, index) in zip(xs, row, strict=True):
            spots[index] = round(x - drift), DOWN * depth
            children = [child for child in diagram.nodes[index][1:] if child != FALSE and index > TRUE]
            for at, child in enumerate(children):
                pulls[child].append(spots[index][0] + ACROSS * (at - (len(children) - 1) / 2))
    return spots, labels


def _edge(start: Spot, end: Spot, side: int) -> str:
    """An edge that skips rows bows out, to pass the nodes between."""
    (ax, ay), (bx, by) = start, end
    ay, by = ay + RADIUS, by - RADIUS
    bow = side * min(0.75 * ACROSS + (by - ay) / 12, 1.2 * ACROSS) if by - ay > DOWN else 0
    third = (by - ay) / 3
    return f"M{ax:g} {ay:g}C{ax + bow:.0f} {ay + third:.0f} {bx + bow:.0f} {by - third:.0f} {bx:g} {by:g}"
