"""Single exit queries, for our Hybrid A* and for OMPL's RRTConnect in Reeds-Shepp or Dubins space."""

import math
import random
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

import dropsat
from benchmarks.measure import OUTSIDE_DATA, timed
from dropsat.deadline import Deadline
from dropsat.model.arcs import Pose
from dropsat.model.manoeuvre import parked_pose
from dropsat.model.site import Site, Stall
from dropsat.planners.geometry.collision import EDGE, TOUCH, Body, Frame, first_overlap, is_out
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import TIERS
from dropsat.planners.hybrid.exit_query import Mover, Outcome, Status, find_exit, find_exit_by_tiers
from dropsat.solvers.access.learning import Learner

TIGHT_SPOTS = OUTSIDE_DATA / "tight-spots"
SAMPLED = 120
SECONDS = 2.0  # for one query of RRTConnect; one that fails counts as this long
CHECK_EVERY = 0.1  # metres along a motion. RRTConnect samples, where we check the whole sweep
GOALS = 20


class Query(NamedTuple):
    site: Site
    stalls: tuple[Stall, ...]
    mover: Mover
    vacant: int
    goals: tuple[Pose, ...] = ()  # for RRTConnect, where some are known


def queries() -> list[Query]:
    """A seeded sample of the questions with a path that solving 20x20 asks, and the tight spots if they are there."""
    site, found = dropsat.load("20x20"), []
    assert isinstance(site, Site)
    for stalls in dropsat.layouts(site).layouts:
        scene = Scene(site, stalls, "exit")
        movers = [Mover(n, turned, site.vehicles[0]) for n, stall in enumerate(stalls) for turned in stall.headings()]
        learner = Learner(len(stalls), movers)

        def oracle(mover: Mover, vacant: int, tier: Any, scene: Scene = scene, stalls: Any = stalls) -> Outcome:
            outcome = find_exit(scene, mover, vacant, tier, Deadline())
            if outcome.status is Status.FOUND:
                found.append(Query(site, stalls, mover, vacant))
            return outcome

        for tier in TIERS["standard"]:
            learner.settle(partial(oracle, tier=tier), Deadline())
    found = random.Random(0).sample(found, SAMPLED)
    for path in sorted(TIGHT_SPOTS.glob("*.toml")):
        spot = dropsat.load(path)
        assert isinstance(spot, Site)
        found.append(Query(spot, spot.stalls, Mover(0, spot.stalls[0], spot.vehicles[0]), 0))
    return found


def ask_all(
    planner: Callable[[Query], tuple[float, bool]], asked: list[Query]
) -> tuple[float, list[tuple[float, bool]]]:
    """The median time; and for each query its time and whether it was solved."""
    planner(asked[0])
    results = list(map(planner, asked))
    return statistics.median(seconds for seconds, _ in results), results


def hybrid_a_star(query: Query) -> tuple[float, bool]:
    scene = Scene(query.site, query.stalls, "exit")
    scene.ground(query.mover.vehicle)
    seconds, outcome = timed(
        lambda: find_exit_by_tiers(scene, query.mover, query.vacant, TIERS["thorough"], Deadline())
    )
    return seconds, outcome.status is Status.FOUND


def rrt_connect(query: Query) -> tuple[float, bool]:
    from ompl import base, geometric, util

    util.setLogLevel(util.LogLevel.LOG_NONE)
    scene, vehicle = Scene(query.site, query.stalls, "exit"), query.mover.vehicle
    edges = scene.obstacles(vehicle, scene.others(query.mover.number, query.vacant)).view(np.uint8)
    ground = scene.ground(vehicle)
    body = TOUCH - vehicle.rear_overhang, vehicle.length - vehicle.rear_overhang - TOUCH, vehicle.width / 2 - TOUCH
    grid, margin = ground.field.grid, vehicle.length / 2
    box = [
        (low - margin, low + cells * grid.cell + margin) for low, cells in ((grid.x, grid.columns), (grid.y, grid.rows))
    ]

    curves = base.ReedsSheppStateSpace if query.site.rules.reverse else base.DubinsStateSpace
    space, bounds = curves(1 / vehicle.max_curvature), base.RealVectorBounds(2)
    for axis, (low, high) in enumerate(box):
        bounds.setLow(axis, low)
        bounds.setHigh(axis, high)
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(lambda state: _free(*body, state.getX(), state.getY(), state.getYaw(), edges))
    information = setup.getSpaceInformation()
    information.setStateValidityCheckingResolution(CHECK_EVERY / space.getMaximumExtent())

    def state_at(x: float, y: float, yaw: float) -> Any:
        state = space.allocState()
        state.setX(x)
        state.setY(y)
        state.setYaw(math.remainder(yaw, math.tau) * (1 - 1e-12))
        return state

    x, y, heading = parked_pose(query.mover.stall, vehicle)
    setup.setStartState(state_at(*scene.local((x, y)), math.radians(heading)))
    # Of many free poses outside, the goals are those nearest to a gate.
    dice, gates = random.Random(0), [np.add(scene.local(g.start), scene.local(g.end)) / 2 for g in query.site.lot.gates]
    poses = [(dice.uniform(*box[0]), dice.uniform(*box[1]), dice.uniform(-math.pi, math.pi)) for _ in range(3000)]
    outside = [pose for pose in poses if _free(*body, *pose, edges) and _out(*body, *pose, ground.boundary)]
    outside = [(*scene.local(pose[:2]), math.radians(pose[2])) for pose in query.goals] or outside
    goal = base.GoalStates(information)
    for pose in sorted(outside, key=lambda pose: min(math.dist(pose[:2], gate) for gate in gates))[:GOALS]:
        goal.addState(state_at(*pose))
    setup.setGoal(goal)
    setup.setPlanner(geometric.RRTConnect(information))
    setup.setup()
    seconds, _ = timed(lambda: setup.solve(SECONDS))
    return seconds, bool(setup.haveExactSolutionPath())


@numba.njit  # type: ignore[untyped-decorator]
def _free(back: float, front: float, side: float, x: float, y: float, yaw: float, edges: NDArray[np.uint8]) -> bool:
    """Plain numbers and bytes, since numba passes those quickest."""
    return first_overlap(Body(back, front, side), Frame(x, y, math.cos(yaw), math.sin(yaw)), edges.view(EDGE)) < 0


@numba.njit  # type: ignore[untyped-decorator]
def _out(back: float, front: float, side: float, x: float, y: float, yaw: float, boundary: NDArray[Any]) -> bool:
    return is_out(Body(back, front, side), Frame(x, y, math.cos(yaw), math.sin(yaw)), boundary)
