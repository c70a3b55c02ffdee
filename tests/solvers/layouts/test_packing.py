import csv
import math
from itertools import combinations

import pytest
import shapely

import dropsat
from dropsat.model.site import rectangle
from dropsat.solvers.layouts.floor import Floor
from tests.support import DATA, EXAMPLES, site_of

PALLETS = list(csv.DictReader((DATA / "pallets.csv").read_text().splitlines()))


def assert_sound(site, stalls, size=None):
    outlines = [rectangle(s.center, s.heading_deg, *(size or site.vehicle(s.type).stall)) for s in stalls]
    shapes = [shapely.Polygon(outline).buffer(-1e-3) for outline in outlines]
    floor = shapely.Polygon(site.lot.boundary).difference(
        shapely.union_all([*map(shapely.Polygon, site.lot.obstacles)])
    )
    assert all(floor.covers(shape) for shape in shapes)
    assert not any(one.intersects(other) for one, other in combinations(shapes, 2))


@pytest.mark.parametrize("row", PALLETS, ids=lambda row: f"{row['L']}x{row['W']}")
def test_every_pallet_optimum_is_reached_and_proved(row):
    site, size = dropsat.load(f"{row['L']}x{row['W']}"), (int(row["l"]), int(row["w"]))
    packing = dropsat.layouts(site, stall=size, limit=1, time_limit=300)
    assert (packing.capacity, packing.optimal) == (int(row["optimum"]), True)
    assert len(packing.layouts[0]) == packing.capacity
    assert_sound(site, packing.layouts[0], size)


@pytest.mark.parametrize(
    ("size", "capacity", "layouts"), [("15x12", 5, 3), ("20x16", 10, 22), ("20.013x16.007", 10, 22), ("25x20", 16, 332)]
)
def test_all_bottom_left_layouts_are_listed(size, capacity, layouts):
    packing = dropsat.layouts(size)
    assert (packing.capacity, len(set(packing.layouts)), packing.optimal, packing.complete) == (
        capacity,
        layouts,
        True,
        True,
    )


def test_domino_tilings_match_the_closed_form():
    assert len(dropsat.layouts("6x4", stall=(2, 1)).layouts) == 281  # Kasteleyn's count for a 4 x 6 board


def test_an_awkward_size_has_the_same_lattice_as_a_round_one():
    awkward, round = (
        Floor(dropsat.load(size)).normal_points(0, [30_000, 95_000], 99) for size in ("20.013x16.007", "20x16")
    )
    assert awkward == round


def test_stalls_are_numbered_from_the_bottom_row():
    assert [stall.center for stall in dropsat.layouts("15x12").layouts[0]] == [
        (4.75, 1.5), (11.0, 4.75), (4.75, 4.5), (4.75, 7.5), (4.75, 10.5)
    ]  # fmt: skip


def test_a_limit_keeps_the_ids_and_is_marked():
    few = dropsat.layouts("20x16", limit=3)
    assert (few.layouts, few.complete) == (dropsat.layouts("20x16").layouts[:3], False)


@pytest.mark.parametrize("name", ["l-yard", "mixed-fleet"])
def test_layouts_keep_off_walls_pillars_and_each_other(name):
    site = dropsat.load(EXAMPLES / f"{name}.toml")
    for stalls in dropsat.layouts(site, limit=40).layouts:
        assert_sound(site, stalls)


def test_counted_types_come_first_and_the_others_fill_up():
    site = site_of("""
        lot.size = [19, 6]
        vehicles = [{count = 3}, {type = "van", length = 4, width = 2, wheelbase = 2.5, rear_overhang = 0.7}]
    """)
    assert sorted(stall.type for stall in dropsat.layouts(site, limit=1).layouts[0]) == ["bus"] * 3 + ["van"] * 2


def test_a_turned_lot_packs_along_its_own_sides():
    cos, sin = math.cos(0.5), math.sin(0.5)
    corners = [[cos * x - sin * y, sin * x + cos * y] for x, y in ((0, 0), (15, 0), (15, 12), (0, 12))]
    site = site_of(f"lot = {{boundary = {corners}, gates = [{{from = {corners[0]}, to = {corners[3]}}}]}}")
    study = dropsat.solve(site)
    assert [layout.sequences.value for layout in study.layouts] == [56, 34, 1]
    assert_sound(site, study.layouts[0].stalls)


def test_capacity_is_not_called_proved_among_slanted_walls():
    site = site_of("lot.boundary = [[0, 0], [22, 0], [15, 13], [0, 13]]")
    packing = dropsat.layouts(site, limit=5)
    assert not packing.optimal
    assert_sound(site, packing.layouts[0])


def test_a_clearance_wider_than_the_stalls_margin_moves_them_off_the_walls():
    answer = dropsat.feasible(site_of("lot.size = [10, 6.3]\nrules.clearance = 0.4"), "fifo")
    assert len(answer.park) == 2 and dropsat.verify(answer.plan) == []


def test_a_huge_lot_gets_plain_lanes_marked_as_unproved():
    packing = dropsat.layouts("150x140", time_limit=2)
    assert packing.capacity >= 15 * 46 and not packing.optimal and not packing.complete
