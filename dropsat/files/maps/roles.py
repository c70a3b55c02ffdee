"""What a shape on a map is, by its tags, or else by the words in its name and its layer."""

import re
from typing import Literal, cast, get_args

from .shapes import Shape

Role = Literal["boundary", "obstacle", "gate", "keep-clear", "parking", "zone", "stall", "nose", "road", "other"]

_BY_TAG: tuple[tuple[str, str, Role], ...] = (  # a key and a pattern for its value; the first that matches counts
    ("building", "roof|carport", "other"),  # can be driven under
    ("building", "(?!no$).+", "obstacle"),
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
    (r"keep ?clear|no parking|fire (lane|access|route)|roadway", "keep-clear"),
    (
        r"buildings?|bldgs?|obstacles?|offices?|workshops?|sheds?|(gate ?)?house|pillars?|posts?|trees?|islands?",
        "obstacle",
    ),
    (r"gates?|gateway|entrances?|entry|exits?|way (in|out)|^in$|^out$", "gate"),
    (r"charg(er|ers|ing)", "zone"),
    (r"stalls?|bays?|parking spaces?", "stall"),
    (r"parking", "parking"),
    (r"boundary|perimeter|outline|site|yard|depot|lot", "boundary"),
    (r"paths?|swept|routes?|dims?|dimensions?|defpoints|text|title ?block|frame|contours?", "other"),
)


def role_of(shape: Shape, by_words: bool = True) -> Role | None:
    """None if nothing tells. Our own reports say it as `kind`."""
    kind = shape.tag("zone") or shape.tag("kind") or shape.tag("role")
    if kind in (*get_args(Role), "path", "swept"):
        return "other" if kind in ("path", "swept") else cast(Role, kind)
    for key, pattern, role in _BY_TAG:
        if re.fullmatch(pattern, shape.tag(key)):
            return role
    for key in ("name", "layer") if by_words else ():
        for pattern, role in _BY_WORD:
            if re.search(rf"\b({pattern})\b", words(shape, key)):
                return role
    return None


def words(shape: Shape, key: str) -> str:
    """`GATE_IN`, `gate-in` and `GateIn` all give "gate in"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", shape.tags.get(key, ""))
    return " ".join(spaced.casefold().split())
