"""A site from the shapes of a map, with a sentence for everything that had to be assumed."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from ...errors import InputError, located, suggestion
from ...model.ground import barred_stalls
from ...model.site import CITY_BUS, DEPOT_RULES, Lot, Polygon, Rules, Site, VehicleType, Zone
from ...model.wording import plural
from .. import validation
from ..dxf_units import UNITS
from ..lot_file import read_site
from ..lot_writer import format_site
from .boundary import choose_boundary
from .contents import sorted_by_role
from .gates import find_gates
from .painted import painted_stalls
from .reading import Axes, in_metres, read_drawing
from .shapes import Shape

POST = 0.25  # metres: half the side of a tree or a post that is drawn as a point
WALL = 0.1  # and half the thickness of a wall that is drawn as a line


class MappedSite(NamedTuple):
    site: Site
    notes: list[str]


def read_map(path: Path, way: str | None, units: str | None, axes: Axes | None) -> MappedSite:
    if units is not None and units not in UNITS:
        raise InputError(f"units: {units!r} is not allowed; {suggestion(units, UNITS)}")
    if axes not in (None, "lon-lat", "lat-lon"):
        raise InputError(f"axes: {axes!r} must be 'lon-lat' or 'lat-lon'")
    with located(path):
        drawing = read_drawing(path, UNITS[units][1] if units else None)
        boundary, shapes, origin = in_metres(drawing, choose_boundary(drawing, way), axes)
        notes = [f"From {path.name}" + (f", {drawing.credit}." if drawing.credit else ".")]
        outline = _outline(boundary, drawing.unit, notes)
        roles = sorted_by_role(shapes, outline, drawing.is_osm, notes)
        corners, gates = find_gates(outline.exterior, roles["gate"], roles["road"], drawing.is_osm, notes)
        solids = [shapely.Polygon(hole) for hole in outline.interiors]
        solids += [part for shape in roles["obstacle"] for part in _solid(shape.geometry)]
        zones = [
            each for role in ("keep-clear", "parking", "zone") for shape in roles[role] for each in _zones(shape, role)
        ]
        unit = drawing.unit if drawing.unit != 1 else None
        lot = Lot(corners, tuple(map(_corners, solids)), gates, tuple(zones), origin, unit)
        vehicles = boundary.stored("vehicles", tuple[VehicleType, ...], (CITY_BUS,))
        rules = boundary.stored("rules", Rules, DEPOT_RULES)
        if "vehicles" not in boundary.tags:
            notes.append("The vehicle is a 12 m bus, and the rules are a usual depot's. Change them to suit.")
        floor = shapely.Polygon(corners).difference(shapely.union_all(solids))
        vehicles, stalls = painted_stalls(roles["stall"], vehicles, floor, notes)
        name = boundary.tags.get("name", "")
        site = Site(
            path.stem if name.casefold() in ("", "boundary") or "untitled" in name.casefold() else name,
            lot,
            rules,
            vehicles,
            stalls,
        )
        if barred := set(barred_stalls(site, stalls)):
            notes.append(f"{plural(len(barred), 'painted stall')} left out, since a zone forbids stalls there.")
            site = Site(site.name, lot, rules, vehicles, tuple(s for at, s in enumerate(stalls) if at not in barred))
        return MappedSite(read_site(tomllib.loads(format_site(site)), site.name), notes)  # as its file will read


def _outline(boundary: Shape, unit: float | None, notes: list[str]) -> shapely.Polygon:
    left, bottom, right, top = boundary.geometry.bounds
    try:
        validation.check_extent(right - left, top - bottom)
    except InputError as error:
        hint = "check --units" if unit else "choose another outline with --way"
        raise InputError(f"the boundary {boundary.label}: {str(error).partition(';')[0]}; {hint}") from None
    parts = sorted(_solid(boundary.geometry), key=lambda part: part.area)
    if not parts or parts[-1].area < 0.98 * sum(part.area for part in parts):
        raise InputError(f"the boundary {boundary.label} crosses itself; draw its corners in order around it")
    notes.append(f"The boundary is {boundary.label}.")
    return parts[-1]


def _solid(geometry: BaseGeometry) -> list[shapely.Polygon]:
    if not geometry.area and geometry.geom_type != "Polygon":
        geometry = geometry.buffer(WALL if geometry.length else POST, cap_style="square", join_style="mitre")
        for hole in [shapely.Polygon(ring) for ring in shapely.get_rings(geometry)[1:]]:  # a wall round a pen
            geometry = geometry.union(hole)
    valid = shapely.set_precision(shapely.make_valid(geometry, method="structure"), 0.001)
    return [part for part in shapely.get_parts(valid) if part.geom_type == "Polygon" and part.area]


def _corners(polygon: shapely.Polygon) -> Polygon:
    return tuple((round(x, 3), round(y, 3)) for x, y in polygon.exterior.coords[:-1])


def _zones(shape: Shape, role: str) -> Iterator[Zone]:
    charging = "charg" in f"{shape.tag('name')} {shape.tag('layer')}"
    tags = shape.stored(
        "tags", tuple[str, ...], tuple(shape.tags.get("tags", "charger" * charging).replace(",", " ").split())
    )
    for part in _solid(shape.geometry):
        yield Zone(
            _corners(part), "keep-clear" if role == "keep-clear" else "parking" if role == "parking" else None, tags
        )
