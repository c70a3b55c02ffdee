"""A site from the shapes of a map, with an account of each and a sentence for everything that had to be assumed."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import shapely
from msgspec.structs import replace

from ...errors import InputError, located, suggestion
from ...model.ground import barred_stalls
from ...model.site import (
    CITY_BUS,
    DEPOT_RULES,
    USUAL_HEADWAY,
    USUAL_KMH,
    USUAL_LOCK_TO_LOCK,
    Lot,
    Point,
    Rules,
    Site,
    VehicleType,
)
from ...model.wording import listed
from .. import earth, validation
from ..dxf_units import UNITS
from ..lot_file import read_site
from ..lot_writer import format_site
from .aprons import find_aprons
from .areas import corners_of, find_obstacles, find_zones, valid_parts
from .arrows import find_arrows
from .boundary import choose_boundary
from .contents import sort_out
from .coordinates import Axes, Given, check_degrees, in_metres
from .entrances import find_entrances
from .formats.attributes import clean
from .formats.gis_files import shapefiles_beside
from .gates import cut_gates
from .joining import with_outlines
from .ledger import LISTED, Entry, Ledger
from .painted import painted_stalls
from .pockets import COURTYARD, pockets_of
from .reading import read_drawing
from .shapes import Drawing, Shape, geometries_of
from .traffic_side import side_of_traffic
from .whereabouts import middle_on_earth, tell_place, tell_plane

SMALLEST_SITE = 8.0  # metres across; a drawing that gives less has the wrong units
ONE_PIECE = 0.98  # of an outline's area, which its largest loop must hold


class MappedSite(NamedTuple):
    site: Site
    notes: list[str]
    warnings: list[str]  # of what may make the site wrong
    lon_lat: Point | None  # of its middle
    shapes: dict[Shape, Entry]  # all that touch it, in the lot's coordinates


def read_map(path: Path, way: str | None, units: str | None, axes: Axes | None, crs: str | None) -> MappedSite:
    given = _given(units, axes, crs)
    with located(path), _naming_neighbours(path) as lacking:
        drawing = read_drawing(path, way, given)
        check_degrees(drawing)
        _check_units(drawing)
        drawing = with_outlines(drawing)
        boundary, gaps = choose_boundary(drawing, way)
        boundary, shapes, origin = in_metres(drawing._replace(shapes=drawing.shapes + gaps), boundary, axes)
        outline = _outline(boundary, drawing)
        ledger = Ledger()
        ledger.note(f"From {clean(path.name)}, {drawing.credit}." if drawing.credit else f"From {clean(path.name)}.")
        if lacking:
            ledger.warn(lacking)
        ledger.note(f"The boundary is {boundary.label}.")
        place = middle_on_earth(outline, origin) if origin else None
        if place:
            tell_place(place, drawing, given, ledger)
        else:
            tell_plane(outline, drawing, ledger)
        unit = None if drawing.unit == 1 else drawing.unit
        lot = replace(_lot(boundary, outline, shapes, ledger), origin_lon_lat=origin, drawing_unit=unit)
        site = _site(_name(boundary, path), boundary, lot, place, ledger)
        site = read_site(tomllib.loads(format_site(site)), site.name)  # as its file will read
    return MappedSite(site, ledger.notes(), ledger.warnings, place, ledger.entries)


@contextmanager
def _naming_neighbours(path: Path) -> Iterator[str]:
    """Gives a sentence about the shapefiles beside this one, if there are any, and adds it to a refusal."""
    others = shapefiles_beside(path) if path.suffix.lower() == ".shp" else []
    if not others:
        yield ""
        return
    names = listed([clean(name) for name in others[:LISTED]])
    sentence = f"Other shapefiles, such as {names}, are not read; to read them too, give their folder as the map."
    try:
        yield sentence
    except InputError as error:
        raise InputError(f"{str(error).removesuffix('.')}. {sentence}") from None


def _given(units: str | None, axes: Axes | None, crs: str | None) -> Given:
    if units is not None and units not in UNITS:
        raise InputError(f"units: {units!r} is not allowed; {suggestion(units, UNITS)}")
    if axes not in (None, "lon-lat", "lat-lon"):
        raise InputError(f"axes: {axes!r} must be 'lon-lat' or 'lat-lon'")
    if crs is not None and not earth.is_on_earth(crs):
        raise InputError(f"crs: {crs[:60]!r} is no grid on the earth; give one such as EPSG:27700")
    return Given(UNITS[units][1] if units else None, crs, axes)


def _check_units(drawing: Drawing) -> None:
    """Before a boundary is sought, since all that is tiny seems to touch."""
    drawn = [shape for shape in drawing.shapes if shape.is_drawn]
    if drawing.unit and drawn and not any("vehicles" in shape.tags for shape in drawn):
        left, bottom, right, top = shapely.total_bounds(geometries_of(drawn)) * drawing.unit
        _check_size("the whole drawing", right - left, top - bottom)


def _check_size(what: str, wide: float, high: float) -> None:
    if max(wide, high) < SMALLEST_SITE:
        raise InputError(
            f"{what} measures {wide:.3g} x {high:.3g} m, so the units seem to be wrong; "
            f"give --units with one of {', '.join(UNITS)}, or leave it out if the map is in degrees"
        )


def _outline(boundary: Shape, drawing: Drawing) -> shapely.Polygon:
    if boundary.state == "partial":
        raise InputError(
            f"the boundary {boundary.label} has parts missing, so its shape is unknown; "
            "export a larger area, with all its nodes"
        )
    left, bottom, right, top = boundary.geometry.bounds
    if drawing.unit and "vehicles" not in boundary.tags:
        _check_size(f"the boundary {boundary.label}", right - left, top - bottom)
    try:
        validation.check_extent(right - left, top - bottom)
    except InputError as error:
        hint = "check --units" if drawing.unit else "choose another outline with --way"
        raise InputError(f"the boundary {boundary.label}: {str(error).partition(';')[0]}; {hint}") from None
    with located(f"the boundary {boundary.label}"):
        validation.check_points([(left, bottom), (right, top)], Lot(((left, bottom),)))
    parts = sorted(valid_parts(boundary.geometry), key=lambda part: part.area)
    if not parts or parts[-1].area < ONE_PIECE * sum(part.area for part in parts):
        raise InputError(f"the boundary {boundary.label} crosses itself; draw its corners in order around it")
    return parts[-1]


def _lot(boundary: Shape, outline: shapely.Polygon, shapes: list[Shape], ledger: Ledger) -> Lot:
    found = sort_out(boundary, outline, shapes, ledger)
    entrances = find_entrances(outline.exterior, found, ledger)
    corners, gates = cut_gates(outline.exterior, entrances, ledger)
    obstacles = find_obstacles(outline, gates, found, ledger)
    ground = shapely.Polygon(outline.exterior)
    shut = sum(pocket.area for pocket in pockets_of(ground, obstacles, gates))
    if shut > COURTYARD * ground.area:
        ledger.warn(f"No bus can reach {shut:,.0f} square metres of the site; draw the gates or passages that lead in.")
    zones = tuple(find_zones(outline, ledger))
    zones += tuple(find_aprons(ground, obstacles, ledger))
    arrows = find_arrows(ground, obstacles, found, ledger)
    return Lot(corners, tuple(map(corners_of, obstacles)), gates, zones, arrows=arrows)


def _name(boundary: Shape, path: Path) -> str:
    name = boundary.tags.get("name", "")
    is_telling = name.casefold() not in ("", "boundary") and "untitled" not in name.casefold()
    return name if is_telling else clean(path.stem)


def _site(name: str, boundary: Shape, lot: Lot, place: Point | None, ledger: Ledger) -> Site:
    """With its vehicles, its rules and its stalls."""
    vehicles = boundary.stored("vehicles", tuple[VehicleType, ...], (CITY_BUS,))
    side = side_of_traffic(place) if place else None
    usual = replace(
        DEPOT_RULES,
        follow_roads=True,
        keep=side or "right",
        lock_to_lock_s=USUAL_LOCK_TO_LOCK,
        speed_kmh=USUAL_KMH,
        headway_s=USUAL_HEADWAY,
    )
    rules = boundary.stored("rules", Rules, usual)
    if "vehicles" not in boundary.tags:
        ledger.note("The vehicle is a 12 m bus, and the rules are a usual depot's. Change them to suit.")
        if side is None:
            ledger.note('Traffic is taken to keep right. Where it keeps left, set keep = "left" in [rules].')
    validation.check_numbers(Site(name, lot, rules, vehicles))
    floor = shapely.Polygon(lot.boundary).difference(shapely.union_all([*map(shapely.Polygon, lot.obstacles)]))
    vehicles, stalls = painted_stalls(vehicles, floor, ledger)
    site = Site(name, lot, rules, vehicles)
    shapes = list(stalls)
    for at in barred_stalls(site, tuple(stalls.values())):
        ledger.leave_out(shapes[at], "Stalls where a zone forbids them")
        del stalls[shapes[at]]
    return replace(site, stalls=tuple(stalls.values()))
