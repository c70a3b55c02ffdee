"""The parts of a lot as SVG elements. One unit is a metre, and y is flipped so that north is up."""

import math
from collections.abc import Iterable, Mapping
from html import escape
from importlib import resources

import shapely

from ..model.arcs import advance
from ..model.manoeuvre import Manoeuvre, units_at
from ..model.roads import end_of
from ..model.site import ON_ROAD, Point, Polygon, Site, Stall, VehicleType, rectangle, shifted
from ..model.wording import clipped, printable
from .paint import arrow_head, gate_caption, nose_of, paint_of
from .tracks import axle_line, swept_rings

SURROUNDINGS = 8.0  # metres from the lot within which obstacles are shown whole
GATE_FONT = 2.6  # metres at most, so that a name does not run far along the street
LETTER = 0.62  # of the font size: the width of a digit, with some to spare


def asset(name: str) -> str:
    return (resources.files("dropsat.drawing") / "pages" / name).read_text(encoding="utf-8")


def text_of(words: str) -> str:
    return escape(printable(words))


class Canvas:
    """A view of the lot that is wide enough for some manoeuvres."""

    def __init__(self, site: Site, manoeuvres: Iterable[tuple[Manoeuvre, VehicleType]] = ()) -> None:
        self.site, self.origin = site, site.lot.boundary[0]
        left, bottom, right, top = site.lot.bounds
        size = max(right - left, top - bottom) + 8
        self.font = min(size / 32, 1 + size / 64)  # stays legible however large the lot
        margin = 2.2 * self.font
        points = [(left - margin, bottom - margin), (right + margin, top + margin)]
        self._swept = [
            corner
            for path, vehicle in manoeuvres
            for pose, bend in zip(path.poses(), path.bends(vehicle.trailer), strict=True)
            for unit in units_at(pose, bend, vehicle)
            for corner in unit
        ]
        self._swept += [pose[:2] for road in site.roads for pose in (road.start, end_of(road))]
        points += self._swept
        corners = (corner for obstacle in site.lot.obstacles for corner in obstacle)
        points += [(x, y) for x, y in corners if max(left - x, x - right, bottom - y, y - top) < SURROUNDINGS]
        self._gate_font = min(self.font, GATE_FONT)
        self._gate_labels: list[tuple[Point, str, float]] = []
        taken: shapely.geometry.base.BaseGeometry = shapely.Polygon()
        for index in range(len(site.lot.gates)):
            spot, words, along = self._gate_label(index)
            sides = LETTER * self._gate_font * len(words), 1.3 * self._gate_font
            while taken.intersects(
                box := shapely.Polygon(rectangle(spot, along, *sides))
            ):  # further out, past a neighbour
                spot = advance((*spot, along - 90), sides[1] / 2, 0.0)[:2]
            taken = taken.union(box)
            self._gate_labels.append((spot, words, along))
            points += rectangle(spot, along, *sides)
        xs, ys = zip(*map(self.at, points), strict=True)
        self.left, self.top = min(xs) - 0.3, min(ys) - 0.3
        self.wide, self.high = max(xs) + 0.3 - self.left, max(ys) + 2 * self.font - self.top
        self.view_box = f"{self.left:.2f} {self.top:.2f} {self.wide:.2f} {self.high:.2f}"

    def at(self, point: Point) -> Point:
        return round(point[0] - self.origin[0], 3), round(self.origin[1] - point[1], 3)

    def path(self, lines: Iterable[Polygon], kind: str, closed: bool = False) -> str:
        steps = ("M" + " ".join(f"{x:.2f},{y:.2f}" for x, y in map(self.at, line)) + "Z" * closed for line in lines)
        return f'<path class="{kind}" d="{"".join(steps)}"/>'

    def label(self, point: Point, words: str, size: float, along: float = 0.0, kind: str = "label") -> str:
        """Centred text, along a direction but never upside down."""
        (x, y), turn = self.at(point), (89.9 - along) % 180 - 89.9
        turn = -90.0 if turn > 89.9 else turn
        place = f"translate({x:g} {y:g})" + (f"rotate({turn:.1f})" if abs(turn) > 0.05 else "")
        return f'<text class="{kind}" transform="{place}" dy=".35em" font-size="{size:.2f}">{text_of(words)}</text>'

    def ground(self) -> str:
        lot = self.site.lot
        parts = [
            self.path(paint_of(self.site).lines, "road-outside") if self.site.roads else "",
            self.path([lot.boundary], "floor", True),
            self._roads(),
            *(
                self.path(
                    [zone.polygon],
                    f"zone {'tagged' if zone.tags and zone.kind not in ('keep-clear', 'access') else zone.kind or ''}",
                    True,
                )
                for zone in lot.zones
            ),
            *(self.path([each], "obstacle", True) for each in lot.obstacles),
        ]
        parts += [self.path(lot.walls("park", "exit"), "wall"), *map(self._gate, range(len(lot.gates)))]
        parts += [self._users_arrow(arrow.points) for arrow in lot.arrows]
        return f'<g stroke-width="{max(0.2, self.font / 5):.2f}">{"".join(parts)}</g>{self._scale()}'

    def stall(self, stall: Stall, number: int) -> str:
        kind = "stall" + " on-road" * (ON_ROAD in stall.tags) + " with-tags" * bool({*stall.tags} - {ON_ROAD})
        outline = self.path([self.site.outline(stall)], kind, True)
        if (name := stall.name or str(number)).isdigit():
            return outline + self.label(stall.center, name, self._label_size(stall, name), kind="number")
        length, width = self.site.vehicle(stall.type).stall
        size = min(0.7 * width, 0.7 * length / LETTER / len(name))
        return outline + self.label(stall.center, name, size, stall.heading_deg, "number")

    def nose(self, stall: Stall) -> str:
        """An arrowhead on the ground, unless the stall may still be turned round."""
        return "" if stall.reversible else self.path([nose_of(self.site, stall)], "arrow")

    def vehicle(self, stall: Stall, vehicle: VehicleType, name: str) -> str:
        """The body, with an arrowhead at its nose."""
        x, y = self.at(stall.center)
        half, side = vehicle.length / 2, vehicle.width / 2
        base, tip, wing = half - 0.75 * side, half - 0.2 * side, 0.6 * side
        nose = f"M{base:.2f},{-wing:.2f}L{tip:.2f},0 {base:.2f},{wing:.2f}Z"

        def unit(back: float, front: float) -> str:
            size = f'width="{front - back:.4g}" height="{vehicle.width:g}"'
            return f'<rect class="body" x="{back:.4g}" y="{-side:g}" {size} rx="{side / 6:.2f}"/>'

        units = unit(half - vehicle.front_length, half)
        if vehicle.trailer:  # in a group that a page can turn about the hitch
            hitch, (back, front) = -vehicle.axle_to_center - vehicle.trailer.hitch, vehicle.rear_unit
            joint = f'<circle class="joint" cx="{hitch:.4g}" r="{0.9 * side:.2f}"/>'
            units = f'{joint}{units}<g data-hitch="{hitch:.4g}">{unit(hitch + back, hitch + front)}</g>'
        place = f"translate({x:g} {y:g})rotate({-stall.heading_deg:.2f})"
        body = f'<g transform="{place}">{units}<path class="nose" d="{nose}"/></g>'
        length, aside = vehicle.front_length, (vehicle.length - vehicle.front_length) / 2  # for the name
        if len(name) <= 2:
            return body + self.label(
                advance((*stall.center, stall.heading_deg), aside, 0.0)[:2], name, 0.6 * vehicle.width
            )
        size = 0.9 * vehicle.width
        room = length - 1.2 * side
        size = max(0.45 * size, min(size, room / LETTER / len(name)))
        middle = advance((*stall.center, stall.heading_deg), aside - 0.35 * side, 0.0)[:2]
        return body + self.label(middle, clipped(name, int(room / size / LETTER + 1e-6)), size, stall.heading_deg)

    def track(self, manoeuvre: Manoeuvre, vehicle: VehicleType) -> str:
        return self.path(swept_rings(manoeuvre, vehicle), "swept", True) + self.path([axle_line(manoeuvre)], "route")

    def course(self, manoeuvre: Manoeuvre, backing: bool) -> str:
        """The data of a path along the arcs in one gear. SVG draws them as arcs, so they stay smooth at any zoom."""
        steps = []
        for start, segment in zip(manoeuvre.poses(), manoeuvre.segments, strict=False):
            if (segment.length < 0) == backing:
                radius = 1 / abs(segment.curvature) if segment.curvature else 0
                first, *rest = Manoeuvre(start, (segment,)).poses(radius * 2 or math.inf)
                turn = (
                    f"A{radius:.2f} {radius:.2f} 0 0 {int(segment.curvature * segment.length < 0)} " if radius else "L"
                )
                steps += ["M{:.2f},{:.2f}".format(*self.at(first[:2]))]
                steps += ["{}{:.2f},{:.2f}".format(turn, *self.at(pose[:2])) for pose in rest]
        return "".join(steps)

    def stalls(self, stalls: Mapping[int, Stall]) -> str:
        return "".join(self.stall(stall, number) for number, stall in stalls.items())

    def inline(self, content: str, title: str) -> str:
        """For a page that holds the style sheet itself."""
        return (
            f'<svg class="dropsat" viewBox="{self.view_box}" role="group" aria-label="{text_of(title)}">{content}</svg>'
        )

    def gate_middle(self, index: int, outwards: float = 0.0) -> tuple[Point, float]:
        """A point that far outside the middle of a gate, and the direction out."""
        gate = self.site.lot.gates[index]
        (ax, ay), (bx, by) = gate.start, gate.end
        middle, out = ((ax + bx) / 2, (ay + by) / 2), math.degrees(math.atan2(by - ay, bx - ax)) + 90
        (probe,) = shifted((advance((*middle, out), 0.05, 0.0)[:2],), self.origin)
        out += 180 * shapely.Polygon(shifted(self.site.lot.boundary, self.origin)).contains(shapely.Point(probe))
        return advance((*middle, out), outwards, 0.0)[:2], out

    def _roads(self) -> str:
        if not self.site.roads:
            return ""
        paint = paint_of(self.site)
        paths = [Manoeuvre(road.start, road.segments) for road in self.site.roads]
        parts = [
            self.path([ring for part in paint.surface for ring in part], "road-surface", True),
            self.path(paint.edges, "road-edge"),
            f'<path class="road-line" d="{"".join(self.course(path, False) for path in paths)}"/>',
            f'<path class="road-line backed" d="{"".join(self.course(path, True) for path in paths)}"/>',
            self.path(paint.arrows, "road-arrow", True),
            self.path(paint.give_way_lines, "give-way"),
            self.path(paint.give_way_signs, "give-way", True),
        ]
        parts += [
            self.label(each.middle, each.words, each.height, each.along_deg, "road-name") for each in paint.labels
        ]
        return "".join(parts)

    def _users_arrow(self, points: Polygon) -> str:
        tail = next(point for point in reversed(points) if point != points[-1])
        return self.path([points, arrow_head(tail, points[-1], self.font)], "users-arrow")

    def _label_size(self, stall: Stall, words: str) -> float:
        width = self.site.vehicle(stall.type).stall[1]
        return min(0.45 * width, 0.8 * width / LETTER / len(words))

    def _gate_label(self, index: int) -> tuple[Point, str, float]:
        """The place, straight out from the gate and beyond where vehicles go; the words; and their direction."""
        middle, out = self.gate_middle(index)
        cos, sin = math.cos(math.radians(out)), math.sin(math.radians(out))
        words = gate_caption(self.site, index)
        beside = LETTER * self._gate_font * len(words) / 2 + self.site.vehicles[0].width
        ahead = [x * cos + y * sin for x, y in shifted(tuple(self._swept), middle) if abs(y * cos - x * sin) < beside]
        ahead = [each for each in ahead if each < 1.5 * max(vehicle.length for vehicle in self.site.vehicles)]
        return self.gate_middle(index, max([0.0, *ahead]) + self.font)[0], words, out + 90

    def _gate(self, index: int) -> str:
        gate, (spot, words, along) = self.site.lot.gates[index], self._gate_labels[index]
        return self.path([(gate.start, gate.end)], "gate") + self.label(
            spot, words, self._gate_font, along, "gate-name"
        )

    def _scale(self) -> str:
        left, _, right, _ = self.site.lot.bounds
        metres = max((size for size in (2, 5, 10, 20, 50, 100, 200) if size <= (right - left) / 3), default=1)
        x, y, tick = left - self.origin[0], self.top + self.high - 0.7 * self.font, 0.4 * self.font
        return (
            f'<rect class="backing" x="{x - tick:.2f}" y="{y - 2.5 * tick:.2f}" width="{metres + 22 * tick:.2f}" '
            f'height="{3.5 * tick:.2f}"/>'
            f'<path class="scale" d="M{x:.2f},{y - tick:.2f}v{tick:.2f}h{metres}v{-tick:.2f}"/>'
            f'<text class="note" x="{x + metres + tick:.2f}" y="{y:.2f}" font-size="{0.85 * self.font:.2f}">'
            f"{metres} m; north is up</text>"
        )
