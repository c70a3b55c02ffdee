"""Which side of the road traffic keeps to at a place on earth.

Boxes cannot follow a border, so near one at which the side changes, there is no answer.
Each box is west, south, east and north, in degrees.
"""

from collections.abc import Iterable
from typing import Literal

from ...model.site import Point
from .shapes import Bounds

# These hold no town that drives on the right.
_LEFT: dict[str, tuple[Bounds, ...]] = {
    "Britain and Ireland": ((-11, 50.1, 1.2, 61), (-7, 49.8, -3, 50.1), (1.2, 51.05, 2, 53.5)),
    "Channel Islands": ((-2.8, 49.1, -2, 49.8),),
    "Malta": ((14.1, 35.7, 14.7, 36.2),),
    "Cyprus": ((32.2, 34.5, 34.7, 35.8),),
    "Pakistan to Bangladesh": ((63.5, -1, 92.1, 27.2), (66.5, 27.2, 83.5, 29.2), (69.6, 29.2, 78.3, 32.5)),
    "Central Thailand": ((99.7, 7.4, 102.3, 17.4),),
    "Malaysia and Indonesia": ((94.5, -11, 118, 7.4), (118, -11, 142, 2.9)),
    "Hong Kong": ((113.85, 22.15, 114.45, 22.44),),
    "Southern Japan": ((122.8, 24, 143, 30), (128.5, 30, 130, 34.5), (129.7, 30, 143, 36.5)),
    "Northern Japan": ((135, 36.5, 143, 41.6), (139.3, 41.3, 145.3, 45.6)),
    "Australia and Papua New Guinea": ((96, -55, 160, -1),),
    "New Zealand": ((165, -53, 180, -28),),
    "Solomon Islands to Fiji": ((160, -12.5, 180, 3.5), (176, -21, 180, -12.5)),
    "Southern Africa": ((11, -35, 41, -18.1), (23.6, -18.1, 41, -13.5)),
    "East Africa": ((31.4, -13.5, 40.9, 3.4),),
    "Mauritius and Seychelles": ((57, -21, 64, -19), (46, -10.5, 57, -3.5)),
    "South Atlantic": ((-15, -41, -5, -7), (-62, -55, -35, -51)),
    "Coast of Guyana and Suriname": ((-59.7, 5.3, -54.6, 8.6),),
    "Trinidad to Saint Lucia": ((-61.8, 10, -59, 14.2),),
    "Jamaica and the Cayman Islands": ((-81.6, 17.5, -76, 19.5),),
    "Bahamas": ((-79.4, 23.4, -72, 27.4),),
    "Bermuda": ((-65, 32, -64.5, 32.6),),
}
# These hold all other land that drives on the left.
_MIXED: dict[str, tuple[Bounds, ...]] = {
    "South Asia": ((60.8, 5, 97.5, 37.2),),
    "South-East Asia": ((97.3, 7.4, 105.7, 20.5), (118, 2.9, 129, 5.7), (118, 5.7, 119.4, 7.4)),
    "Pearl River": ((113.5, 22.1, 114.5, 22.6),),
    "Tsushima and Nemuro": ((129.1, 34.5, 129.7, 34.8), (145.3, 43, 146, 44.5)),
    "Polynesia": ((-180, -45, -124, 5),),
    "Central Africa": ((21.8, -18.1, 42, 5.6), (11, -18.1, 22, -16.9)),
    "Guianas": ((-61.5, 1, -53.9, 8.6),),
    "Caribbean": ((-65.1, 10, -59, 18.8), (-77, 20.8, -71, 23.4), (-80.2, 19.5, -79.6, 19.8)),
}


def side_of_traffic(lon_lat: Point) -> Literal["left", "right"] | None:
    """None where it cannot be told."""
    if _is_in(lon_lat, _LEFT.values()):
        return "left"
    if _is_in(lon_lat, _MIXED.values()):
        return None
    return "right"


def _is_in(place: Point, regions: Iterable[tuple[Bounds, ...]]) -> bool:
    longitude, latitude = place
    boxes = (box for region in regions for box in region)
    return any(west <= longitude <= east and south <= latitude <= north for west, south, east, north in boxes)
