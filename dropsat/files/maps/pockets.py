"""Ground that no bus can reach from a gate."""

import shapely
from shapely.geometry.base import BaseGeometry

from ...model.site import Gate
from .shapes import polygons_of

NARROWEST = 2.5  # metres: no bus passes a smaller gap
OVERLAP = 0.1  # metres by which a pocket reaches into its walls, so that it joins them
COURTYARD = 0.25  # of the site: a smaller pocket is the inside of a building or a pen, and a larger one is yard


def pockets_of(ground: shapely.Polygon, solids: list[shapely.Polygon], gates: tuple[Gate, ...]) -> list[BaseGeometry]:
    """Shrinking the open ground by half a bus parts it wherever no bus can pass."""
    half = NARROWEST / 2
    floor = ground.difference(shapely.union_all(solids))
    mouths = shapely.MultiLineString([(gate.start, gate.end) for gate in gates])
    cores = polygons_of(floor.buffer(-half, join_style="mitre"))
    shut = [core for core in cores if not core.dwithin(mouths, half + OVERLAP)]
    return [core.buffer(half + OVERLAP, join_style="mitre").intersection(ground) for core in shut]


def with_insides(
    ground: shapely.Polygon, walls: list[shapely.Polygon], gates: tuple[Gate, ...]
) -> list[shapely.Polygon]:
    """The walls. Those that shut in a pocket, alone or with the boundary, become one solid with it."""
    if not walls:
        return []
    tree = shapely.STRtree(walls)
    merged: list[BaseGeometry] = []
    taken: set[int] = set()
    for pocket in pockets_of(ground, walls, gates):
        around = tree.query(pocket, predicate="intersects").tolist()
        if around and pocket.area < COURTYARD * ground.area:
            merged.append(pocket)
            taken.update(around)
    merged += [walls[at] for at in sorted(taken)]
    others = [wall for at, wall in enumerate(walls) if at not in taken]
    return polygons_of(shapely.union_all(merged)) + others
