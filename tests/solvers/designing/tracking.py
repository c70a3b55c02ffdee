"""Other people's vehicle model, steered along a way by a plain controller."""

import cmath
import math
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from dropsat.model.manoeuvre import Manoeuvre
from dropsat.model.roads import track_of
from dropsat.model.site import rectangle

SPEED = 5 / 3.6
STEP = 0.25  # seconds
SPACING = 0.05  # metres
BEHIND, AHEAD = 9, 20  # points of the line over which the driver takes its curvature: a second's worth
TO_THE_LINE, TO_THE_HEADING = 0.06, 0.5  # gains, for a critically damped error


def driven(path, vehicle, lock_to_lock_s):
    """The rear axle and the heading after each step."""
    model = pytest.importorskip("vehiclemodels.vehicle_dynamics_ks").vehicle_dynamics_ks
    lock = math.radians(vehicle.max_steer_deg)
    rate = 2 * lock / lock_to_lock_s
    sizes = SimpleNamespace(
        a=vehicle.wheelbase,
        b=0,
        steering=SimpleNamespace(min=-lock, max=lock, v_min=-rate, v_max=rate),
        longitudinal=SimpleNamespace(v_min=0, v_max=9, v_switch=9, a_max=1),
    )
    line = track_of([Manoeuvre(path.start, path.segments)], SPACING)
    each = np.angle(line.headings[1:] / line.headings[:-1]) / line.lengths[1:]
    curvatures = np.convolve(np.pad(each, (BEHIND, AHEAD - 1), "edge"), np.ones(BEHIND + AHEAD), "valid") / (
        BEHIND + AHEAD
    )
    points, headings = line.points.tolist(), line.headings.tolist()
    x, y, degrees = path.start
    state = [x, y, math.atan(path.segments[0].curvature * vehicle.wheelbase), SPEED, math.radians(degrees)]
    poses, at = [], 0
    while True:
        point = complex(*state[:2])
        while at < len(points) and ((point - points[at]) / headings[at]).real > 0:
            at += 1
        if at >= len(curvatures):
            return np.array(poses).T
        poses.append((point, cmath.rect(1, state[4])))
        aside = ((point - points[at]) / headings[at]).imag
        askew = cmath.phase(cmath.rect(1, state[4]) / headings[at])
        wanted = math.atan((curvatures[at] - TO_THE_LINE * aside - TO_THE_HEADING * askew) * vehicle.wheelbase)
        wheel = [(min(max(wanted, -lock), lock) - state[2]) / STEP, 0]
        middle = [value + STEP / 2 * change for value, change in zip(state, model(state, wheel, sizes), strict=True)]
        state = [value + STEP * change for value, change in zip(state, model(middle, wheel, sizes), strict=True)]


def least_gap(site, way, phase):
    """Between the driven body and the walls, the obstacles, and a vehicle in every stall that the way lets be."""
    (vehicle,) = site.vehicles
    axles, headings = driven(way.path, vehicle, site.rules.lock_to_lock_s)
    body = np.array(
        [complex(*corner) for corner in rectangle((vehicle.axle_to_center, 0), 0, vehicle.length, vehicle.width)]
    )
    corners = axles[:, None] + headings[:, None] * body
    bodies = shapely.polygons(np.stack((corners.real, corners.imag), axis=-1))
    parked = [
        shapely.Polygon(rectangle(stall.center, stall.heading_deg, vehicle.length, vehicle.width))
        for number, stall in enumerate(site.stalls)
        if number != way.stall and not way.vacant >> number & 1
    ]
    things = [*parked, *map(shapely.Polygon, site.lot.obstacles), *map(shapely.LineString, site.lot.walls(phase))]
    near, thing = shapely.STRtree(things).query(bodies, predicate="dwithin", distance=site.rules.clearance)
    return shapely.distance(bodies[near], np.array(things)[thing]).min(initial=site.rules.clearance)
