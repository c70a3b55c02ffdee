"""Which recipes to try for a yard."""

import cmath
import math
import random

from .circulation import Designer, Recipe
from .marking import Marking
from .strips import distinct

# Rings, aprons and the depth of lanes: from roads on which two buses pass to roads that one just gets round.
LADDER = ((0.85, 1.15, 5), (0.7, 1.05, 8), (0.58, 0.95, 16), (0.46, 0.85, 16))
# The ranges of rings and of aprons: to get round full lanes, to get round some vacant stalls, and for an empty yard.
Roads = tuple[tuple[float, float], tuple[float, float]]
WIDE, NARROW, HARDLY_ANY = ((0.45, 0.7), (0.85, 1.15)), ((0.3, 0.55), (0.6, 1.0)), ((0.0, 0.35), (0.0, 0.7))
FOR_ONE_WAY = ((0.38, 0.55), (0.8, 1.1))  # as narrow as a single painted road gets round
SPARE = 1.1  # stalls for each vehicle, since the order of a lane never suits the last few
MOST = 1.25  # stalls in lanes for each vehicle, beside a few more
FEW_MORE = 4


def most_in_lanes(crowd: int) -> int:
    """More stalls would only be in the way."""
    return round(MOST * crowd) + FEW_MORE


def directions(designer: Designer) -> list[float | None]:
    """For the main block: whichever holds the most; then the way of the traffic; then along and across the walls."""
    middle = complex(*designer.ground.centroid.coords[0])
    found = [cmath.phase(designer.gates - middle)]
    found += [wall.angle + turn for wall in designer.walls[:3] for turn in (0, math.pi / 2)]
    found.append(found[1 % len(found)] + math.pi / 4)
    return [None, *distinct(found, 0.1)]


def roomiest(designer: Designer, crowd: int, most: int, angle: float | None) -> Marking:
    """With the widest roads and the shortest lanes that leave enough stalls, and at most about `most`."""
    deepest = 2 + round(math.sqrt(crowd))
    crowded = math.prod(designer.types[-1].stall) * crowd > 0.4 * designer.floor.area  # wide roads take the rest
    for ring, apron, depth in LADDER[-2:] if crowded else LADDER:
        marking = designer.marking(Recipe(ring, apron, angle, 0.0, min(depth, deepest)), most)
        if len(marking.stalls) >= SPARE * crowd + 1 and designer.suffices(marking, SPARE):
            break
    return marking


def at_random(designer: Designer, dice: random.Random, backing: float, roads: Roads = NARROW) -> Recipe:
    """Bays are dead ends, and so no deeper than the metres that a vehicle may back."""
    walls = range(min(len(designer.walls), 8))
    angle = dice.choice([None, dice.uniform(0, math.pi), *(designer.walls[at].angle for at in walls[:4])])
    slants = [math.radians(degrees) for degrees in (90, 90, 60, 120, 45, 135)]
    bays = dice.sample(walls, min(dice.choice((0, 0, 1, 2)), len(walls))) if backing else []
    return Recipe(
        ring=dice.uniform(*roads[0]),
        apron=dice.uniform(*roads[1]),
        angle=angle,
        offset=dice.random(),
        bays=tuple((wall, dice.choice(slants)) for wall in bays),
        bay_depth=dice.randint(1, max(int(min(backing / designer.length, 3)), 1)),
        cut=(dice.choice(walls), dice.uniform(0.2, 0.8)) if walls and dice.random() < 0.25 else None,
    )
