import random
from itertools import islice

import numpy as np
import shapely

from dropsat.compiled.batch import HALF, WIDTH, columns_at, halves, item_of, least_of_halves, store, table_for
from dropsat.compiled.jit import kernel, plain
from dropsat.model.arcs import advance
from dropsat.model.site import rectangle
from dropsat.planners.geometry.collision import Body, Line, contact, metres
from dropsat.planners.geometry.scene import Scene
from tests.support import site_of

BODY, NEAR, REACH = Body(-2.0, 4.0, 1.0), Body(-4.0, 6.0, 3.0), Body(-20.0, 20.0, 20.0)


def gap(line, length, curvature):
    x, y, heading = advance(advance((0, 0, 0), length, curvature), 1.0, 0)
    return shapely.Polygon(rectangle((x, y), heading, 6, 2)).distance(shapely.LineString([line[:2], line[2:]]))


def cases():
    dice = random.Random(0)
    while True:
        line, curvature = Line(*(dice.uniform(-7, 7) for _ in range(4))), dice.choice([0.0, 0.2, -0.2, 0.02])
        if gap(line, 0, 0) > 0:
            yield line, curvature


def test_a_run_ends_where_the_body_first_touches():
    compiled, touches = kernel(lambda line, curvature: contact(BODY, REACH, line, curvature)), 0
    for line, curvature in islice(cases(), 150):
        either_end = np.minimum(compiled(line, curvature), compiled(Line(*line[2:], *line[:2]), curvature))
        for gear, measure in zip((1, -1), either_end, strict=True):
            run = min(plain(metres)(measure, curvature), 5.0)
            assert all(gap(line, gear * length, curvature) > 0 for length in np.linspace(0, run - 1e-6, 12))
            if run < 5:
                touches += 1
                assert gap(line, gear * run, curvature) < 1e-9
    assert touches > 50


def test_a_batch_gives_to_the_last_bit_what_each_of_its_edges_does_and_padding_gives_nothing():
    @kernel
    def both_ways(table, curvature, together, apart):
        ax, ay, bx, by, _ = columns_at(table, 0)
        ahead, behind = contact(BODY, NEAR, Line(ax, ay, bx, by), halves(curvature, -curvature))
        store(together[0], 0, ahead)
        store(together[1], 0, behind)
        for at in range(WIDTH - 1):
            line = Line(table[0, at], table[1, at], table[2, at], table[3, at])
            apart[0, at], apart[1, at] = contact(BODY, NEAR, line, curvature if at < HALF else -curvature)
        return item_of(least_of_halves(ahead), HALF)

    lines, touches = (line for line, _ in cases()), 0
    for curvature in [0.0, 0.2, -0.2] * 10:
        table, together, apart = table_for(WIDTH - 1), np.empty((2, WIDTH)), np.full((2, WIDTH), np.inf)
        table[:4, :-1] = np.transpose([*islice(lines, WIDTH - 1)])
        assert both_ways(table, curvature, together, apart) == apart[0, HALF:].min()
        assert together.tolist() == apart.tolist()
        touches += np.isfinite(apart).sum()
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
