"""All the work on one layout: conditions, headings, count and upper bound. The result depends on nothing else."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import product

from msgspec import structs

from dropsat.deadline import Deadline
from dropsat.errors import OverBudgetError, UndecidedError
from dropsat.model.conditions import Access, Clause, conditions_of, dnf_of, stuck, worth_keeping
from dropsat.model.site import Phase, Site, Stall
from dropsat.model.study import Bound, Conditions, Count, Layout
from dropsat.planners.exact.oracle import ExactOracle
from dropsat.planners.exact.sliding import either_way
from dropsat.planners.geometry.scene import Scene
from dropsat.planners.hybrid.effort import PROOF_CELLS, QUICK, TIERS, Tier
from dropsat.planners.hybrid.exit_query import Mover, Outcome, find_exit, find_exit_by_tiers
from dropsat.planners.hybrid.shared_answers import SharedAnswers
from dropsat.planners.proofs.proof import prove_blocked

from .access.headings import Choice, choose_headings
from .access.learning import Learner, Oracle
from .access.paper_method import derive_conditions
from .counting import small_lot
from .counting.estimate import estimate
from .counting.sequence_table import Family, SequenceTable
from .options import LARGE_LOT, Settings

COUNTED_STALLS = 20  # on larger lots, headings are compared by their numbers of reachable vacancy sets


def analyse(
    site: Site, stalls: tuple[Stall, ...], settings: Settings, searching: Deadline, end: Deadline, shared: SharedAnswers
) -> Layout:
    """A layout with the id 0. Searches stop at `searching`; what they found by then is counted until `end`."""
    if settings.method == "routes":
        from .night.free_routes.yard_conditions import routed_layout

        return _counted(routed_layout(site, stalls, settings.effort, searching), settings, end)
    options = [
        tuple(Mover(number, turned, site.vehicle(stall.type)) for turned in stall.headings())
        for number, stall in enumerate(stalls)
    ]
    if searching.passed:
        return Layout(0, tuple(each[0].stall for each in options), Conditions(((),) * len(stalls)), settled=False)
    work, searched = _Work(site, stalls, options, searching, shared), True
    try:
        if settings.method == "paper":
            work.follow_paper(settings)
        else:
            work.learn(settings)
    except UndecidedError:
        searched = False
    choosing = end.within(share=0.2) if searching.passed else end
    choice = choose_headings(options, work.clauses, work.choice, partial(_freedom, choosing))
    conditions = Conditions(*(tuple(worth_keeping(phase[m]) for m in choice) for phase in work.clauses.values()))
    return _counted(
        Layout(0, tuple(mover.stall for mover in choice), conditions, None, searched, work.calls), settings, end
    )


def _counted(layout: Layout, settings: Settings, end: Deadline) -> Layout:
    exactly = end.within(share=0.6)
    sequences = _count_in_time(layout.conditions.access("exit"), settings, exactly, end)
    settled = layout.settled and not end.passed and (bool(sequences and sequences.exact) or not exactly.passed)
    return structs.replace(layout, sequences=sequences, settled=settled)


def upper_bound(
    site: Site, layout: Layout, settings: Settings, deadline: Deadline, shared: SharedAnswers
) -> Bound | None:
    """The same learning over the flood, starting from what manoeuvres have shown. None if the time runs out."""
    movers = [Mover(number, stall, site.vehicle(stall.type)) for number, stall in enumerate(layout.stalls)]
    phases = []
    with suppress(UndecidedError):
        for phase in site.phases:
            deadline.check()
            learner, scene = Learner(layout.size, movers), _sliding_scene(site, layout.stalls, phase, shared)
            for mover, condition in zip(movers, layout.conditions.of(phase), strict=True):
                learner.add(mover, condition)
            if settings.effort == "exact":
                learner.settle(ExactOracle(scene, deadline).bound, deadline, settings.all_vacancies)
            else:
                cells = PROOF_CELLS[settings.effort]
                learner.settle(partial(prove_blocked, scene, resolutions=cells, deadline=deadline), deadline)
            phases.append(tuple(dnf_of(learner.clauses[mover]) for mover in movers))
        most = None  # an estimate would bound nothing
        with suppress(OverBudgetError):
            most = Count.of(SequenceTable(phases[0], settings.budget, deadline).total)
        return Bound(Conditions(*map(conditions_of, phases)), most)
    return None


def _sliding_scene(site: Site, stalls: Sequence[Stall], phase: Phase, shared: SharedAnswers) -> Scene:
    """Whichever headings are chosen it is the same, so the bound finds the answers that learning has left."""
    return Scene(site, [*map(either_way, stalls)], phase, shared=shared)


def _freedom(deadline: Deadline, access: Access) -> int:
    deadline.check()
    if len(access) <= small_lot.MOST_STALLS:
        return small_lot.count_small(access)
    if len(access) > COUNTED_STALLS:
        return Family(access, deadline).size
    return SequenceTable(access, 2**30, deadline).total


def _count_in_time(access: Access, settings: Settings, exactly: Deadline, end: Deadline) -> Count | None:
    """Exact within the memory budget and the first deadline, and an estimate past either."""
    if stuck(access):
        return Count.of(0)
    with suppress(UndecidedError):
        return Count.of(SequenceTable(access, settings.budget, exactly).total)
    with suppress(UndecidedError):
        return estimate(access, settings.seed, end)
    return None


class _Work:
    """The clauses found so far for every heading of every stall."""

    def __init__(
        self, site: Site, stalls: tuple[Stall, ...], options: list[Choice], deadline: Deadline, shared: SharedAnswers
    ) -> None:
        self.site, self.stalls, self.options, self.deadline, self.shared = site, stalls, options, deadline, shared
        self.movers = [mover for each in options for mover in each]
        self.scenes = {phase: Scene(site, stalls, phase, shared=shared) for phase in site.phases}
        self.learners = {phase: Learner(len(stalls), self.movers) for phase in site.phases}
        self.choice: Choice | None = None

    @property
    def clauses(self) -> dict[Phase, dict[Mover, list[Clause]]]:
        return {phase: learner.clauses for phase, learner in self.learners.items()}

    @property
    def calls(self) -> int:
        return sum(learner.calls for learner in self.learners.values())

    def learn(self, settings: Settings) -> None:
        """Each tier keeps the clauses and the headings of the one before, and asks again about what that left shut."""
        known = {}
        if len(self.stalls) > LARGE_LOT:
            from dropsat.planners.hybrid.known_paths import KnownPaths

            known = {phase: KnownPaths(self.site, self.stalls, phase) for phase in self.scenes}

        def oracle(phase: Phase, tier: Tier) -> Oracle:
            search = partial(find_exit, self.scenes[phase], tier=tier, deadline=self.deadline)
            return partial(known[phase].answer, search) if known else search

        for phase, mover in product(known, self.movers):  # time may run out, so first give every stall some way out
            self.learners[phase].ask(oracle(phase, QUICK), mover, (1 << len(self.stalls)) - 1)
        scopes = (False, True) if settings.all_vacancies else (False,)
        for step, (all_vacancies, tier) in enumerate(product(scopes, TIERS[settings.effort])):
            if step:
                self.choose()
            for phase, learner in self.learners.items():
                learner.settle(oracle(phase, tier), self.deadline, all_vacancies)
        if settings.effort == "exact":
            self._learn_exactly(settings.all_vacancies)

    def _learn_exactly(self, all_vacancies: bool) -> None:
        """At either heading the same is possible, but a squeeze may take ten times the reversals at the worse one.

        So the chosen headings go first, the others only where no manoeuvre was found, and then the best try harder.
        """
        oracles = {
            phase: ExactOracle(_sliding_scene(self.site, self.stalls, phase, self.shared), self.deadline)
            for phase in self.scenes
        }

        def press(movers: Sequence[Mover], stubborn: bool) -> None:
            for phase, learner in self.learners.items() if movers else ():
                learner.settle(partial(oracles[phase].drive, stubborn=stubborn), self.deadline, all_vacancies, movers)

        press(first := self.choose(), stubborn=False)
        failed = {stall for oracle in oracles.values() for stall in oracle.not_followed}
        press([mover for mover in self.movers if mover.number in failed and mover not in first], stubborn=False)
        press(self.choose(), stubborn=True)

    def choose(self) -> Choice:
        self.choice = choose_headings(self.options, self.clauses, self.choice, partial(_freedom, self.deadline))
        return self.choice

    def follow_paper(self, settings: Settings) -> None:
        for phase, learner in self.learners.items():

            def oracle(mover: Mover, vacant: int, phase: Phase = phase) -> Outcome:
                self.learners[phase].calls += 1
                return find_exit_by_tiers(self.scenes[phase], mover, vacant, TIERS[settings.effort], self.deadline)

            derive_conditions(self.site, self.stalls, phase, learner.clauses, oracle)
