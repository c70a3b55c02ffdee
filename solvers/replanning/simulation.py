"""Many simulated nights, and their means."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from dataclasses import replace

from dropsat.errors import InputError, UndecidedError
from dropsat.model.answers import Simulation, Trouble
from dropsat.model.plan import Plan, broken_in
from dropsat.model.timetable import Timetable
from dropsat.model.wording import plural

from ..options import Run, silent
from ..workers import executor, next_finished
from .odds import Odds
from .simulated_night import Outcome, Stage, Tally, play_night, road_names
from .situation import Situation

log = logging.getLogger("dropsat")

MOST_NIGHTS = 100_000
MOVES_FOR_PROCESSES = 1500  # in all the nights; with fewer, starting processes takes longer than it saves
QUEUED = 256  # nights that are handed to the workers at a time
WORST = 10  # stalls that are named, and as many roads
# The minutes held that each of these counts as, when places are ranked.
MINUTES_FOR = {"held_minutes": 1.0, "give_way_minutes": 1.0, "shunts": 5.0, "missed": 30.0, "gridlocks": 30.0}

_staged: dict[object, Stage] = {}  # the last one, since a worker plays many nights of one plan


def simulate_nights(plan: Plan, timetable: Timetable, odds: Odds, nights: int, run: Run) -> Simulation:
    if not (isinstance(nights, int) and 1 <= nights <= MOST_NIGHTS):
        raise InputError(f"nights: {nights!r} must be a whole number from 1 to {MOST_NIGHTS:,}")
    situation = _situation(plan, timetable, run)
    if lacking := sum(not itinerary for itinerary in situation.question.planned):
        log.warning(
            f"The plan has no stall for {plural(lacking, 'stay')} of the timetable; the nights are without those."
        )
    for type in sorted({visit.type for visit in situation.question.visits}):
        situation.routes.usual(type)  # once here, and not once in each worker
    outcomes = _play(plan, timetable, odds, nights, run)
    if not outcomes:
        raise UndecidedError("the time limit ran out before one night was played; give a longer --time-limit")
    return _summed(situation, outcomes, nights)


def _situation(plan: Plan, timetable: Timetable, run: Run) -> Situation:
    return Situation(plan, timetable, run, broken=broken_in(plan))


def _play(plan: Plan, timetable: Timetable, odds: Odds, nights: int, run: Run) -> list[Outcome]:
    """The first nights, up to one that the time limit cut short. Later ones would favour the easy, which end sooner."""
    alone = replace(run, jobs=1, progress=silent)
    use_processes = not odds.are_even and nights * len(plan.moves) > MOVES_FOR_PROCESSES
    outcomes: list[Outcome] = []
    with executor(min(run.jobs, nights), run.scheduler, processes=use_processes) as pool:
        queued: dict[int, Future[Outcome]] = {}
        for night in range(nights):
            run.progress("Simulating nights", night, nights)
            for later in range(night + len(queued), min(night + QUEUED, nights)):
                queued[later] = pool.submit(_night, plan, timetable, odds, later, alone)
            try:
                (finished,) = next_finished([queued.pop(night)], run.deadline)
                outcomes.append(finished.result())
            except UndecidedError:
                if not run.deadline.passed:
                    raise
                break
    return outcomes


def _night(plan: Plan, timetable: Timetable, odds: Odds, night: int, run: Run) -> Outcome:
    run.deadline.check()
    key = plan, timetable, run.settings
    if (stage := _staged.get(key)) is None:
        _staged.clear()
        stage = _staged[key] = Stage(_situation(plan, timetable, run))
    return play_night(stage, odds, night, run)


def _summed(situation: Situation, outcomes: Sequence[Outcome], asked: int) -> Simulation:
    nights = len(outcomes)
    by_stall = _added(each.by_stall for each in outcomes)
    by_road = _added(each.by_road for each in outcomes)
    stalls = situation.site.stalls
    roads = road_names(situation.plan.roads, [complex(*stall.center) for stall in stalls])
    road_of = {stall.name: road for stall, road in zip(stalls, roads, strict=True)}
    for (field, stall), amount in by_stall.items():
        by_road[field, road_of[stall]] += amount
    is_paced = situation.plan.is_paced
    return Simulation(
        nights=nights,
        clean_fixed=sum(each.clean_fixed for each in outcomes),
        clean_replanned=sum(not _total(each.by_stall, "shunts") and not each.unserved for each in outcomes),
        shunts=round(_total(by_stall, "shunts")),
        shunts_fixed=sum(each.shunts_fixed for each in outcomes),
        unserved=sum(each.unserved for each in outcomes),
        unplayed=asked - nights,
        held_minutes=_total(by_stall, "held_minutes") / nights,
        held_over_5=sum(each.held_long for each in outcomes) / nights,
        missed=_total(by_stall, "missed") / nights,
        give_way_minutes=_total(by_road, "give_way_minutes") / nights if is_paced else None,
        late=sum(each.late for each in outcomes) / nights if is_paced else None,
        gridlocks=round(_total(by_road, "gridlocks")) if is_paced else None,
        stalls=_worst(by_stall, nights),
        roads=_worst(by_road, nights) if situation.plan.roads else (),
    )


def _added(tallies: Iterable[Tally]) -> Tally:
    total: Tally = defaultdict(float)
    for tally in tallies:
        for key, amount in tally.items():
            total[key] += amount
    return total


def _total(tally: Tally, field: str) -> float:
    return float(sum(amount for (own, _), amount in tally.items() if own == field))


def _worst(tally: Tally, nights: int) -> tuple[Trouble, ...]:
    means: dict[str, dict[str, float]] = defaultdict(dict)
    for (field, name), amount in tally.items():
        if amount:
            means[name][field] = round(float(amount) / nights, 3)

    def minutes(name: str) -> float:
        return sum(MINUTES_FOR[field] * mean for field, mean in means[name].items())

    return tuple(Trouble(name, **means[name]) for name in sorted(sorted(means), key=minutes, reverse=True)[:WORST])
