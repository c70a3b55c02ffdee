"""The steps that a search may drive, for one vehicle under one set of rules."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.batch import Table, table_for
from dropsat.compiled.jit import Records, plain
from dropsat.model.arcs import Segment, advance
from dropsat.model.manoeuvre import Manoeuvre, body_at
from dropsat.model.site import Phase, Rules, VehicleType

from ..geometry.collision import TOUCH, Body, grown, measure_of
from .effort import Tier

POSE = [("x", "f8"), ("y", "f8"), ("cos", "f8"), ("sin", "f8")]
# Where a step leads. It `needs` a run of that measure, as does the next shorter one of its curvature and gear.
STEP = np.dtype([*POSE, ("length", "f8"), ("steer", "i8"), ("needs", "f8"), ("shorter_needs", "f8")])

GAP = 1e-6  # metres kept short of a contact, so that every pose in the tree is strictly free


class Motion(NamedTuple):
    body: Body  # grown by the clearance
    hull: Body  # what must be outside the lot at the end
    reach: Body  # contains every sweep of one step
    curvatures: NDArray[np.float64]
    steps: Records
    ends: Table  # the steps once more: x, y, cos, sin and the radians turned
    to_contact: bool  # also drive up to whatever cuts a step short
    backwards: float  # the sign of the steps that the driver makes in reverse: a park is searched from its end
    most_backing: float  # metres
    backs_inside: bool  # only with the whole body in the lot


@lru_cache(maxsize=64)
def motion_of(vehicle: VehicleType, rules: Rules, phase: Phase, tier: Tier) -> Motion:
    # A vehicle that parks forwards backs out in the search.
    gears = (1, -1) if rules.most_backing else (1,) if phase == "exit" else (-1,)
    scale = min(1.0, 1 / (vehicle.max_curvature * max(tier.steps)))  # no step turns more than a radian
    curvatures = np.array([lock * vehicle.max_curvature for lock in tier.locks])
    rows, corners = [], []
    for steer, curvature in enumerate(curvatures.tolist()):
        for gear in gears:
            if vehicle.trailer and curvature and (gear < 0) == (phase == "exit"):
                continue
            lengths, needs = [gear * scale * length for length in sorted(tier.steps)], -math.inf
            for length in lengths:
                x, y, heading = advance((0.0, 0.0, 0.0), length, curvature)
                turn, shorter_needs, needs = math.radians(heading), needs, measure_of(abs(length) + GAP, curvature)
                rows.append((x, y, math.cos(turn), math.sin(turn), length, steer, needs, shorter_needs))
            sweep = Manoeuvre((0.0, 0.0, 0.0), (Segment(lengths[-1], curvature),))
            corners += [corner for pose in sweep.poses(scale * 0.05) for corner in body_at(pose, vehicle)]
    xs, ys = np.array(corners).T
    # Samples are at most 0.025 radians apart, so a corner strays far less than this from their hull.
    pad = math.sqrt(2) * rules.clearance + 0.01 * vehicle.length + 0.01 * vehicle.width + vehicle.mirrors
    reach = Body(float(xs.min()) - pad, float(xs.max()) + pad, float(abs(ys).max()) + pad)
    steps, ends = np.array(rows, STEP), table_for(len(rows))
    ends[:, : len(rows)] = *(steps[name] for name, _ in POSE), steps["length"] * curvatures[steps["steer"]]
    backing = -1.0 if phase == "exit" else 1.0, float(rules.most_backing), rules.forwards_at_gates
    bare = Body(*vehicle.front_unit, vehicle.moving_width / 2)  # as wide as its mirrors all along
    body, hull = (plain(grown)(bare, margin) for margin in (rules.clearance - TOUCH, TOUCH))
    return Motion(body, hull, reach, curvatures, steps, ends, tier.to_contact, *backing)
