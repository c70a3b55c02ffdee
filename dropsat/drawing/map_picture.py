"""A picture of what each shape of a map was taken to be. Its colours are attributes, so every viewer shows them."""

import textwrap
from collections import Counter
from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from ..files.maps.contents import GUESSED
from ..files.maps.ledger import Entry
from ..files.maps.shapes import Shape, parts_of
from ..files.maps.site_from_map import MappedSite
from ..model.site import Arrow
from ..model.wording import clipped
from .canvas import LETTER, text_of

MAP_SIDE = 900  # pixels, as are the sizes below
KEY_WIDTH = 380
TITLE_HEIGHT = 56
FONT = 13
LINE = 18
MARGIN = 0.08  # of the site's size, shown round it
MOST_LABELS = 60
MOST_DRAWN = 5000  # of the shapes that were left out for one reason
BARB = 1.6 + 0.8j  # metres back from an arrow's tip, and to its side
INK = "#222222"


class Pen(NamedTuple):
    caption: str
    colour: str
    fill: float = 0.0  # its opacity
    width: float = 1.5
    is_dashed: bool = False

    @property
    def attributes(self) -> str:
        dashes = ' stroke-dasharray="5 3"' if self.is_dashed else ""
        return (
            f'stroke="{self.colour}" stroke-width="{self.width:g}" fill="{self.colour}" '
            f'fill-opacity="{self.fill:g}" fill-rule="evenodd" stroke-linejoin="round"{dashes}'
        )


# From the bottom up. The colours are Okabe and Ito's, which colour-blind readers can tell apart.
BOUNDARY = Pen("Boundary", INK, 0.04, 2.5)
ZONES = {
    "parking": Pen("Parking zone", "#56b4e9", 0.25),
    "keep-clear": Pen("Keep clear", "#e69f00", 0.25),
    "access": Pen("Access zone", "#cc79a7", 0.3),
    None: Pen("Zone with tags", "#c9b800", 0.25),
}
OBSTACLE = Pen("Obstacle", "#4a4f57", 0.75)
UNKNOWN = Pen("Obstacle, since its kind is unknown", "#d55e00", 0.6)
STALL = Pen("Stall", "#0072b2", 0.1, 1)
ROAD = Pen("Road that gives a gate", "#009e73", 0, 1.5)
ARROW = Pen("Arrow", "#cc0000", 0, 2)
GATE = Pen("Gate", "#009e73", 0, 7)
LEFT_OUT = ("#cc3399", "#0072b2", "#d55e00", "#7a5195", "#8c6d31", "#777777")


class View:
    """From the lot's metres to pixels, with north up."""

    def __init__(self, outline: shapely.Polygon) -> None:
        left, bottom, right, top = outline.bounds
        margin = MARGIN * max(right - left, top - bottom)
        self.window = shapely.box(left - margin, bottom - margin, right + margin, top + margin)
        self._left, bottom, right, self._top = self.window.bounds
        self.scale = MAP_SIDE / max(right - self._left, self._top - bottom)
        self.wide = self.scale * (right - self._left)
        self.high = self.scale * (self._top - bottom)

    def at(self, x: float, y: float) -> tuple[float, float]:
        return self.scale * (x - self._left), TITLE_HEIGHT + self.scale * (self._top - y)

    def shown(self, geometry: BaseGeometry) -> BaseGeometry:
        """Without an overlay, which would take long on a line that is a scribble."""
        whole = shapely.make_valid(geometry) if geometry.area else geometry
        return shapely.clip_by_rect(whole, *self.window.bounds)

    def elements(self, geometry: BaseGeometry) -> Iterator[str]:
        for part in parts_of(self.shown(geometry)):
            if isinstance(part, shapely.Point):
                x, y = self.at(part.x, part.y)
                yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" stroke-dasharray="none"/>'
            elif isinstance(part, shapely.Polygon):
                rings = "".join(f"{self._path(ring)}Z" for ring in shapely.get_rings(part))
                yield f'<path d="{rings}"/>'
            else:
                yield f'<path d="{self._path(part)}" fill="none"/>'

    def _path(self, line: BaseGeometry) -> str:
        return "M" + "L".join("{:.1f} {:.1f}".format(*self.at(x, y)) for x, y in line.coords)


def map_picture(mapped: MappedSite) -> str:
    site = mapped.site
    view = View(shapely.Polygon(site.lot.boundary))
    layers = {pen: geometries for pen, geometries in _layers(mapped) if geometries}
    groups = [
        f"<g {pen.attributes}><title>{text_of(pen.caption)}</title>"
        f"{''.join(element for each in geometries[:MOST_DRAWN] for element in view.elements(each))}</g>"
        for pen, geometries in layers.items()
    ]
    key, key_bottom = _key(layers, mapped.warnings, view.wide + LINE)
    wide = view.wide + KEY_WIDTH
    high = max(TITLE_HEIGHT + view.high + 2 * LINE, key_bottom + LINE)
    place = "{1:.5f}, {0:.5f} (latitude, longitude); north is up".format(*mapped.lon_lat) if mapped.lon_lat else ""
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {wide:.0f} {high:.0f}" width="{wide:.0f}" '
        f'height="{high:.0f}" role="img" font-family="sans-serif" font-size="{FONT}" fill="{INK}">'
        f'<title>{text_of(site.name)}</title><rect width="100%" height="100%" fill="#ffffff"/>'
        f'<text x="{LINE}" y="26" font-size="18" font-weight="bold">{text_of(clipped(site.name, 60))}</text>'
        f'<text x="{LINE}" y="46">{place}</text>'
        f"{''.join(groups)}{''.join(_labels(mapped, view))}{_scale_bar(view)}{key}</svg>\n"
    )


def _layers(mapped: MappedSite) -> Iterator[tuple[Pen, list[BaseGeometry]]]:
    """The site as it was made, and the shapes that were left out of it as they were drawn."""
    site = mapped.site
    lot = site.lot
    yield BOUNDARY, [shapely.Polygon(lot.boundary)]
    for kind, pen in ZONES.items():
        yield pen, [shapely.Polygon(zone.polygon) for zone in lot.zones if zone.kind == kind]
    yield OBSTACLE, [shapely.Polygon(each) for each in lot.obstacles]
    entries = mapped.shapes.items()
    yield UNKNOWN, [shape.geometry for shape, entry in entries if entry.remark == GUESSED]
    yield STALL, [shapely.Polygon(site.outline(stall)) for stall in site.stalls]
    yield ROAD, [shape.geometry for shape, entry in entries if entry.role == "road"]
    reasons = Counter(entry.remark for _, entry in entries if entry.role is None)
    for reason, colour in zip(reasons, cycle(LEFT_OUT)):
        pen = Pen(reason, colour, is_dashed=True)
        yield pen, [shape.geometry for shape, entry in entries if entry == Entry(None, reason)]
    yield ARROW, [_with_head(arrow) for arrow in lot.arrows]
    yield GATE, [shapely.LineString([gate.start, gate.end]) for gate in lot.gates]


def _with_head(arrow: Arrow) -> BaseGeometry:
    before, tip = (complex(*point) for point in arrow.points[-2:])
    back = (before - tip) / abs(before - tip)
    left, right = (tip + back * barb for barb in (BARB, BARB.conjugate()))
    head = [(point.real, point.imag) for point in (left, tip, right)]
    return shapely.MultiLineString([arrow.points, head])


def _labels(mapped: MappedSite, view: View) -> Iterator[str]:
    """Gates first, and then the largest shapes, as far as their names do not run into each other."""
    lot = mapped.site.lot
    wanted: list[tuple[str, BaseGeometry]] = [
        (f"{lot.gate_name(at)} ({gate.use})", shapely.LineString([gate.start, gate.end]))
        for at, gate in enumerate(lot.gates)
    ]
    shapes: list[Shape] = [
        shape
        for shape, entry in mapped.shapes.items()
        if entry.role not in ("boundary", "gate", "gap", "stall", "arrow")
    ]
    shapes.sort(key=lambda shape: -shape.geometry.length)
    wanted += [(shape.label, shape.geometry) for shape in shapes[:MOST_LABELS]]
    taken: list[shapely.Polygon] = []
    for name, geometry in wanted:
        if (shown := view.shown(geometry)).is_empty:
            continue
        label = clipped(name, 28)
        spot = shown.centroid if shown.dwithin(shown.centroid, 1 / view.scale) else shown.representative_point()
        x, y = view.at(spot.x, spot.y)
        half = LETTER * FONT * len(label) / 2
        x = min(max(x, half), view.wide - half)
        y += FONT / 3 if shown.area * view.scale**2 > 4 * half * LINE else -FONT * 2 / 3  # within it, or above
        box = shapely.box(x - half, y - FONT, x + half, y + FONT / 4)
        if not shapely.intersects(box, taken).any():
            taken.append(box)
            words = f'x="{x:.1f}" y="{y:.1f}" text-anchor="middle">{text_of(label)}</text>'
            yield f'<text stroke="#ffffff" stroke-width="3.5" stroke-linejoin="round" {words}<text {words}'


def _scale_bar(view: View) -> str:
    metres = max(each for each in (0.1, 1, 2, 5, 10, 20, 50, 100, 200) if each * view.scale <= MAP_SIDE / 5)
    y = TITLE_HEIGHT + view.high + LINE
    end = LINE + metres * view.scale
    return (
        f'<path d="M{LINE} {y:.0f}H{end:.1f}" stroke="{INK}" stroke-width="3"/>'
        f'<text x="{end + 6:.0f}" y="{y + 4:.0f}">{metres:g} m</text>'
    )


def _key(layers: dict[Pen, list[BaseGeometry]], warnings: list[str], left: float) -> tuple[str, float]:
    """The elements, and where they end."""
    indent = 2 * LINE
    letters = int((KEY_WIDTH - indent - 2 * LINE) / (0.9 * LETTER * FONT))
    rows: list[tuple[Pen | None, str]] = [(pen, f"{pen.caption}: {len(each):,}") for pen, each in layers.items()]
    rows += [(None, f"Warning: {each}") for each in warnings]
    elements = []
    y = float(TITLE_HEIGHT + LINE)
    for pen, caption in rows:
        if pen:
            sample = "h24" if pen in (GATE, ROAD, ARROW) else "v-6h24v12h-24Z"
            elements.append(f'<path d="M{left:.0f} {y - 4:.0f}{sample}" {pen.attributes}/>')
        for line in textwrap.wrap(caption, letters):
            elements.append(f'<text x="{left + indent:.0f}" y="{y:.0f}">{text_of(line)}</text>')
            y += LINE
        y += LINE / 3
    return "".join(elements), y
