import math
import random
from itertools import pairwise

import pytest
import shapely
from msgspec.structs import replace

import dropsat
from dropsat.checker.walls import walls
from dropsat.model.site import Lot, shifted
from tests.support import random_site, site_of


def in_pieces(start, end, size):
    steps = math.ceil(math.dist(start, end) / size)
    return [[a + (b - a) * n / steps for a, b in zip(start, end, strict=True)] for n in range(steps)]


def yard(gate):
    """Its right side is drawn in pieces of 4 mm, and its one bus faces that."""
    boundary = [[0, 0], *in_pieces((11, 0), (11, 4), 0.004), [11, 4], [0, 4]]
    return site_of(
        f"lot = {{boundary = {boundary}, gates = [{gate}]}}\nstalls = [{{center = [5.5, 2], heading_deg = 0}}]"
    )


def test_a_wall_in_tiny_pieces_is_a_wall(monkeypatch):
    shut = yard("{from = [0, 0], to = [0, 1]}")
    assert dropsat.feasible(shut, "fifo").status == "infeasible"
    through = dropsat.feasible(yard("{from = [11, 0.5], to = [11, 3.5]}"), "fifo").plan
    assert dropsat.verify(through) == []
    monkeypatch.setattr(Lot, "walls", lambda *arguments: [])  # a bug there must not reach the checker
    assert {fault.cause for fault in dropsat.verify(replace(through, lot=shut.lot))} == {"collision"}


@pytest.mark.parametrize("seed", range(20))
def test_the_checker_and_the_model_find_the_same_walls(seed):
    dice = random.Random(seed)
    lot = random_site(dice).lot
    ring = pairwise([*lot.boundary, lot.boundary[0]])
    lot = replace(lot, boundary=tuple(tuple(p) for side in ring for p in in_pieces(*side, dice.choice([0.009, 1, 99]))))
    for phase in ("park", "exit"):
        ours = walls(lot, phase)
        theirs = [shapely.LineString(shifted(wall, lot.boundary[0])) for wall in lot.walls(phase)]
        ends = shapely.points(shapely.get_coordinates(ours))
        _, gaps = shapely.STRtree(theirs).query_nearest(ends, return_distance=True)
        assert gaps.max() < 1e-6  # so that no path of the planner's fails
        assert shapely.length(ours).sum() == pytest.approx(shapely.length(theirs).sum(), abs=0.04)
