"""What a shape on a map is, by its tags, or else by the words in its name and its layer."""

import re
from typing import Literal, cast, get_args

from .shapes import Shape

Role = Literal[
    "boundary", "obstacle", "gate", "keep-clear", "parking", "zone", "stall", "nose", "road", "door", "other"
]

_BY_TAG: tuple[tuple[str, str, Role], ...] = (  # a key and a pattern for its value; the first that matches counts
    ("building", "roof|carport", "other"),  # can be driven under
    ("building", "(?!no$).+", "obstacle"),
    ("barrier", "kissing_gate|wicket_gate|turnstile", "door"),
    ("barrier", ".*gate|entrance", "gate"),
    ("amenity", "parking_entrance", "gate"),
    ("amenity", "parking_space", "stall"),
    ("amenity", "bus_depot|bus_garage", "boundary"),
    ("landuse", "depot|bus_depot", "boundary"),
    ("industrial", "depot|bus_depot", "boundary"),
    ("depot", ".+", "boundary"),
    ("landuse", "grass|forest|flowerbed|basin", "obstacle"),
    ("natural", "tree|water|wood|scrub", "obstacle"),
    ("man_made", "storage_tank|mast|tower", "obstacle"),
    ("power", "pole|tower|substation|transformer", "obstacle"),
    ("highway", "street_lamp", "obstacle"),
    ("highway", ".+", "road"),
)
_BY_WORD: tuple[tuple[str, Role], ...] = (
    (r"keep ?clear|no (parking|entry)|fire (lane|access|route)|roadway", "keep-clear"),
    (r"(staff|car|cars|visitors?|cycle) park(ing)?", "keep-clear"),
    (r"(fire|emergency|pedestrian|foot|staff) (exit|gate|entrance)|doors?", "door"),
    (r"(wash|inspection|fuel|fuelling|service|repair|loading) bays?", "obstacle"),
    (r"buildings?|bldgs?|obstacles?|offices?|workshops?|sheds?|(gate)?house|lodge|wash", "obstacle"),
    (r"pillars?|posts?|trees?|islands?", "obstacle"),
    (r"gates?|gateway|entrances?|entry|exits?|way (in|out)|^in$|^out$", "gate"),
    (r"charg(er|ers|ing)( bays?)?", "zone"),
    (r"stalls?|bays?|parking spaces?", "stall"),
    (r"parking", "parking"),
    (r"boundary|perimeter|outline|fence|walls?|site|yard|depot|lot", "boundary"),
    (r"paths?|swept|routes?|dims?|dimensions?|defpoints|text|title|frame|border|contours?", "other"),
)


def role_of(shape: Shape, by_words: bool = True) -> Role | None:
    """None if nothing tells. Our own reports say it as `kind`."""
    kind = shape.tag("zone") or shape.tag("kind") or shape.tag("role")
    if kind in (*get_args(Role), "path", "swept"):
        return "other" if kind in ("path", "swept") else cast(Role, kind)
    for key, pattern, role in _BY_TAG:
        if re.fullmatch(pattern, shape.tag(key)):
            no_buses = "no" in (shape.tag("motor_vehicle"), shape.tag("vehicle")) and shape.tag("bus") != "yes"
            return "door" if role == "gate" and no_buses else role
    if not by_words:
        return None
    is_area = shape.geometry.geom_type == "Polygon"
    by_name, by_layer = (_role_in(words(shape, key), is_area) for key in ("name", "layer"))
    return by_layer if by_name is None or (is_area and by_layer == "obstacle") else by_name


def _role_in(name: str, is_area: bool) -> Role | None:
    """The last word that tells counts: "Depot office" is an obstacle, and "Moor Gate depot" a boundary."""
    found = [
        (role in ("gate", "door") and not is_area, match.end(), -rank, role)
        for rank, (pattern, role) in enumerate(_BY_WORD)
        for match in re.finditer(rf"\b({pattern})\b", name)
    ]
    return max(found)[-1] if found else None


def words(shape: Shape, key: str) -> str:
    """`GATE_IN`, `gate-in` and `GateIn` all give "gate in"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", shape.tags.get(key, ""))
    return " ".join(spaced.casefold().split())
