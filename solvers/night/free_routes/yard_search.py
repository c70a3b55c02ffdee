"""The search for yards: a few layouts get a round each, and the best of them get more.

Work is counted in rounds, two at a time whatever the cores, so one seed gives one plan unless the time limit cuts in.
"""

import math
import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.model.ground import open_ground
from dropsat.model.manoeuvre import USUAL_BACKING
from dropsat.model.site import Site, VehicleType
from dropsat.model.turning import rigid_length
from dropsat.model.wording import plural

from ...layouts import recipes
from ...layouts.circulation import Designer
from ...layouts.marking import Marking
from ...options import Run
from ...workers import on_threads
from ..arrangement import Arrangement
from ..night import Night
from .candidate_layouts import MARKED, Candidate, plain_lanes
from .yard_trial import YardTrial

WORK = {"quick": 20.0, "standard": 55.0, "thorough": 200.0}  # about the seconds of one core
PATIENCE = 8  # pairs of rounds in a row without a gain, after which the search ends
NEAR_MISS = 0.03  # of the vehicles
STRAIGHT_TRIALS = 12


def routing_seconds(site: Site, types: Sequence[VehicleType]) -> float:
    """About what the floods and the routes of one round take. Budgets rest on this, so that no clock decides."""
    return sum(0.15 + min(open_ground(site.lot).area / rigid_length(each) ** 2, 500) / 130 for each in types)


def search_straight_lanes(night: Night, run: Run, deadline: Deadline) -> list[Arrangement]:
    """The best layout on which every vehicle drives straight in and straight out, if there is any layout."""
    site, trials = night.site, []
    for each in (
        [Candidate(MARKED, site.stalls)] if site.stalls else islice(plain_lanes(site, night.peaks), STRAIGHT_TRIALS)
    ):
        run.progress("Trying straight lanes", 0, 0)
        trials.append(trial := YardTrial(night, each.name, Marking.of(each.stalls), run.settings.seed))
        trial.try_straight_runs(deadline)
        if not trial.best.lost or deadline.passed:
            break
    if not trials:
        return []
    best = min(trials, key=YardTrial.loss)
    best.shorten(deadline)
    return [best.arrangement(run.jobs, deadline)]


def search_yard(
    night: Night, run: Run, deadline: Deadline, briefly: bool, can_turn: bool
) -> tuple[Arrangement | None, bool]:
    """The best found, if there is any layout; and whether the search ended by itself, not by the time limit."""
    cost = routing_seconds(night.site, night.types)
    cost += min(len(night.timeline.types), 400) * (night.timeline.crowd + 30) / 200_000
    rounds = max(min(round(WORK[run.settings.effort] / cost), 12 if briefly else 150), 6)
    search = _Search(night, run, deadline.within(share=0.8), rounds, can_turn)
    with suppress(UndecidedError):
        search.play()
    if not search.trials:
        return None, not search.deadline.passed
    best, finished = min(search.trials, key=YardTrial.merit), not search.deadline.passed
    run.progress("Easing the routes", 0, 0)
    best.ease(deadline.within(share=0.5))
    found = best.arrangement(run.jobs, deadline)
    if night.site.stalls:
        return found, finished
    return found._replace(
        name=found.name + f" and {plural(best.on_roads(), 'stall')} on the roads" * bool(best.on_roads())
    ), finished


class _Search:
    def __init__(self, night: Night, run: Run, deadline: Deadline, rounds: int, can_turn: bool) -> None:
        self.night, self.run, self.deadline, self.rounds = night, run, deadline, rounds
        self.dice, self.played = random.Random(run.settings.seed), 0
        self.trials: list[YardTrial] = []
        self.designer = None if night.site.stalls else Designer(night.site, night.peaks, night.demands)
        rules = night.site.rules
        self.backing = (
            rules.most_backing if rules.max_reverse_m or not can_turn else min(rules.most_backing, USUAL_BACKING)
        )
        self.most_stalls = round(1.25 * night.timeline.crowd) + 4  # in lanes

    @property
    def _done(self) -> bool:
        return any(not trial.best.lost for trial in self.trials)

    def play(self) -> None:
        """Roomy layouts come first, with nobody backing.

        If none serves everyone, up to a third of the rounds go to tighter ones. The worse half of all is then dropped
        after each round, and the best gets the rounds that are left.
        """
        roomy, tight = self._roomy_layouts(), self._tight_layouts()
        while self._worth_choosing() and (pair := list(islice(roomy, 2))):
            self.trials += pair
            self._round(pair, 0.0)
            if not self._done:
                self._round(pair, 0.0)
            for _ in range(3):
                if not self._done and self._is_near(min(self.trials, key=YardTrial.loss)):
                    self._branch(0.0)
        while not self._done and self.played < self.rounds / 3 and (pair := list(islice(tight, 2))):
            self.trials += pair
            self._round(pair, self.backing)
        for _ in range(4):
            self.trials.sort(key=YardTrial.loss)
            if not self._done:
                del self.trials[max(2 * (len(self.trials) // 4), 2) :]
                self._round(self.trials, self.backing)
        idle = 0
        while self.trials and not self._done and self.played < self.rounds and idle < PATIENCE:
            idle = 0 if self._branch(self.backing) else idle + 1
        for _ in range(4):
            if self.trials and not self._done and self.night.site.rules.most_backing > self.backing:
                self._branch(math.inf)

    def _worth_choosing(self) -> bool:
        """Whether to try more roomy layouts: for an easier one, for one with clear roads, or after a near miss."""
        if not self.trials:
            return True
        best = min(self.trials, key=YardTrial.merit)
        return self._is_near(best) and self.played < self.rounds * (0.15 if best.best.lost or best.on_roads() else 0.06)

    def _is_near(self, trial: YardTrial) -> bool:
        return trial.loss()[0] <= NEAR_MISS * self.night.timeline.crowd

    def _branch(self, backing: float) -> bool:
        """Let the best trial go on in two ways, and keep the better. Whether that gained anything."""
        best = min(self.trials, key=YardTrial.loss)
        before, pair = best.loss(), [best, best.twin(self.dice.getrandbits(30))]
        self._round(pair, backing)
        self.trials[self.trials.index(best)] = better = min(pair, key=YardTrial.loss)
        return better.loss() < before

    def _round(self, trials: Sequence[YardTrial], backing: float) -> None:
        self.deadline.check()
        self.run.progress("Searching the yard", min(self.played, self.rounds), self.rounds)
        self.played += len(trials)
        playing = self.deadline.within()

        def play(trial: YardTrial) -> None:
            with suppress(UndecidedError):
                trial.play(backing, playing)

        try:
            on_threads(play, trials, self.run.jobs)
        finally:
            playing.cancel()

    def _roomy_layouts(self) -> Iterator[YardTrial]:
        night, crowd = self.night, self.night.timeline.crowd
        if self.designer is None:
            yield YardTrial(night, MARKED, Marking.of(night.site.stalls), self.dice.getrandbits(30))
            return
        seen = set()
        for angle in recipes.directions(self.designer):
            marking = recipes.roomiest(self.designer, crowd, self.most_stalls, angle)
            if marking.stalls not in seen:
                seen.add(marking.stalls)
                yield from self._trial(marking, on_roads=len(marking.stalls) < (1 + NEAR_MISS) * crowd)

    def _tight_layouts(self) -> Iterator[YardTrial]:
        for _ in range(self.rounds if self.designer else 0):
            assert self.designer
            recipe = recipes.at_random(self.designer, self.dice, self.backing)
            yield from self._trial(self.designer.marking(recipe, self.most_stalls), on_roads=True)

    def _trial(self, marking: Marking, on_roads: bool) -> Iterator[YardTrial]:
        assert self.designer
        marking = self.designer.with_road_stalls(marking, self.dice) if on_roads else marking
        if marking.stalls:
            yield YardTrial(self.night, "lanes", marking, self.dice.getrandbits(30), self.designer)
