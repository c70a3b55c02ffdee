import math
import random

import pytest
from numba import njit

from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.planners.geometry.collision import Frame
from dropsat.planners.routing.links import biarc, dubins, fillet

RADIUS = 6.0


@njit
def links(goal):
    return dubins(goal, RADIUS), fillet(goal, RADIUS, 20.0), biarc(goal, RADIUS, 0.5)


def test_every_link_ends_at_its_goal_and_can_be_steered():
    dice, found = random.Random(0), [0, 0, 0]
    for _ in range(600):
        x, y, turn = dice.uniform(-20, 60), dice.uniform(-40, 40), dice.uniform(-math.pi, math.pi)
        for kind, link in enumerate(links(Frame(x, y, math.cos(turn), math.sin(turn)))):
            if link.lengths[0] < math.inf:
                found[kind] += 1
                end = Manoeuvre((0, 0, 0), tuple(map(Segment, *link))).poses()[-1]
                assert (*end[:2], math.remainder(math.radians(end[2]) - turn, math.tau)) == pytest.approx(
                    (x, y, 0), abs=1e-7
                )
                assert min(link.lengths) > -1e-9 and max(map(abs, link.curvatures)) <= 1 / RADIUS + 1e-12
    assert found[0] == 600 and min(found) > 40


@pytest.mark.parametrize(
    ("goal", "length"), [(Frame(9.0, 0.0, 1.0, 0.0), 9), (Frame(0.0, 22.0, -1.0, 0.0), 6 * math.pi + 10)]
)
def test_dubins_lengths_in_closed_form(goal, length):
    assert sum(links(goal)[0].lengths) == pytest.approx(length)
