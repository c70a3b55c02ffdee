"""dropsat beside a baseline, with a check that both give the same answer."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from operator import ge
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import dropsat
from benchmarks.earlier import MAIN, checked_out
from benchmarks.measure import CONDITIONS, DROPSAT, Sample, agree, alternating, apart, command, timed
from dropsat.model.schedule import shift


class Ratio(NamedTuple):
    measure: str
    baseline_name: str
    ours: Sample
    baseline: Sample
    target: str
    note: str = ""


def problem_1() -> Iterator[Ratio]:
    ours, paper = (apart(_solve, "20x16", {"method": method}) for method in ("learn", "paper"))
    (counts, calls), (their_counts, their_calls) = ours.answer, paper.answer
    # The planner is not monotone, and the methods put different questions to it: counts can differ a little.
    agree(max(counts) == max(their_counts), "the methods disagree on the best count of 20x16")
    agree(all(map(ge, counts, their_counts)), "learning found fewer sequences than the paper's method")
    equal = sum(one == other for one, other in zip(counts, their_counts, strict=True))
    note = f"{calls:,} against {their_calls:,} searches; {equal} of 22 counts equal, "
    note += f"in sum {sum(counts):,} against {sum(their_counts):,}"
    yield Ratio("Problem 1, 20x16", "--method paper", ours, paper, "20", note)


def jobs() -> Iterator[Ratio]:
    solve = [DROPSAT, "solve", "20x20", "--no-cache", "--json", "--jobs"]
    two, one = alternating([partial(command, [*solve, jobs]) for jobs in (2, 1)], rounds=3)
    agree(one.answer == two.answer, "the number of jobs changes the study")
    yield Ratio("`solve 20x20`, 2 jobs", "1 job", two, one, "1.7, and about 12 s", "whole command")
    two, one = alternating([partial(apart, _solve, "20x20", {"jobs": jobs}) for jobs in (2, 1)], rounds=3)
    yield Ratio("The same, once imported", "1 job", two, one, "1.7")


def revision() -> Iterator[Ratio]:
    """Against an earlier commit, named by the environment variable BASE."""
    if not (base := os.environ.get("BASE")):
        return
    with checked_out(base) as (python, env):
        earlier = [*python, "-c", MAIN]
        command([*earlier, "solve", "15x12"], env)
        solve = ["solve", "20x20", "--no-cache", "--json"]
        ours, theirs = alternating([partial(command, [DROPSAT, *solve]), partial(command, [*earlier, *solve], env)], 3)
    now, then = (
        {each["id"]: int(each["sequences"]) for each in json.loads(s.answer)["layouts"]} for s in (ours, theirs)
    )
    agree(all(now[id] >= count for id, count in then.items()), f"a count of 20x20 has fallen since {base}")
    yield Ratio("`solve 20x20`", f"commit {base}", ours, theirs, "", "no count has fallen")


def counting() -> Iterator[Ratio]:
    ours, listing = alternating([partial(apart, _count), partial(apart, _list)], rounds=3)
    agree(ours.answer == listing.answer, "counting and listing disagree")
    yield Ratio(
        "Counting paper-20x20-best", "Algorithm 2, compiled", ours, listing, "100", f"{ours.answer:,} sequences"
    )


def feasible() -> Iterator[Ratio]:
    sides = [partial(apart, _decide), partial(apart, _filter, False), partial(apart, _filter, True)]
    ours, filtering, with_listing = alternating(sides, rounds=3)
    agree(ours.answer == filtering.answer == with_listing.answer, "SAT and the filter disagree")
    name, note = "`feasible` on paper-20x16-best", "mean over the 10 shifts, without explanations"
    yield Ratio(name, "Solution 2, lists given", ours, filtering, "100", note)
    yield Ratio(name, "Solution 2, with its listing", ours, with_listing, "100")


def exit_query() -> Iterator[Ratio]:
    ours, theirs = apart(_exit_queries, "hybrid_a_star"), apart(_exit_queries, "rrt_connect")
    we, they = (sum(solved for _, solved in side.answer) for side in (ours, theirs))
    agree(we >= they, "RRTConnect solved more")
    note = f"of {len(ours.answer)}, {we} solved against {they}; a failure counts as its 2 s"
    yield Ratio("One exit query, median", "OMPL RRTConnect", ours, theirs, "10", note)
    both = [at for at, (_, solved) in enumerate(theirs.answer) if solved]
    ours, theirs = (side._replace(seconds=median(side.answer[at][0] for at in both)) for side in (ours, theirs))
    yield Ratio("The same, where both succeed", "OMPL RRTConnect", ours, theirs, "10")


def start_up() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.json")
        command([DROPSAT, "solve", "20x16", "-o", study])
        for name, arguments, imports in (
            ("`dropsat --help`", ["--help"], "import click"),
            ("`feasible` on a saved 20x16", ["feasible", study, "--pi", "shift:7"], "import dd, pysat.solvers"),
        ):
            sides = [partial(command, [DROPSAT, *arguments]), partial(command, [sys.executable, "-c", imports])]
            ours, bare = alternating(sides, rounds=15)
            yield Ratio(name, f"`{imports}`", ours, bare, "0.5")


def _solve(size: str, options: dict[str, Any]) -> tuple[float, tuple[list[int], int]]:
    dropsat.solve("15x12", cache=False)
    seconds, study = timed(lambda: dropsat.solve(size, cache=False, time_limit=3600, **options))
    by_id = sorted(study.layouts, key=lambda layout: layout.id)
    return seconds, ([layout.sequences.value for layout in by_id], study.planner_calls)


def _conditions(name: str) -> dropsat.Study:
    study = dropsat.load(CONDITIONS / f"{name}.toml")
    assert isinstance(study, dropsat.Study)
    return study


def _exit_queries(planner: str) -> tuple[float, list[tuple[float, bool]]]:
    from benchmarks import exit_queries

    return exit_queries.ask_all(getattr(exit_queries, planner), exit_queries.queries())


def _count() -> tuple[float, int]:
    study = _conditions("paper-20x20-best")
    return timed(lambda: dropsat.count(study)[1].value, repeats=101)


def _list() -> tuple[float, int]:
    from benchmarks.baselines import algorithm_2

    access = _conditions("paper-20x20-best").layouts[0].conditions.access("exit")
    return timed(lambda: len(algorithm_2(access, room=12_000_000)), repeats=3)


def _decide() -> tuple[float, list[bool]]:
    study = _conditions("paper-20x16-best")
    seconds, answers = timed(lambda: [dropsat.feasible(study, shift(by, 10), explain=False) for by in range(10)], 21)
    return seconds / 10, [answer.status == "feasible" for answer in answers]


def _filter(with_listing: bool) -> tuple[float, list[bool]]:
    from benchmarks.baselines import algorithm_2, solution_2

    access = _conditions("paper-20x16-best").layouts[0].conditions.access("exit")

    def lists() -> tuple[list[tuple[int, ...]], list[tuple[int, ...]]]:
        exits = list(map(tuple, algorithm_2(access, room=200_000).tolist()))
        return [sequence[::-1] for sequence in exits], exits

    given = lists()
    seconds, pairs = timed(
        lambda: [solution_2(*(lists() if with_listing else given), shift(by, 10)) for by in range(10)]
    )
    return seconds / 10, list(map(bool, pairs))
