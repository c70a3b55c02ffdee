"""The exact effort's answer to an exit query: a manoeuvre, a proof, or a question that stays open."""

import math
from collections import defaultdict

import numpy as np

from dropsat.compiled import heap
from dropsat.compiled.jit import Records
from dropsat.deadline import Deadline

from ..geometry.scene import Scene
from ..hybrid import hybrid_astar
from ..hybrid.effort import THOROUGH
from ..hybrid.exit_query import SLICE, Mover, Outcome, Searched, Status, find_exit, new_tree, search_for
from . import following
from .sliding import Chain, Precision, Slide, slide_out, swept_by

Attempts = tuple[tuple[float, float, int], ...]

PRECISION = Precision(metres=0.001, visits=20_000_000)
# The fineness of the cells, the metres that a reversal costs, and the most nodes. The easier manoeuvres come first.
USUAL = ((0.06, 0.5, 2**15), (0.06, 0.03, 2**16), (0.06, 0.001, 2**19))
STUBBORN = ((0.03, 0.0002, 2**21), (0.06, 0.0, 2**23))
LAST_TRY = THOROUGH._replace(expansions=200_000)
MOST_SEGMENTS = 50_000


class ExactOracle:
    """For one scene. What is proved of a stall holds for both its headings, and is never proved again."""

    def __init__(self, scene: Scene, deadline: Deadline) -> None:
        self.scene, self.deadline = scene, deadline
        self.not_followed: set[int] = set()  # stalls with a way to slide out along which no manoeuvre was found
        self._slides: dict[int, dict[int, Slide]] = defaultdict(dict)  # by stall and vacancy set

    def drive(self, mover: Mover, vacant: int, stubborn: bool = False) -> Outcome:
        """BLOCKED is a proof here, and GAVE_UP leaves the question open."""
        slide = self._slide(mover, vacant, (Status.BLOCKED, Status.GAVE_UP))
        if slide.status is Status.BLOCKED:
            return Outcome(Status.BLOCKED, slide.stalls)
        found = None
        if slide.status is Status.FOUND:
            found = self._follow(mover, vacant, slide.chain, USUAL + STUBBORN * stubborn)
            self.not_followed |= set() if found else {mover.number}
        if found is None and stubborn:  # a gap with no room at all cannot be slid through, but may be driven through
            found = find_exit(self.scene, mover, vacant, LAST_TRY, self.deadline)
        return found if found and found.status is Status.FOUND else Outcome(Status.GAVE_UP, slide.stalls)

    def bound(self, mover: Mover, vacant: int) -> Outcome:
        """FOUND means only that there is no proof while its `stalls` are vacant."""
        slide = self._slide(mover, vacant, (Status.BLOCKED,))
        if slide.status is Status.BLOCKED:
            return Outcome(Status.BLOCKED, slide.stalls)
        return Outcome(Status.FOUND, swept_by(self.scene, mover, vacant & ~(1 << mover.number), slide.chain))

    def _slide(self, mover: Mover, vacant: int, reused: tuple[Status, ...]) -> Slide:
        """An earlier one that ended in one of these ways stands while its stalls are occupied."""
        known = self._slides[mover.number]
        earlier = (each for each in known.values() if each.status in reused and not each.stalls & vacant)
        if (slide := next(earlier, known.get(vacant))) is None:
            slide = known[vacant] = slide_out(self.scene, mover, vacant, PRECISION, self.deadline)
        return slide

    def _follow(self, mover: Mover, vacant: int, chain: Chain, attempts: Attempts) -> Outcome | None:
        occupied, question = self.scene.others(mover.number, vacant), (attempts, mover.stall, mover.vehicle)
        searched = self.scene.once(question, occupied, lambda: self._search(mover, occupied, chain, attempts))
        return searched.outcome(self.scene, mover, vacant) if searched.trail else None

    def _search(self, mover: Mover, occupied: int, chain: Chain, attempts: Attempts) -> Searched:
        search = search_for(self.scene, mover, occupied, THOROUGH)
        assert not isinstance(search, int)
        waypoints, longest = _waypoints(mover, chain), float(search.motion.steps["length"].max())
        for fineness, reversal_cost, nodes in attempts:
            tree = new_tree(search, self.scene)._replace(nodes=np.empty(nodes, hybrid_astar.NODE))
            queues = np.empty((following.LEVELS, nodes), heap.ENTRY), np.zeros(following.LEVELS, np.int64)
            guide = following.Guide(
                waypoints,
                np.empty(nodes, np.int32),
                np.zeros(2 * nodes, np.uint64),
                *queues,
                fineness,
                reversal_cost,
                longest,
            )
            while (state := following.follow(search, guide, tree, SLICE)) == hybrid_astar.PAUSED:
                self.deadline.check()
            if state == hybrid_astar.FOUND:
                found = Searched.reaching(search, tree, mover)
                if found.trail and len(found.trail.manoeuvre.segments) <= MOST_SEGMENTS:
                    return found
                break
        return Searched(Status.GAVE_UP, occupied)


def _waypoints(mover: Mover, chain: Chain) -> Records:
    x, y, heading, room = chain.T
    heading = heading + math.pi * round((math.radians(mover.stall.heading_deg) - heading[0]) / math.pi)
    steps = np.sqrt(np.diff(x) ** 2 + np.diff(y) ** 2 + (np.diff(heading) * mover.vehicle.length / 2) ** 2)
    nearby = np.lib.stride_tricks.sliding_window_view(np.pad(room, 4, "edge"), 9).min(axis=1)
    waypoints = np.empty(len(chain), following.WAYPOINT)
    columns = x, y, np.cos(heading), np.sin(heading), np.append(steps[::-1].cumsum()[::-1], 0), nearby
    for name, column in zip(following.WAYPOINT.names or (), columns, strict=True):
        waypoints[name] = column
    return waypoints
