"""Problem 2 over all the layouts of a source, with its answer in words."""

import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace

from dropsat.model.answers import Feasibility, Nearest
from dropsat.model.conditions import easiest, mask_of, stuck
from dropsat.model.plan import Plan, move_along
from dropsat.model.schedule import Schedule, parse_schedule
from dropsat.model.site import Phase, Site
from dropsat.model.study import Layout, Study
from dropsat.model.wording import listed, plural, some, spans

from . import pipeline
from .layouts.cached_packing import packing_of
from .options import LARGE_LOT, Run, is_a_marked_yard
from .schedule.minimal_conflict import minimal_conflict
from .schedule.nearest_schedule import nearest_schedule
from .schedule.query import FIRST_CONFLICTS, ScheduleQuery, Verdict

EXPLAINING_SECONDS = 6.0  # unless the caller gives a time limit
LISTED = 100  # vehicles
NAMED = 12  # stalls


def decide(source: Site | Study, schedule: str | Sequence[int], run: Run, explaining: bool) -> Feasibility:
    """Stop at the first layout, by id, that serves."""
    header, capacity, layouts = pipeline.survey(source, replace(run, prove=False))
    pipeline.require_provable(header.site, run)
    pi = parse_schedule(schedule, capacity)
    if (
        isinstance(source, Site)
        and _suits_single_searches(source, capacity)
        and (found := _without_analysis(source, pi, run))
    ):
        return found
    queries: dict[int, ScheduleQuery] = {}
    conflicts: dict[ScheduleQuery, tuple[int, ...]] = {}
    undecided = not (header.complete or header.chosen)
    as_painted = False
    names: list[str] = []
    with closing(layouts):
        for layout in layouts:
            as_painted = layout.as_painted
            names = [stall.name for stall in layout.stalls]
            if run.deadline.passed:
                undecided = True
                break
            queries[layout.id] = query = ScheduleQuery(*layout.conditions.accesses(), pi)
            run.progress("Deciding the schedule", 0, 0)
            verdict = query.decide(run.deadline, run.settings.seed)
            if verdict.park:
                answer = _served(header.site, layout, pi, verdict.park)
                return _gentler(answer, layout, header.site, run) if header.site else answer
            if verdict.conflict and layout.settled:
                conflicts[query] = verdict.conflict
            else:
                undecided = True
    if undecided:
        words = "Undecided: no layout tried was found to serve this schedule, but a limit cut the search short."
        return Feasibility("unknown", pi, words)

    proved = _impossible(source, pi, run) if run.prove else as_painted
    conflict, minimal, nearest = tuple(sorted({v for each in conflicts.values() for v in each})), False, None
    unusable = _unusable_stalls(list(conflicts)) if any(names) else ()
    if explaining:
        run.progress("Explaining", 0, 0)
        deadline = run.deadline if run.limit_given else run.deadline.within(EXPLAINING_SECONDS)
        if not unusable:
            conflict, minimal = minimal_conflict(conflicts, deadline.within(share=0.6))
        nearest = nearest_schedule(queries, run.settings.seed, deadline)
    lines = [
        _scope(header, list(queries), run, proved),
        *(_stalls_in_words(unusable, names) if unusable else _conflict_in_words(list(conflicts), conflict, minimal)),
        *_nearest_in_words(nearest),
    ]
    return Feasibility(
        "infeasible", pi, "\n".join(lines), conflict=conflict, minimal=minimal, nearest=nearest, proved=bool(proved)
    )


def _served(site: Site | None, layout: Layout, pi: Schedule, park: tuple[int, ...]) -> Feasibility:
    exit = tuple(park[vehicle] for vehicle in pi)
    plan = None
    if site:
        turns: list[tuple[Phase, int, Sequence[int]]] = [("park", s, park[at + 1 :]) for at, s in enumerate(park)]
        turns += [("exit", stall, exit[:at]) for at, stall in enumerate(exit)]
        moves = []
        for phase, stall, vacant in turns:
            clause = easiest(layout.conditions.of(phase)[stall], mask_of(vacant))
            assert clause
            moves.append(move_along(clause, phase, str(park.index(stall)), layout.stalls[stall].type, stall))
        plan = Plan.on(site, layout.stalls, moves)
    return Feasibility("feasible", pi, f"Layout {layout.id} serves this schedule.", layout.id, park, exit, plan)


def _gentler(answer: Feasibility, layout: Layout, site: Site, run: Run) -> Feasibility:
    """SAT takes any manoeuvre that works. Ask again without the hardest, for as long as that is quickly answered."""
    while answer.plan and (worst := max(move.manoeuvre.reversals for move in answer.plan.moves)):
        query = ScheduleQuery(*layout.conditions.within(worst - 1).accesses(), answer.pi)
        if not (park := query.decide_for(range(layout.size), run.deadline, FIRST_CONFLICTS).park):
            break
        answer = _served(site, layout, answer.pi, park)
    return answer


def _suits_single_searches(site: Site, capacity: int) -> bool:
    """A large lot, unless it is a marked-out yard behind narrow gates, where each search would cover all its roads."""
    if site.drives_on_roads:
        return False
    gates = sum(math.dist(gate.start, gate.end) for gate in site.lot.gates)
    return capacity > LARGE_LOT and not (is_a_marked_yard(site) and gates < 0.5 * math.sqrt(site.lot.area))


def _without_analysis(site: Site, pi: Schedule, run: Run) -> Feasibility | None:
    """On a large lot, first look for just the manoeuvres that this schedule needs."""
    from .night.free_routes.tight_search import layout_for_schedule

    layout, park = layout_for_schedule(site, packing_of(site, run).numbered(run.layout), pi, run)
    return _served(site, layout, pi, park) if layout else None


def _impossible(source: Site | Study, pi: Schedule, run: Run) -> bool | None:
    """Whether the schedule fails even under the geometric upper bound of every layout. None if the time ran out."""
    with closing(pipeline.survey(source, run).layouts) as layouts:
        for layout in layouts:
            verdict = (
                ScheduleQuery(*layout.upper.conditions.accesses(), pi).decide(run.deadline)
                if layout.upper
                else Verdict()
            )
            if not verdict.conflict:
                return False if verdict.park else None
    return True


def _scope(header: Study, ids: list[int], run: Run, proved: bool | None) -> str:
    if header.site is None:
        return "Infeasible under these conditions."
    where = f"layout {ids[0]}" if len(ids) == 1 else f"any of the {len(ids)} layouts"
    if proved and header.site.drives_on_roads:
        return "Impossible on the yard as painted: no way along its roads serves this schedule."
    if proved:
        return f"Impossible for any driver: the geometry rules this schedule out in {where}."
    caveat = "The geometric bound does not rule it out." if run.prove else "That is no proof; try --prove."
    if header.site.drives_on_roads:
        return "Infeasible on these roads: none of the ways that were read off them serves it."
    if header.method == "routes" and not run.prove:
        more = "" if header.effort == "thorough" else "; --effort thorough adds routes across the lanes"
        caveat = f"Its clauses are the routes found, so that is no proof{more}."
    elif header.effort == "exact":
        caveat = "That is no proof, since it hangs on a question that stays open; 'dropsat solve' names those."
    elif header.site.has_trailers:
        caveat = "That is no proof."
    if proved is None:
        caveat = "The proof ran out of time."
    return f"Infeasible in {where}: no manoeuvre found at effort {header.effort} serves it. {caveat}"


def _unusable_stalls(queries: list[ScheduleQuery]) -> tuple[int, ...]:
    """Those of a large marked-out yard that suit no vehicle. Blaming vehicles would then name nearly all."""
    query, *others = queries
    is_stuck = stuck(query.exits) or stuck(query.parks)
    return () if others or is_stuck or len(query.pi) <= LARGE_LOT else query.unusable_stalls()


def _stalls_in_words(stalls: Sequence[int], names: Sequence[str]) -> Iterable[str]:
    unusable = some((names[each] for each in stalls), NAMED)
    yield (
        f"A schedule fills every stall, and in this one no vehicle can use {unusable}. "
        "Each needs more stalls vacant, to park and to leave, than any vehicle finds in its two turns."
    )
    yield "To serve as many as can be with those left empty, give 'dropsat plan' a timetable."


def _conflict_in_words(queries: list[ScheduleQuery], conflict: tuple[int, ...], minimal: bool) -> Iterable[str]:
    shut_in = [stuck(query.exits) or stuck(query.parks) for query in queries]
    if all(shut_in):
        yield f"No schedule works, since no order ever frees these stalls: {listed(spans(shut_in[0]))}."
        return
    leaving = [vehicle for vehicle in queries[0].pi if vehicle in conflict]
    if len(conflict) == 1:
        yield f"Vehicle {conflict[0]} (by arrival, from 0) has no stall that it can both reach and leave in its turns."
        return
    order = (
        "the opposite order"
        if len(leaving) > 12 and leaving == sorted(leaving, reverse=True)
        else f"the order {', '.join(spans(leaving))}"
    )
    yield (
        f"Vehicles {listed(spans(conflict))} (by arrival, from 0) must leave in {order}. "
        "Wherever the vehicles stand, one of these is blocked on its way in or out."
    )
    yield "Without any one of them the conflict goes away." if minimal else "A smaller set may conflict too."


def _nearest_in_words(nearest: Nearest | None) -> Iterable[str]:
    if nearest:
        pairs = listed(f"{second} before {first}" for first, second in nearest.swapped[:5])
        shown = ",".join(map(str, nearest.pi)) if len(nearest.pi) <= LISTED else "in the output of --json"
        yield (
            f"The nearest schedule {'that works' if nearest.fewest else 'found to work'} is "
            f"{shown} (layout {nearest.layout}), with {plural(len(nearest.swapped), 'pair')} "
            + (f"swapped: {pairs}." if len(nearest.swapped) < 5 else "swapped.")
        )
