"""What the logic adds to a plan on a painted yard: a bound, and where some are left out, a reason and a remedy."""

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.model.answers import Planning
from dropsat.model.timetable import Timetable

from .bounds.bound import bound_of
from .bounds.conflict import conflict_of
from .bounds.remedy import remedy_for
from .on_roads import PaintedNight


def explained(answer: Planning, night: PaintedNight, timetable: Timetable, deadline: Deadline) -> Planning:
    """With trades, a conflict would not hold. A remedy is not sought with windows either."""
    timeline = night.night.timeline
    if answer or timeline.interchangeable:
        return answer
    night.run.progress("Explaining", 0, 0)
    conflict = remedy = None
    if night.bound.at_most < night.vehicles:
        conflict = conflict_of(night.logic, night.bound, timetable, True, deadline.within(share=0.5))
    if not timeline.has_windows:
        blamed = conflict.vehicles if conflict else ()
        remedy = remedy_for(night.logic, night.ways, night.best, blamed, timetable, deadline)
    return structs.replace(answer, conflict=conflict, remedy=remedy)


def bounded_with_shunts(answer: Planning, night: PaintedNight, timetable: Timetable, deadline: Deadline) -> Planning:
    """Shunts undo any order, so only the number of stalls binds."""
    if answer:
        return structs.replace(answer, at_most=answer.served)
    if night.night.timeline.interchangeable:
        return structs.replace(answer, at_most=night.bound.at_most)
    bound = bound_of(night.logic, night.logic.single_stalls, night.best.lost, deadline)
    conflict = conflict_of(night.logic, bound, timetable, False, deadline) if bound.at_most < night.vehicles else None
    return structs.replace(answer, at_most=bound.at_most, conflict=conflict)
