"""Three accounts of a trailer must agree: the planner's closed form, the checker's steps, and other people's."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace

from dropsat.checker.towed import RearUnit
from dropsat.model.arcs import Segment
from dropsat.model.manoeuvre import Manoeuvre, units_at
from dropsat.model.trailer import Trailer
from tests.support import BENDY, random_rig, site_of

BUS = site_of("lot.size = [40, 40]" + BENDY).vehicles[0]


def checked_bends(vehicle, path):
    return RearUnit(vehicle, list(zip(path.poses(), path.segments, strict=False)), path.start_bend_deg).bends


def random_path(dice, vehicle):
    """Mostly forwards, and never so tight for so long that the trailer folds."""
    most = min(vehicle.max_curvature, 0.7 / (vehicle.trailer.wheelbase + abs(vehicle.trailer.hitch)))
    segments = [Segment(dice.uniform(0.1, 15), dice.choice([0, dice.uniform(-most, most)])) for _ in range(8)]
    return Manoeuvre((0, 0, dice.uniform(0, 360)), (Segment(-1.0, 0.0), *segments), dice.uniform(-10, 10))


@pytest.mark.parametrize("hitch", [1.9, 0.0, -0.73, 6.0])
@pytest.mark.parametrize("radius", [7.5, 12.5, -30.0])
def test_a_steady_circle_matches_the_closed_form(hitch, radius):
    vehicle = replace(BUS, trailer=Trailer(hitch, 4.94, 120))
    inner = math.sqrt(radius**2 + hitch**2 - 4.94**2)
    steady = math.copysign(1, radius) * math.degrees(math.atan(hitch / abs(radius)) + math.atan(4.94 / inner))
    path = Manoeuvre((0, -radius, 0), (Segment(200, 1 / radius),))
    assert path.bends(vehicle.trailer)[-1] == pytest.approx(steady, abs=1e-7)
    assert checked_bends(vehicle, path)[-1] == pytest.approx(steady, abs=1e-7)
    front_right, front_left, rear_left, rear_right = np.array(units_at(path.poses()[-1], steady, vehicle)[1])
    front, rear = (front_right + front_left) / 2, (rear_left + rear_right) / 2
    axle = rear + (front - rear) * vehicle.rear_overhang / (vehicle.rear_overhang + 4.94)
    assert math.hypot(*axle) == pytest.approx(inner) == vehicle.trailer.axle_radius(abs(radius))


def test_the_tightest_steady_circle_bends_it_to_its_limit():
    path = Manoeuvre((0, 0, 0), (Segment(300, BUS.trailer.steady_curvature),))
    assert path.bends(BUS.trailer)[-1] == pytest.approx(54)


@pytest.mark.parametrize("seed", range(30))
def test_the_checker_agrees_with_the_closed_form(seed):
    dice = random.Random(seed)
    vehicle = site_of("lot.size = [40, 40]" + random_rig(dice)).vehicles[0]
    path = random_path(dice, vehicle)
    assert checked_bends(vehicle, path) == pytest.approx(path.bends(vehicle.trailer), abs=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_commonroad_agrees_on_random_paths(seed):
    """Its model has the hitch on the axle. A hitch elsewhere is a point that moves askew, and so drives it too."""
    model = pytest.importorskip("vehiclemodels.vehicle_dynamics_kst").vehicle_dynamics_kst
    dice = random.Random(seed)
    vehicle = replace(BUS, trailer=Trailer((0.0, 1.9, -0.73)[seed % 3], dice.uniform(4, 8), 90))
    hitch, path = vehicle.trailer.hitch, random_path(dice, vehicle)
    free = SimpleNamespace(min=-2, max=2, v_min=-9, v_max=9, v_switch=9, a_max=9)
    towed = SimpleNamespace(l_wb=vehicle.trailer.wheelbase)
    sizes = SimpleNamespace(a=vehicle.wheelbase, b=0, trailer=towed, steering=free, longitudinal=free)

    def rate(state):
        return np.array(model(list(state), [0, 0], sizes))

    heading, bend = math.radians(path.start[2]), math.radians(path.start_bend_deg)
    x, y = -hitch * math.cos(heading), -hitch * math.sin(heading)
    for segment, pose, ours in zip(path.segments, path.poses()[1:], path.bends(vehicle.trailer)[1:], strict=True):
        askew, speed = -math.atan(hitch * segment.curvature), math.hypot(1, hitch * segment.curvature)
        steer = math.atan(vehicle.wheelbase * segment.curvature / speed)
        state = np.array([x, y, steer, math.copysign(speed, segment.length), heading + askew, -bend - askew])
        step = abs(segment.length) / 60
        for _ in range(60):
            first = rate(state)
            second = rate(state + step / 2 * first)
            third = rate(state + step / 2 * second)
            state += step / 6 * (first + 2 * second + 2 * third + rate(state + step * third))
        x, y, heading, bend = state[0], state[1], state[4] - askew, -state[5] - askew
        assert math.degrees(bend) == pytest.approx(ours, abs=1e-4)
        assert math.dist((x + hitch * math.cos(heading), y + hitch * math.sin(heading)), pose[:2]) < 1e-5
