import random

import numpy as np
import pytest
import shapely

from dropsat.model.manoeuvre import advance
from dropsat.model.site import rectangle
from dropsat.planners import collision
from dropsat.planners.collision import Body, Line, contact, metres
from dropsat.planners.jit import kernel, plain
from dropsat.planners.scene import Scene
from tests.support import site_of

BODY, REACH = Body(-2.0, 4.0, 1.0), Body(-20.0, 20.0, 20.0)


def gap(line, length, curvature):
    x, y, heading = advance(advance((0, 0, 0), length, curvature), 1.0, 0)
    return shapely.Polygon(rectangle((x, y), heading, 6, 2)).distance(shapely.LineString([line[:2], line[2:]]))


def cases():
    dice = random.Random(0)
    while True:
        line, curvature = Line(*(dice.uniform(-7, 7) for _ in range(4))), dice.choice([0.0, 0.2, -0.2, 0.02])
        if gap(line, 0, 0) > 0:
            yield line, curvature


def test_a_run_ends_where_the_body_first_touches_and_is_the_same_uncompiled(monkeypatch):
    compiled, touches = kernel(lambda line, curvature: contact(BODY, REACH, line, curvature)), 0
    compiled(Line(9.0, 0.0, 9.0, 1.0), 0.0)
    for name in ("_straight_contact", "_turning_contact", "_meetings"):
        monkeypatch.setattr(collision, name, plain(getattr(collision, name)))
    for _, (line, curvature) in zip(range(150), cases(), strict=False):
        assert compiled(line, curvature) == pytest.approx(plain(contact)(BODY, REACH, line, curvature), rel=1e-12)
        either_end = np.minimum(compiled(line, curvature), compiled(Line(*line[2:], *line[:2]), curvature))
        for gear, measure in zip((1, -1), either_end, strict=True):
            run = min(plain(metres)(measure, curvature), 5.0)
            assert all(gap(line, gear * length, curvature) > 0 for length in np.linspace(0, run - 1e-6, 12))
            if run < 5:
                touches += 1
                assert gap(line, gear * run, curvature) < 1e-9
    assert touches > 50


def test_both_posts_of_a_gate_are_corners():
    """Each wall beside a gate has a loose end there, and only one of the two starts an edge."""
    site = site_of(
        "lot.boundary = [[0, 0], [30, 0], [30, 30], [0, 30]]\n"
        "lot.gates = [{from = [0, 8], to = [0, 18]}]\n"
        "stalls = [{center = [15, 13], heading_deg = 180}]"
    )
    scene = Scene(site, site.stalls, "exit")
    edges = scene.ground(site.vehicles[0]).fixed
    assert set(zip(edges["ax"], edges["ay"], strict=True)) == {*site.lot.boundary, (0, 8), (0, 18)}
