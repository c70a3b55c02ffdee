import csv
import math

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre, units_at
from dropsat.model.turning import ring_width, turning_circle
from tests.support import BENDY, outside_data, site_of

MODELS = {model.name: model for model in dropsat.vehicles()}


def vehicle_of(keys):
    return site_of(f"lot.size = [40, 40]\n[[vehicles]]\n{keys}").vehicles[0]


def driven_round(name):
    """The outer radius of the body, and that of the outer front wheel, measured on a circle driven at full lock."""
    vehicle = replace(MODELS[name].vehicle, max_steer_deg=MODELS[name].full_lock_deg)
    path = Manoeuvre((0, -1 / vehicle.max_curvature, 0), (Segment(5, vehicle.max_curvature),))
    pose, bend = path.poses()[-1], path.bends(vehicle.trailer)[-1]
    to_the_wheels = replace(vehicle, length=vehicle.axle_to_rear + vehicle.wheelbase)
    return [max(math.hypot(*corner) for corner in units_at(pose, bend, each)[0]) for each in (vehicle, to_the_wheels)]


@pytest.mark.parametrize(
    ("name", "figure", "published"),
    [
        ("Citaro 12 m", 0, 21.03 / 2),
        ("Semi-trailer 16.5 m", 0, 7.9),
        ("AASHTO CITY-BUS", 1, 12.68),
        ("AASHTO S-BUS-36", 1, 11.77),
        ("AASHTO S-BUS-40", 1, 11.92),
        ("AASHTO A-BUS", 1, 12.01),
    ],
)
def test_turning_figures_match_the_published_ones(name, figure, published):
    assert driven_round(name)[figure] == pytest.approx(published, rel=0.002)


def test_the_citaros_ring_comes_out_within_3_percent_though_nothing_was_fitted_to_it():
    assert ring_width(MODELS["Citaro 12 m"].vehicle, 25) == pytest.approx(5.776, rel=0.03)


def test_the_sizes_are_those_of_the_sources():
    rows = list(csv.DictReader(outside_data("vehicles.csv").read_text().splitlines()))
    assert [row["name"] for row in rows] == list(MODELS)
    for row in rows:
        vehicle = MODELS[row["name"]].vehicle
        ours = [vehicle.length, vehicle.width, vehicle.front_unit[1] - vehicle.wheelbase, vehicle.wheelbase]
        ours += [vehicle.trailer.hitch, vehicle.trailer.wheelbase] if vehicle.trailer else []
        assert [*ours, vehicle.rear_overhang] == pytest.approx([float(v) for v in [*row.values()][1:8] if v], abs=0.002)


@pytest.mark.parametrize("name", MODELS)
def test_a_model_keeps_a_tenth_of_its_circle_in_reserve(name):
    vehicle = vehicle_of(f"model = {name.upper().replace(' ', '')!r}")
    assert vehicle == MODELS[name].vehicle and vehicle.type == name
    assert turning_circle(vehicle) == pytest.approx(1.1 * MODELS[name].turning_circle, rel=0.002)


def test_other_keys_override_a_model():
    vehicle = vehicle_of(
        "model = 'Zurich articulated'\ntype = 'G'\nlength = 19\nturning_circle = 24\ntrailer.hitch = 2"
    )
    assert (vehicle.type, vehicle.stall, vehicle.trailer.tail, vehicle.trailer.wheelbase) == (
        "G",
        (19.5, 3.05),
        2,
        4.94,
    )
    assert turning_circle(vehicle) == pytest.approx(24)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("model = 'citaro'", "did you mean 'Citaro 12 m'"),
        ("model = 'tram'", r"vehicles\[0\].model: 'tram' is not in the catalogue"),
        ("turning_circle = 21\nmax_steer_deg = 40", "either max_steer_deg or turning_circle"),
        ("turning_circle = 10", "not the radius"),
        ("turning_circle = nan", "turning_circle: nan m"),
        ("turning_circle = 21\nwheelbase = 0", "wheelbase: 0 m"),
        ("trailer = {hitch = 1, wheelbase = 2}", "trailer: the key 'max_bend_deg' is missing"),
        ("model = 'AASHTO A-BUS'\nlength = 11", "give the overall length"),
        ("model = 'AASHTO A-BUS'\ntrailer.max_bend_deg = 0.9", "max_bend_deg: 0.9 degrees"),
        ("model = 'AASHTO A-BUS'\ntrailer.nose = 40", "nose: 40 m"),
        ("model = 'AASHTO A-BUS'\ntrailer.hitch = nan", "hitch: nan m"),
        ("model = 'AASHTO A-BUS'\ntrailer.hich = 1", "did you mean 'hitch'"),
    ],
)
def test_a_vehicle_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(dropsat.InputError, match=message):
        vehicle_of(keys)


@pytest.mark.parametrize("name", ["lot.toml", "lot.dxf", "lot.geojson"])
def test_a_trailer_survives_being_written_and_read(name, tmp_path):
    site = site_of("lot.size = [40, 40]\nrules.trailers_back_straight = true" + BENDY + "[[vehicles]]\n")
    if name == "lot.toml":
        dropsat.save(site, tmp_path / name)
    else:
        dropsat.report(site, tmp_path / name, bare=True)
    again = dropsat.load(tmp_path / name) if name == "lot.toml" else dropsat.site(tmp_path / name, units="m")
    assert (again.vehicles, again.rules) == (site.vehicles, site.rules)


def test_the_command_lists_every_model_with_its_source(cli):
    shown, listed = cli("vehicles").out, cli("vehicles", "--json").json["vehicles"]
    assert [each["name"] for each in listed] == list(MODELS)
    assert all(model.source in shown for model in MODELS.values())
