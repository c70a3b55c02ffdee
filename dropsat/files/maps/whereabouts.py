"""Saying where on earth a site lies, so that a reader notices a wrong system or swapped axes."""

import re
from functools import cache
from importlib import resources

import numpy as np
import shapely

from ...model.site import Point
from .. import earth
from .coordinates import NORTHERNMOST, SOUTHERNMOST, Given, could_be_web_mercator
from .ledger import Ledger
from .shapes import Drawing

EARTH_RADIUS = 6371.0  # km
REMOTE = 600.0  # km from every time zone's city, which few towns are
MUCH_NEARER = 3  # times nearer to a city that the swapped place must be, outside the Arctic
ARCTIC = 66.6  # degrees north
UTM_EASTINGS = (160_000, 840_000)  # metres; a CAD drawing in this range is a survey, and no web map


def middle_on_earth(outline: shapely.Polygon, origin: Point) -> Point:
    longitude, latitude = earth.to_lon_lat(origin, outline.centroid.coords)[0].tolist()
    return round(longitude, 5), round(latitude, 5)


def tell_place(place: Point, drawing: Drawing, given: Given, ledger: Ledger) -> None:
    city, distance = _nearest_city(place)
    ledger.note(f"The site lies at {_written(place)}, {distance:,.0f} km from {city}.")
    if drawing.system and not earth.is_meant_for(drawing.system, place):
        ledger.warn(f"{earth.title_of(drawing.system)} is not meant for {_written(place)}; check --crs and --axes.")
    if given.axes or drawing.system or distance < REMOTE or any(shape.is_osm for shape in drawing.shapes):
        return
    swapped = place[1], place[0]
    city, nearer = _nearest_city(swapped)
    is_likelier = nearer < distance / MUCH_NEARER or (place[1] > ARCTIC and nearer < distance)
    if is_likelier and SOUTHERNMOST < swapped[1] < NORTHERNMOST:
        ledger.warn(
            f"If longitude and latitude are swapped, the site lies {nearer:,.0f} km from {city} and has another "
            "size; give --axes lat-lon to swap them, or --axes lon-lat to keep them."
        )


def tell_plane(outline: shapely.Polygon, drawing: Drawing, ledger: Ledger) -> None:
    left, bottom, right, top = outline.bounds
    ledger.note(
        f"The site measures {right - left:.0f} x {top - bottom:.0f} m; if not, give other --units. "
        "The map does not say where on earth it lies; --crs can."
    )
    is_survey = drawing.is_cad and UTM_EASTINGS[0] < left < UTM_EASTINGS[1]
    if drawing.unit == 1 and could_be_web_mercator(left, bottom) and not is_survey:
        too_long = np.cosh(bottom / 1000 / EARTH_RADIUS) - 1
        ledger.warn(
            f"If the coordinates are Web Mercator, every length is {too_long:.1%} too long; "
            "give --crs EPSG:3857, or the map's own system."
        )


def _written(place: Point) -> str:
    longitude, latitude = place
    north = "N" if latitude >= 0 else "S"
    east = "E" if longitude >= 0 else "W"
    return f"{abs(latitude):.5f} {north}, {abs(longitude):.5f} {east}"


def _nearest_city(place: Point) -> tuple[str, float]:
    """Its name, and the great-circle distance in km."""
    names, places = _cities()
    longitude, latitude = np.radians(place)
    longitudes, latitudes = np.radians(places).T
    level = np.cos(latitude) * np.cos(latitudes) * np.cos(longitudes - longitude)
    distances = EARTH_RADIUS * np.arccos(np.clip(level + np.sin(latitude) * np.sin(latitudes), -1, 1))
    return names[distances.argmin()], float(distances.min())


@cache
def _cities() -> tuple[list[str], list[Point]]:
    """Those that time zones are named after: at least one in each country, in a table that is installed anyway."""
    table = (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t\S*/(\S+)", table, re.MULTILINE)
    names = [row[4].replace("_", " ") for row in rows]
    return names, [(_degrees(*row[2:4]), _degrees(*row[:2])) for row in rows]


def _degrees(whole: str, minutes: str) -> float:
    size = abs(int(whole)) + int(minutes) / 60
    return -size if whole.startswith("-") else size
