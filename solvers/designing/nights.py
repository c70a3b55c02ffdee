"""Several timetables for one layout: as a single night to design for, and each with a plan of its own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from msgspec import structs

from dropsat.errors import InputError
from dropsat.model.answers import Planning, Status
from dropsat.model.site import Site
from dropsat.model.timetable import Stay, Timetable, busiest

from ..approval.approve import approved
from ..night.timetable_plan import plan_timetable
from ..options import Run


def in_a_row(timetables: Sequence[Timetable]) -> Timetable:
    """One after another, each with vehicles of its own, so that one search serves them all."""
    if len(timetables) == 1:
        return timetables[0]
    stays: list[Stay] = []
    for number, each in enumerate(timetables):
        later = max((stay.departure for stay in stays), default=0) + 1 - min(stay.arrival for stay in each.stays)
        stays += [
            structs.replace(
                s, vehicle=f"{number}:{s.vehicle}", arrival=s.arrival + later, departure=s.departure + later
            )
            for s in each.stays
        ]
    return Timetable(tuple(stays), dated=False)


def plans_on(marked: Site, timetables: Sequence[Timetable], run: Run) -> list[Planning]:
    """Each made afresh, as its user will ask. Without roads, there are fewer if the yard has too few stalls."""
    answers = []
    approved(marked, run.deadline)  # for its errors, which are not among those that are suppressed here
    if marked.roads or all(busiest(each.stays)[0] <= len(marked.stalls) for each in timetables):
        with suppress(InputError):  # too few stalls of one type
            for left, each in zip(range(len(timetables), 0, -1), timetables, strict=True):
                own = replace(run, deadline=run.deadline.within(share=1 / (left + 0.5)))
                answers.append(plan_timetable(marked, (), each, False, 0.0, own))
    return answers


def status_of(answers: Sequence[Planning], timetables: Sequence[Timetable], run: Run) -> Status:
    if len(answers) == len(timetables) and all(answers):
        return "feasible"
    out_of_time = run.deadline.remaining < 0.1 * run.time_limit
    return "unknown" if out_of_time or any(answer.status == "unknown" for answer in answers) else "infeasible"
