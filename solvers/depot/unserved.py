"""Why a plan has no stall for a stay."""

from collections.abc import Sequence

import numpy as np

from dropsat.deadline import Deadline

from ..schedule.timeline import PARK
from .known_manoeuvres import PHASES, Passage, moves_of
from .layout_trial import Attempt

SECONDS = 2.0  # for finding examples; reasons after that do without
STALLS_TRIED = 20


def reasons(attempt: Attempt, names: Sequence[str], deadline: Deadline) -> dict[int, str]:
    """By stay that is left out. `names` are the vehicles of the stays."""
    repertoire, timeline, best = attempt.repertoire, attempt.timeline, attempt.best
    places, deadline = timeline.places(best.order), deadline.within(SECONDS)
    usable = {
        type: [
            s for s in range(len(repertoire.stalls)) if all(repertoire.clause(Passage(k, type, s), 0) for k in PHASES)
        ]
        for type in {timeline.types[stay] for stay in best.lost}
    }
    (begins, _, leaves), held = np.array(places).T, np.array(best.stalls)
    found = {}
    for stay in best.lost:
        own, stalls = places[stay], usable[timeline.types[stay]]
        taken = set(held[(begins < own.leaves) & (own.begins < leaves)].tolist())
        if not stalls:
            found[stay] = "no way in and out was found for it at any stall, even in the empty lot"
        elif not (free := [stall for stall in stalls if stall not in taken]):
            found[stay] = (
                f"more vehicles at once than stalls: all {len(stalls)} that it can use are taken during its stay"
            )
        else:
            found[stay] = "no free stall was found to work" + _example(attempt, stay, free, names, deadline)
    return found


def _example(attempt: Attempt, stay: int, free: list[int], names: Sequence[str], deadline: Deadline) -> str:
    """What stands in the way in the free stall that comes closest."""
    best, trials = attempt.best, []
    for stall in free[:STALLS_TRIED]:
        if deadline.passed:
            break
        trial = best._replace(stalls=(*best.stalls[:stay], stall, *best.stalls[stay + 1 :]))
        moves = moves_of(attempt.timeline, trial)
        if blocked := [event for event, passage, occupied in moves if not attempt.repertoire.clause(passage, occupied)]:
            trials.append((stall, blocked))
    if not trials:
        return ""
    stall, (event, *_) = min(trials, key=lambda each: len(each[1]))
    way = "in" if event.kind == PARK else "out"
    if event.stay == stay:
        return f": in stall {stall}, say, parked vehicles block its way {way}"
    return f": in stall {stall}, say, it blocks the way {way} of {names[event.stay]!r}"
