"""Random questions for the planners, and the replay of one answer."""

import random

import dropsat
from dropsat.model.manoeuvre import parked_pose
from dropsat.model.plan import Move, Plan, move_along
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.exit_query import Mover
from tests.support import random_site


def faults_of(site, stalls, phase, number, clause):
    """Replay one witness with every stall outside its clause occupied."""
    present = [
        stall for stall in range(len(stalls)) if stall not in clause.vacant and (stall != number or phase == "exit")
    ]
    placed = [
        Move("park", str(s), stalls[s].type, s, parked_pose(stalls[s], site.vehicle(stalls[s].type)), ())
        for s in present
    ]
    plan = Plan.on(site, stalls, [*placed, move_along(clause, phase, str(number), stalls[number].type, number)])
    return [fault for fault in dropsat.verify(plan) if fault.move == len(placed)]


def queries(seeds, rules=""):
    for seed in seeds:
        dice = random.Random(seed)
        site = random_site(dice, rules)
        for phase in site.phases:
            scene = Scene(site, site.stalls, phase)
            for number, stall in enumerate(site.stalls):
                yield site, scene, Mover(number, stall, site.vehicles[0]), dice.getrandbits(4) & ~(1 << number)
