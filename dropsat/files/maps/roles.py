"""What a shape on a map is, by its tags, or else by the words in its name, its class and its layer."""

import re
from functools import lru_cache
from typing import Literal, cast, get_args
from weakref import WeakKeyDictionary

from .access import one_way
from .shapes import Shape

Role = Literal[
    "boundary",
    "obstacle",
    "gate",
    "keep-clear",
    "parking",
    "access",
    "zone",
    "stall",
    "nose",  # of a stall in one of our reports
    "road",
    "door",
    "arrow",
    "gap",  # in a fence
    "frame",  # of a sheet, unless it lies within the site
    "other",  # paint, paving, a canopy or a note: nothing that a bus could hit
]
_ROLES = frozenset(get_args(Role))
ZONES: tuple[Role, ...] = ("keep-clear", "parking", "access", "zone")

_HIGHWAYS = (
    "(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street|service|road|track|"
    "busway|bus_guideway|pedestrian|footway|cycleway|bridleway|path|steps|corridor"
)
_BY_TAG: tuple[tuple[str, str, Role], ...] = (  # a key and a pattern for its value; the first that matches counts
    ("location", "underground|overhead", "other"),
    ("building", "roof|carport|canopy", "other"),  # can be driven under
    ("building", ".+", "obstacle"),
    ("building:part", "roof", "other"),
    ("building:part", ".+", "obstacle"),
    ("barrier", "kissing_gate|wicket_gate|turnstile|stile|door", "door"),
    ("barrier", ".*gate|entrance|sally_port|height_restrictor|bus_trap|cattle_grid", "gate"),
    ("amenity", "parking_entrance", "gate"),
    ("amenity", "parking_space", "stall"),
    ("amenity", "bus_depot|bus_garage", "boundary"),
    ("landuse", "depot|bus_depot", "boundary"),
    ("industrial", "depot|bus_depot", "boundary"),
    ("landuse", "grass|forest|flowerbed|basin|meadow|reservoir", "obstacle"),
    ("amenity", "fuel|car_wash|vehicle_wash|shelter|fountain", "obstacle"),
    ("leisure", "garden|pitch|playground|swimming_pool", "obstacle"),
    ("natural", "tree|tree_row|water|wood|scrub|shrub|shrubbery|grassland|heath|wetland|rock|stone|cliff", "obstacle"),
    ("water", ".+", "obstacle"),
    ("ruins", ".+", "obstacle"),
    ("man_made", "storage_tank|gasometer|silo|bunker_silo|reservoir_covered|container|pumping_station", "obstacle"),
    ("man_made", ".*tower|mast|antenna|chimney|flagpole|street_cabinet|utility_pole", "obstacle"),
    ("power", "pole|tower|catenary_mast|substation|transformer|switchgear", "obstacle"),
    ("highway", "street_lamp", "obstacle"),
    ("highway", _HIGHWAYS, "road"),
    ("area:highway", ".+", "other"),
)
_NO = ("", "no", "false", "0", "0.0", "n", "f", "none", "null", "nan", "n/a", "-")
_DEPOTS = "yes|bus|buses|coach|trolleybus|tram|transport"
_WALLS = "(retaining_|city_)?wall|fence|hedge|bollard|block|guard_rail|jersey_barrier|handrail|ditch|planter"

_BY_WORD: tuple[tuple[str, Role], ...] = (
    (r"keep ?clear|no (parking|entry)|fire (lane|access|route)|roadway", "keep-clear"),
    (r"(staff|car|cars|visitors?|cycle) park(ing)?", "keep-clear"),
    (r"walkways?|zebra|(zebra|pedestrian) crossings?", "keep-clear"),
    (r"(fire|foot|staff) (exit|gate|entrance)|doors?", "door"),
    (r"(wash|inspection|fuel|fuelling|service|repair|loading) bays?", "obstacle"),
    (r"buildings?|bldgs?|obstacles?|offices?|workshops?|sheds?|(gate|ware)?house|lodge|wash", "obstacle"),
    (r"stores?|shop|canteen|hut|kiosk|cabinets?|substation|transformers?|tanks?|pumps?", "obstacle"),
    (r"pillars?|posts?|trees?|islands?|columns?|cols|bollards?|poles?|masts?|hydrants?", "obstacle"),
    (r"gates?|gateway|entrances?|entry|exits?|way (in|out)|^in$|^out$", "gate"),
    (r"access zones?", "access"),
    (r"charg(er|ers|ing)( bays?)?", "zone"),
    (r"stalls?|bays?|parking (spaces?|markings?|lines|striping)", "stall"),
    (r"parking", "parking"),
    (r"boundary|perimeter|outline|fenc(e|es|ing)|walls?|site|yard|depot|lot", "boundary"),
    (r"title|frame|border", "frame"),
)
_NOT_FOR_BUSES = r"pedestrians?|peds?|personnel|wicket|turnstile|cycles?|bikes?|cars?|visitors?|emergency"
# A word that opens ground counts only at the end of a name, or "Paint shop" and "Road salt" would be driven through.
_NOTES = (
    r"paths?|swept|routes?|dims?|dimensions?|defpoints|text|labels?|anno|annotations?|notes|contours?|grid|"
    r"(rev|revision) ?clouds?|north (arrow|point)|scale bar"
)
_ARROWS = r"arrows?|one ?way|directions?( of travel)?"
_FLAT = (
    r"(line|road)?markings?|mrkg|paint(ed)?|striping|lining|(white|yellow) lines?|give way|speed (bumps?|humps?)|"
    r"road (edges?|names?)|roads?|carriageway|tarmac|asphalt|apron|"
    r"paving|hardstanding|canopy|drains?|drainage|manholes?|gully|gullies|sewers?"
)
_FILLER = (
    r"lines?|areas?|major|minor|existing|proposed|new|old|white|yellow|left|right|ahead|straight|turn|system|loop|"
    r"north|south|east|west|[a-z]"
)
_CLASS_COLUMNS = ("type", "class", "category", "kind", "feature", "descgroup", "theme")
_known: WeakKeyDictionary[Shape, Role | None] = WeakKeyDictionary()  # every step asks again


def stated_role(shape: Shape) -> Role | None:
    """Our own reports say it as `kind`, and so may a user."""
    kind = shape.tag("zone") or shape.tag("kind") or shape.tag("role")
    if kind in ("path", "swept", "road line", "road edge", "road arrow", "road name", "give way"):
        return "other"
    return cast(Role, kind) if kind in _ROLES else None


def role_of(shape: Shape) -> Role | None:
    """None if nothing tells. In OpenStreetMap, names do not count."""
    if shape not in _known:
        role = _named_role(shape)
        is_one_way = role not in ("gate", "door", "obstacle") and one_way(shape) and shape.path
        _known[shape] = "road" if is_one_way and not shape.is_osm else role
    return _known[shape]


def _named_role(shape: Shape) -> Role | None:
    if role := stated_role(shape) or _role_by_tags(shape):
        return role
    if shape.is_osm:
        return None
    by_layer = _role_in(shape.tags.get("layer", ""), shape.is_area)
    if shape.is_area and by_layer == "obstacle":
        return by_layer
    for key in ("name", *_CLASS_COLUMNS):
        if key in shape.tags and (role := _role_in(shape.tags[key], shape.is_area)):
            return role
    if shape.tag("amenity") == "parking":
        return "other"
    if by_layer is None and re.fullmatch(_DEPOTS, shape.tag("depot")):
        return "boundary"  # last, since a table may say of every shape which depot it belongs to
    return by_layer


def _role_by_tags(shape: Shape) -> Role | None:
    for key, pattern, role in _BY_TAG:
        if key in shape.tags and shape.tag(key) not in _NO and re.fullmatch(pattern, shape.tag(key)):
            return role
    return "boundary" if shape.is_osm and shape.tag("depot") not in _NO else None


def is_wall(shape: Shape) -> bool:
    if re.fullmatch(_WALLS, shape.tag("barrier")):
        return True
    if shape.tag("waterway") in ("river", "stream", "canal", "drain", "ditch"):
        return shape.tag("tunnel") in _NO
    text = " ".join(words(shape, key) for key in ("name", "layer", *_CLASS_COLUMNS))
    return not shape.is_osm and bool(re.search(r"\b(walls?|fenc(e|es|ing)|hedges?|railings?)\b", text))


@lru_cache(maxsize=4096)
def _role_in(text: str, is_area: bool) -> Role | None:
    """The last word that tells counts: "Depot office" is an obstacle, and "Moor Gate depot" a boundary."""
    name = _spaced(text).removeprefix("untitled path")  # as Google Earth calls any line
    found = [
        (role in ("gate", "door") and not is_area, match.end(), -rank, role)
        for rank, (pattern, role) in enumerate(_BY_WORD)
        for match in re.finditer(rf"\b({pattern})\b", name)
    ]
    role = max(found)[-1] if found else None
    if role == "gate" and re.search(rf"\b({_NOT_FOR_BUSES})\b", name) and not re.search(r"\bbus(es)?\b", name):
        role = "door"
    if role in ("gate", "door") and not is_area:
        return role
    if _ends_in(_NOTES, name):
        return "other"
    if _ends_in(_ARROWS, name):
        return "arrow"
    if role in (None, "boundary") and _ends_in(_FLAT, name) and not _is_address(name):
        return "other"
    return role


def _ends_in(pattern: str, name: str) -> bool:
    return bool(re.search(rf"\b({pattern})( ({_FILLER}))*$", name))


def _is_address(name: str) -> bool:
    """Yards and buildings are often called after their street, as "Mill Road" is."""
    return name.endswith(" road") and not re.search(r"\b(access|service|ring|internal|site|yard|perimeter) road$", name)


def words(shape: Shape, key: str) -> str:
    """`GATE_IN`, `gate-in` and `GateIn` all give "gate in"."""
    return _spaced(shape.tags.get(key, ""))


@lru_cache(maxsize=4096)
def _spaced(text: str) -> str:
    """Only the end of a long text, which is where the telling word is."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W\d_]+", " ", text[-200:])
    return " ".join(spaced.casefold().split())
