"""The work on one draft: its roads change a little at a time, and each change is judged by the stalls it leaves."""

import random
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from dropsat.deadline import Deadline
from dropsat.model.oncoming import on_wrong_side
from dropsat.planners.roads.alignment import Alignment, alignment_of
from dropsat.planners.roads.laying import Draft, lay_roads, stalls_at
from dropsat.planners.roads.pieces import Piece, pieces_of
from dropsat.planners.roads.terrain import Floats, Terrain

from .changes import Change, Works
from .drafts import IN_A_LANE
from .goals import Goal, Verdict
from .painting import Painting
from .placing import Placed

HALF_PRICE = 4.0  # the stalls of other lanes whose ways cross a stall already, for one more road to cost half
LONG_SHOT = 150.0  # metres by which the prospect of a change may be worse, and still be worth a plan
IDLE = 0.4  # the share of its price that a stall has if the plan does not use it


class Brief(Protocol):
    """What is asked of a design: whether its stalls are given, and what may be changed."""

    terrain: Terrain
    goal: Goal
    changes: dict[Change, float]  # with how often to try each

    def draft(self, number: int, hard: bool, dice: random.Random) -> Draft:
        """`hard` tells that earlier drafts have fallen short of the goal."""

    def place(self, alignment: Alignment, pieces: Sequence[Piece], whims: Floats) -> list[Placed] | None:
        """The stalls on these roads. None if the roads miss one that they must reach."""


class Outcome(NamedTuple):
    cost: float
    prospect: float  # the part of that which needs no plan
    painting: Painting
    verdict: Verdict


class Trial:
    """`outcome` is None for as long as no stall has been reached."""

    def __init__(self, brief: Brief, draft: Draft, seed: int, deadline: Deadline) -> None:
        self.brief = brief
        self.dice = random.Random(seed)
        self.deadline = deadline
        network, lanes = lay_roads(brief.terrain, draft, self.dice, deadline)
        whims = np.random.default_rng(seed).random(len(network.lines))
        self.works = Works(brief.terrain, network, lanes, whims, self.dice)
        self.outcome: Outcome | None = None
        self.idle = 0  # changes since the last gain
        self._priced = False
        self._judge()

    @property
    def meets_the_goal(self) -> bool:
        return self.outcome is not None and self.brief.goal.is_met(self.outcome.verdict)

    @property
    def cost(self) -> float:
        return self.outcome.cost if self.outcome else float("inf")

    def improve(self) -> bool:
        """Try one change, and tell whether it was kept."""
        assert self.outcome
        self.deadline.check()
        if not self._priced:
            self._price_stalls(self.outcome)
        works = self.works
        state = works.network.state()
        whims = works.whims.copy()
        (change,) = self.dice.choices(list(self.brief.changes), list(self.brief.changes.values()))
        change(works, self.outcome.painting)
        changed = not (works.network.is_in(state) and np.array_equal(whims, works.whims))
        self.idle += 1
        if changed and self._judge():
            return True
        works.network.go_back_to(state)
        works.whims[:] = whims
        return False

    def _judge(self) -> bool:
        """Make the network as it stands the outcome, if it is better."""
        terrain, goal = self.brief.terrain, self.brief.goal
        if not self.works.network.lanes:
            return False
        alignment = alignment_of(self.works.network)
        pieces = pieces_of(alignment, terrain.wheel)
        if not (placed := self.brief.place(alignment, pieces, self.works.whims)):
            return False
        painting = Painting(alignment, pieces, placed)
        roads = painting.cost(terrain)
        prospect = roads + goal.prospect(placed)
        if self.outcome and prospect >= min(self.cost, self.outcome.prospect + LONG_SHOT):
            return False
        site = painting.on(terrain.site)
        if any(on_wrong_side(site, site.roads)):  # the router sees the sides of a gate only roughly
            return False
        earlier = self.outcome.verdict if self.outcome else None
        verdict = goal.verdict(site, placed, earlier, self.dice, self.deadline)
        if roads + verdict.cost >= self.cost:
            return False
        self.outcome = Outcome(roads + verdict.cost, prospect, painting, verdict)
        self._priced = False
        self.idle = 0
        return True

    def _price_stalls(self, outcome: Outcome) -> None:
        """New ways keep off the stalls that the plan needs, unless those lie in heavy traffic already."""
        network = self.works.network
        placed = outcome.painting.placed
        used = set(outcome.verdict.used)
        prices = [IN_A_LANE / (1 + each.traffic / HALF_PRICE) * (1 if each.stall in used else IDLE) for each in placed]
        strips = [network.lines[each.berth.line].strip for each in placed]
        network.set_stalls(stalls_at(self.brief.terrain, [each.stall for each in placed], prices), strips)
        self._priced = True
