"""The search for yards: a few layouts get a round each, and the best of them get more.

Work is counted in rounds, two at a time whatever the cores, so one seed gives one plan unless the time limit cuts in.
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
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

# What a round takes, as measured on real yards. Budgets rest on these, so that no clock decides.
FLOOD_SECONDS = 0.15  # for each type of vehicle, however small the lot
SQUARES_A_SECOND = 130  # of open ground, each with a rigid body's length as its side
MOST_SQUARES = 500  # past this, the flood's cells grow instead
PRICINGS_A_SECOND = 200_000  # stays times stalls, in the local search
MOST_STAYS = 400  # past this, its steps no longer grow
STEP_OVERHEAD = 30  # stalls that a step costs as much as, beside those that it prices

FEWEST_ROUNDS = 6
MOST_ROUNDS = 150
BRIEF_ROUNDS = 12  # where straight lanes have served most already
# Shares of the rounds:
FOR_A_BETTER_LAYOUT = 0.15  # in which roomy ones are tried, while the best loses someone or has stalls on its roads
FOR_AN_EASIER_LAYOUT = 0.06  # and while it does neither
FOR_TIGHT_LAYOUTS = 1 / 3
SECOND_CHANCES = 3  # branchings for a near miss, before other layouts are tried
HALVINGS = 4
WITH_FREE_BACKING = 4  # branchings at the end, as a last resort


def routing_seconds(site: Site, types: Sequence[VehicleType]) -> float:
    """About what the floods and the routes of one round take."""
    area = open_ground(site.lot).area
    squares = (min(area / rigid_length(each) ** 2, MOST_SQUARES) for each in types)
    return sum(FLOOD_SECONDS + each / SQUARES_A_SECOND for each in squares)


def search_straight_lanes(night: Night, run: Run, deadline: Deadline) -> list[Arrangement]:
    """The best layout on which every vehicle drives straight in and straight out, if there is any layout."""
    layouts: Iterable[Candidate] = [Candidate(MARKED, night.site.stalls)]
    if not night.site.stalls:
        layouts = islice(plain_lanes(night.site, night.peaks), STRAIGHT_TRIALS)
    trials = []
    for layout in layouts:
        run.progress("Trying straight lanes", 0, 0)
        trial = YardTrial(night, layout.name, Marking.of(layout.stalls), run.settings.seed)
        trial.try_straight_runs(deadline)
        trials.append(trial)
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
    search = _Search(night, run, deadline.within(share=0.8), _rounds(night, run, briefly), can_turn)
    with suppress(UndecidedError):
        search.play()
    finished = not search.deadline.passed
    if not search.trials:
        return None, finished

    best = min(search.trials, key=YardTrial.merit)
    run.progress("Easing the routes", 0, 0)
    best.ease(deadline.within(share=0.5))
    found = best.arrangement(run.jobs, deadline)
    if best.on_roads() and not night.site.stalls:
        found = found._replace(name=f"{found.name} and {plural(best.on_roads(), 'stall')} on the roads")
    return found, finished


def _rounds(night: Night, run: Run, briefly: bool) -> int:
    stays = min(len(night.timeline.types), MOST_STAYS)
    assigning = stays * (night.timeline.crowd + STEP_OVERHEAD) / PRICINGS_A_SECOND
    affordable = round(WORK[run.settings.effort] / (routing_seconds(night.site, night.types) + assigning))
    most = BRIEF_ROUNDS if briefly else MOST_ROUNDS
    return max(min(affordable, most), FEWEST_ROUNDS)


class _Search:
    def __init__(self, night: Night, run: Run, deadline: Deadline, rounds: int, can_turn: bool) -> None:
        self.night = night
        self.run = run
        self.deadline = deadline
        self.rounds = rounds
        self.played = 0
        self.dice = random.Random(run.settings.seed)
        self.trials: list[YardTrial] = []
        self.designer = None if night.site.stalls else Designer(night.site, night.peaks, night.demands)
        self.most_stalls = recipes.most_in_lanes(night.timeline.crowd)
        self.backing = night.site.rules.most_backing
        if can_turn and not night.site.rules.max_reverse_m:
            self.backing = min(self.backing, USUAL_BACKING)

    @property
    def _done(self) -> bool:
        return any(not trial.best.lost for trial in self.trials)

    def play(self) -> None:
        """Each stage ends as soon as some trial serves everyone."""
        self._try_roomy_layouts()
        self._try_tight_layouts()
        self._drop_the_worse_halves()
        self._go_on_with_the_best()

    def _try_roomy_layouts(self) -> None:
        """With nobody backing."""
        layouts = self._roomy_layouts()
        while self._worth_choosing() and (pair := list(islice(layouts, 2))):
            self.trials += pair
            self._round(pair, 0.0)
            if not self._done:
                self._round(pair, 0.0)
            for _ in range(SECOND_CHANCES):
                if not self._done and self._is_near(min(self.trials, key=YardTrial.loss)):
                    self._branch(0.0)

    def _try_tight_layouts(self) -> None:
        layouts = self._tight_layouts()
        while not self._done and self.played < FOR_TIGHT_LAYOUTS * self.rounds and (pair := list(islice(layouts, 2))):
            self.trials += pair
            self._round(pair, self.backing)

    def _drop_the_worse_halves(self) -> None:
        for _ in range(HALVINGS):
            self.trials.sort(key=YardTrial.loss)
            if not self._done:
                pairs = max(len(self.trials) // 4, 1)
                del self.trials[2 * pairs :]
                self._round(self.trials, self.backing)

    def _go_on_with_the_best(self) -> None:
        idle = 0
        while self.trials and not self._done and self.played < self.rounds and idle < PATIENCE:
            idle = 0 if self._branch(self.backing) else idle + 1
        for _ in range(WITH_FREE_BACKING):
            if self.trials and not self._done and self.night.site.rules.most_backing > self.backing:
                self._branch(math.inf)

    def _worth_choosing(self) -> bool:
        """Whether to try more roomy layouts: for an easier one, for one with clear roads, or after a near miss."""
        if not self.trials:
            return True
        best = min(self.trials, key=YardTrial.merit)
        share = FOR_A_BETTER_LAYOUT if best.best.lost or best.on_roads() else FOR_AN_EASIER_LAYOUT
        return self._is_near(best) and self.played < share * self.rounds

    def _is_near(self, trial: YardTrial) -> bool:
        return trial.loss()[0] <= NEAR_MISS * self.night.timeline.crowd

    def _branch(self, backing: float) -> bool:
        """Let the best trial go on in two ways, and keep the better. Whether that gained anything."""
        best = min(self.trials, key=YardTrial.loss)
        before = best.loss()
        pair = [best, best.twin(self.dice.getrandbits(30))]
        self._round(pair, backing)
        better = min(pair, key=YardTrial.loss)
        self.trials[self.trials.index(best)] = better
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
        night = self.night
        crowd = night.timeline.crowd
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
        if self.designer is None:
            return
        for _ in range(self.rounds):
            recipe = recipes.at_random(self.designer, self.dice, self.backing)
            yield from self._trial(self.designer.marking(recipe, self.most_stalls), on_roads=True)

    def _trial(self, marking: Marking, on_roads: bool) -> Iterator[YardTrial]:
        assert self.designer
        if on_roads:
            marking = self.designer.with_road_stalls(marking, self.dice)
        if marking.stalls:
            yield YardTrial(self.night, "lanes", marking, self.dice.getrandbits(30), self.designer)
