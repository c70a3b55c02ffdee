import math

import pytest

import dropsat
from dropsat.adjacency import adjacency
from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.schedule import parse_schedule
from tests.support import site_of


def test_walls_are_the_boundary_less_the_gates_of_the_phase():
    lot = site_of("""
        lot.boundary = [[0, 0], [4, 0], [10, 0], [10, 8], [0, 8]]
        lot.gates = [{from = [6, 0], to = [2, 0], use = "in"},
                     {from = [0, 1], to = [0, 5]}, {from = [0, 4], to = [0, 8]}]
    """).lot
    always = {((10, 0), (10, 8)), ((10, 8), (0, 8)), ((0, 1), (0, 0))}
    assert set(lot.walls("park")) == always | {((0, 0), (2, 0)), ((6, 0), (10, 0))}
    assert set(lot.walls("exit")) == always | {((0, 0), (4, 0)), ((4, 0), (10, 0))}


def test_a_manoeuvre_played_backwards_ends_where_it_started():
    path = Manoeuvre((1.0, 2.0, 0.0), (Segment(math.pi, 0.5), Segment(0.0, 0.0), Segment(-3.0, 0.0)))
    assert path.poses()[-1] == pytest.approx((3, 1, 90))
    assert path.backwards().poses()[-1] == pytest.approx(path.start)
    assert (path.reversals, path.length) == (1, math.pi + 3)


def test_the_adjacency_graph_of_the_papers_first_layout():
    graph = adjacency(dropsat.load("15x12"), dropsat.layouts("15x12").layouts[0])
    assert {stall: set(graph[stall]) for stall in (0, 1, 3)} == {0: {~0, 1, 2}, 1: {0, 2, 3, 4}, 3: {~0, 1, 2, 4}}


@pytest.mark.parametrize(
    ("text", "pi"),
    [
        ("[2, 0, 1]", (2, 0, 1)),
        ("2 0 1", (2, 0, 1)),
        ("FIFO", (0, 1, 2)),
        ("lifo", (2, 1, 0)),
        ("shift:1", (1, 2, 0)),
        ("shift:-1", (2, 0, 1)),
    ],
)
def test_schedules(text, pi):
    assert parse_schedule(text, 3) == pi
