"""One simulated night: who stands where as the dispatcher replans, and then how the drivers fare on the roads."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from msgspec import structs

from dropsat.checker.accounting import accounted_for
from dropsat.checker.replay import replayed
from dropsat.model.plan import Plan
from dropsat.model.roads import as_shapes, track_of
from dropsat.model.site import Road
from dropsat.model.timetable import Timetable, is_spare

from ..night.arrangement import Way
from ..options import Run
from ..schedule.remainder import Remainder, Step, first_stalls, shunts_in
from ..schedule.shunting import forced
from ..schedule.timeline import LEAVE, PARK, PHASES
from ..traffic.drives import drive_of
from ..traffic.driving import driven
from ..traffic.stagger import wished_starts
from ..traffic.waiting import Floats, Turn, setting_off, turns_of
from .dispatcher import Dispatcher
from .new_plan import left_out, plan_with, untimed
from .odds import Luck, Odds, luck_of
from .reassignment import Ground
from .situation import Situation
from .trades import VehicleStay

LONG_HOLD = 300  # seconds
ROAD_SPACING = 2.0  # metres between the points by which the road at a place is found

Tally = defaultdict[tuple[str, str], float]  # by a field of `Trouble` and the name of a stall or a road


class Outcome(NamedTuple):
    clean_fixed: bool
    shunts_fixed: int
    unserved: int
    held_long: int
    late: int
    by_stall: Tally
    by_road: Tally  # only what happens on the move


class Stage:
    """All that the nights of one plan share. Stays that the plan has no stall for take no part."""

    def __init__(self, situation: Situation) -> None:
        self.situation = situation
        question = situation.question
        self.now = situation.now if situation.plan.begins else -math.inf
        served = [stay for stay, itinerary in enumerate(question.planned) if itinerary]
        numbers = {stay: number for number, stay in enumerate(served)}
        self.stays = [situation.stays[stay] for stay in served]
        self.visits = [question.visits[stay] for stay in served]
        self.planned = [question.planned[stay] for stay in served]
        self.costs = question.costs[served]
        self.ways = [(numbers[stay], way) for stay, way in question.moves if stay in numbers]
        self.turns = {(way.passage.kind, stay): turn for turn, (stay, way) in enumerate(self.ways)}
        usual = [way for type in sorted({visit.type for visit in self.visits}) for way in situation.routes.usual(type)]
        own = [way for _, way in self.ways]
        self.ground = Ground([*own, *usual], len(situation.site.vehicles), len(situation.site.stalls))


def play_night(stage: Stage, odds: Odds, night: int, run: Run) -> Outcome:
    situation = stage.situation
    seed = abs(run.settings.seed), night
    luck = luck_of(stage.visits, stage.now, odds, seed)
    visits = [visit._replace(arrival=time) for visit, time in zip(stage.visits, luck.arrivals, strict=True)]
    rest = Remainder(visits, stage.now, stage.ground.known, stage.costs, stage.turns)
    stalls = first_stalls(stage.planned)
    works = rest.works(rest.staying_in(stalls))
    fixed = () if works else forced(rest, stalls, 0, stubborn=True)
    due = [visit.arrival for visit in stage.visits]
    dispatcher = Dispatcher(rest, stage.ground, due, stalls, stage.ways, luck.failing, hash(seed) % 2**32)
    made = dispatcher.play_out(run.deadline)
    plan, unserved = _checked(stage, luck.arrivals, made)

    names = [stall.name for stall in situation.site.stalls]
    by_stall: Tally = defaultdict(float)
    for step, _ in made:
        if step.shunt and step.kind == LEAVE:
            by_stall["shunts", names[step.stall]] += 1
    for stall, duties in _missed_by_cause(stage, dispatcher).items():
        by_stall["missed", names[stall]] += duties

    steps = [step for step, _ in made]
    turns = turns_of(plan)
    ready = _ready(stage, plan, steps, turns, luck)
    set_off = setting_off(ready, [turn.all for turn in turns])
    held = np.where([step.shunt for step in steps], 0.0, set_off - ready)
    for move in np.flatnonzero(held).tolist():
        by_stall["held_minutes", names[steps[_cause(move, turns, ready, set_off)].stall]] += held[move] / 60

    late, by_road = _on_the_roads(situation.plan, plan, steps, set_off, luck)
    shunts_fixed = shunts_in(fixed or ())
    is_clean = works and not luck.failing
    return Outcome(is_clean, shunts_fixed, unserved, int((held > LONG_HOLD).sum()), late, by_stall, by_road)


def road_names(roads: Sequence[Road], places: Sequence[complex]) -> list[str]:
    """Of the nearest road to each; none without roads."""
    if not roads:
        return [""] * len(places)
    lines, tree = _road_points(tuple(roads))
    nearest = lines[tree.nearest(as_shapes(np.array(places, np.complex128)))]
    return [roads[line].name or f"roads[{line}]" for line in nearest.tolist()]


@lru_cache(maxsize=2)
def _road_points(roads: tuple[Road, ...]) -> tuple[np.ndarray, shapely.STRtree]:
    track = track_of(roads, ROAD_SPACING)
    return track.lines, shapely.STRtree(as_shapes(track.points))


def _missed_by_cause(stage: Stage, night: Dispatcher) -> Counter[int]:
    """By stall: of a broken vehicle on the way out of the one that misses them, or else its own."""
    broken = [stall for stall, stay in night.holders.items() if stay in night.failing]
    missed: Counter[int] = Counter()
    for own, stay in night.holders.items():
        way = night.ways.get((LEAVE, stay))
        in_its_way = (stall for stall in broken if way and way.vacant >> stall & 1)
        cause = own if own in broken else next(in_its_way, own)
        first = stage.stays[stay]
        stranded = (each for each in stage.stays if each.vehicle == first.vehicle and each.arrival >= first.arrival)
        missed[cause] += sum(not is_spare(each.stay, stage.situation.timetable) for each in stranded)
    return missed


def _ready(stage: Stage, plan: Plan, steps: Sequence[Step], turns: Sequence[Turn], luck: Luck) -> Floats:
    """By move: when its driver is. That is when the sheet says, but for lateness. A shunt is ready in time."""
    planned = stage.situation.plan
    sheet = {
        (timed.move.action, stay): timed.move
        for stay, each in enumerate(stage.stays)
        for timed in (each.planned.moves if each.planned else ())
        if not timed.move.shunt
    }
    told = [sheet.get((PHASES[step.kind], step.stay)) for step in steps]
    starts = [step.time + (move.start_s if move else 0.0) for step, move in zip(steps, told, strict=True)]
    departures = [number for number, step in enumerate(steps) if step.kind == LEAVE and not step.shunt]
    is_as_told = all((move := told[each]) and move.manoeuvre == plan.moves[each].manoeuvre for each in departures)
    if planned.is_paced and not is_as_told:  # the morning gets a new sheet
        latest = {each: steps[each].time - drive_of(plan.moves[each], planned).duration for each in departures}
        for number, wished in wished_starts(latest, turns).items():
            starts[number] = wished

    needed: dict[float, float] = {}  # by instant
    for step, start in zip(steps, starts, strict=True):
        if not step.shunt:
            needed[step.time] = min(needed.get(step.time, math.inf), start)
    ready = np.array([needed.get(s.time, s.time) if s.shunt else start for s, start in zip(steps, starts, strict=True)])
    ready[departures] += [luck.lateness[steps[each].stay] for each in departures]
    return ready.astype(np.float64)


def _cause(move: int, turns: Sequence[Turn], ready: Floats, set_off: Floats) -> int:
    """The move whose driver was the last to be ready, of all that one waits for."""
    while set_off[move] > ready[move]:
        move = max(turns[move].all, key=set_off.__getitem__)
    return move


def _on_the_roads(planned: Plan, plan: Plan, steps: Sequence[Step], set_off: Floats, luck: Luck) -> tuple[int, Tally]:
    """The departures that are later than their drivers were, and where drivers wait for those who move."""
    by_road: Tally = defaultdict(float)
    if not (planned.is_paced and steps):
        return 0, by_road
    drives = [drive_of(move, planned) for move in plan.moves]
    found = driven(plan.moves, drives, set_off - set_off.min(), planned.rules.headway_s or 0.0)
    names = road_names(plan.roads, (found.places + complex(*plan.lot.boundary[0])).tolist())
    for name, seconds, gridlocks in zip(names, found.waited.tolist(), found.gridlocks.tolist(), strict=True):
        by_road["give_way_minutes", name] += seconds / 60
        by_road["gridlocks", name] += gridlocks
    ends = found.ends + set_off.min()
    departures = (move for move, step in enumerate(steps) if step.kind != PARK and not step.shunt)
    return sum(bool(ends[move] > steps[move].time + luck.lateness[steps[move].stay]) for move in departures), by_road


def _checked(stage: Stage, actual: Sequence[float], made: Sequence[tuple[Step, Way]]) -> tuple[Plan, int]:
    """The night as one plan, replayed and held against what each vehicle really did; and the stays left out."""
    situation = stage.situation
    stays = []
    for each, arrival in zip(stage.stays, actual, strict=True):
        stay = structs.replace(each.stay, vehicle=each.vehicle, arrival=int(arrival))
        stays.append(VehicleStay(stay, each.vehicle, None, each.vehicle))
    served = [stay for stay, each in enumerate(stage.stays) if each not in situation.overdue]
    timetable = Timetable(tuple(stays[stay].stay for stay in served), dated=True)
    parked = [structs.replace(each, duty=None, arrival=None) for each in situation.parked.values()]
    plan = replayed(plan_with(untimed(situation.plan), timetable, stays, parked, made))
    if not served:
        return plan, 0

    gone = {step.stay for step, _ in made if step.kind == LEAVE and not step.shunt}
    # A plan cannot say that a vehicle parks and then never leaves, so such a stay counts as left out whole.
    moves = tuple(move for move, (step, _) in zip(plan.moves, made, strict=True) if step.stay in gone)
    unserved = tuple(left_out(stays[stay], timetable, "not served") for stay in served if stay not in gone)
    now = timetable.label(situation.now) if situation.plan.begins else None
    accounted_for(structs.replace(plan, now=now, moves=moves, unserved=unserved), timetable)
    return plan, len(unserved)
