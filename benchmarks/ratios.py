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
from benchmarks.earlier import MAIN, RELEASED, checked_out
from benchmarks.instances import lanes_file
from benchmarks.measure import CONDITIONS, DROPSAT, Sample, agree, alternating, apart, command, timed
from dropsat.model.schedule import shift
from dropsat.solvers.workers import stop_processes


class Ratio(NamedTuple):
    measure: str
    baseline_name: str
    ours: Sample
    baseline: Sample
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
    yield Ratio("Problem 1, 20x16", "--method paper", ours, paper, note)


def jobs() -> Iterator[Ratio]:
    two, one = alternating([partial(apart, _started, jobs) for jobs in (2, 1)], rounds=3)
    agree(one.answer == two.answer, "the number of jobs changes the study")
    yield Ratio("`solve 20x20`, 2 jobs, once started", "1 job", two, one, "the memory of the workers is not counted")


def _started(jobs: int) -> tuple[float, object]:
    """With the packing done, and the workers warm."""
    packed = dropsat.solve("20x20", effort="quick", jobs=jobs, cache=False)
    seconds, study = timed(lambda: dropsat.solve(packed, effort="standard", jobs=jobs, cache=False))
    stop_processes()
    return seconds, [(each.id, each.sequences, each.planner_calls) for each in study.layouts]


def revision() -> Iterator[Ratio]:
    """Whole commands against the released commit, or the one that the environment variable BASE names."""
    base = os.environ.get("BASE") or RELEASED
    with checked_out(base) as (python, env), tempfile.TemporaryDirectory() as folder:
        sides: list[tuple[list[str], dict[str, str]]] = [([DROPSAT], {}), ([*python, "-c", MAIN], env)]
        lots = {stalls: Path(folder, f"{stalls}.toml") for stalls in (27, 30, 40)}
        for stalls, size, depth in ((27, "30x27", 3), (30, "30x30", 3), (40, "40x30", 4)):
            lots[stalls].write_text(lanes_file(size, depth, stalls // depth))
        for words, environment in sides:  # compiles
            command([*words, "solve", "15x12"], environment)
            command([*words, "solve", lots[27], "--effort", "quick", "--memory", 1], environment)
        for name, source, rounds in (
            ("`solve 20x20`", "20x20", 7),
            ("One layout of 30 stalls", lots[30], 1),
            ("One layout of 40 stalls", lots[40], 1),
        ):
            solve = ["solve", source, "--no-cache", "--json"]
            ours, theirs = alternating([partial(command, [*words, *solve], each) for words, each in sides], rounds)
            now, then = ({each["id"]: each for each in json.loads(side.answer)["layouts"]} for side in (ours, theirs))
            for id, old in then.items():
                most, least = (
                    now[id].get("interval", [now[id]["sequences"]])[-1],
                    old.get("interval", [old["sequences"]])[0],
                )
                agree(int(most) >= int(least), f"a count has fallen since {base}: {name}")
            yield Ratio(name, f"commit {base}", ours, theirs, "no count has fallen")


def counting() -> Iterator[Ratio]:
    ours, listing = alternating([partial(apart, _count), partial(apart, _list)], rounds=3)
    agree(ours.answer == listing.answer, "counting and listing disagree")
    yield Ratio("Counting paper-20x20-best", "Algorithm 2, compiled", ours, listing, f"{ours.answer:,} sequences")


def feasible() -> Iterator[Ratio]:
    sides = [partial(apart, _decide), partial(apart, _filter, False), partial(apart, _filter, True)]
    ours, filtering, with_listing = alternating(sides, rounds=3)
    agree(ours.answer == filtering.answer == with_listing.answer, "SAT and the filter disagree")
    name, note = "`feasible` on paper-20x16-best", "mean over the 10 shifts, without explanations"
    yield Ratio(name, "Solution 2, lists given", ours, filtering, note)
    yield Ratio(name, "Solution 2, with its listing", ours, with_listing)


def exit_query() -> Iterator[Ratio]:
    ours, theirs = apart(_exit_queries, "hybrid_a_star"), apart(_exit_queries, "rrt_connect")
    we, they = (sum(solved for _, solved in side.answer) for side in (ours, theirs))
    agree(we >= they, "RRTConnect solved more")
    note = f"of {len(ours.answer)}, {we} solved against {they}; a failure counts as its 2 s"
    yield Ratio("One exit query, median", "OMPL RRTConnect", ours, theirs, note)
    both = [at for at, (_, solved) in enumerate(theirs.answer) if solved]
    ours, theirs = (side._replace(seconds=median(side.answer[at][0] for at in both)) for side in (ours, theirs))
    yield Ratio("The same, where both succeed", "OMPL RRTConnect", ours, theirs)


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
            yield Ratio(name, f"`{imports}`", ours, bare)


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
