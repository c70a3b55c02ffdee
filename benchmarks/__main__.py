"""Run every part, or those named as arguments, and print Markdown tables."""

import os
import platform
import sys
import tempfile
from collections.abc import Iterable
from itertools import chain

from benchmarks import approval, board, feeds, growth, maps, nights, painted, ratios, roads, yards
from benchmarks.earlier import RELEASED
from benchmarks.measure import DROPSAT, Sample, command

# Each part that has a table of its own, with its headings.
TABLES = {
    roads.painted_nights: (
        "Yard, night",
        "On roads: served; opposed",
        "On free routes",
        "Stalls; on the roads",
        "Metres of road a stall",
        "`design`",
        "`plan`",
    ),
    roads.painted_capacity: ("Yard", "On roads: stalls; with aisles", "`design`", "On free routes", "`design`"),
    painted.timing: (
        "Yard, night",
        "Late; longest wait; km/h",
        "Minutes held: with head starts; without",
        "Simulated: held; shunts; gridlocks",
        "100 nights",
        "A dead bus: first replan",
    ),
    painted.logic: ("Yard, night", "`count`", "Reversed: served; at most", "Shuffled", "Last in, first out"),
    painted.planning_speed: ("Baltimore, 252", "Served", "Time", "Times as long"),
    approval.approval: ("Yard, night, rules", "Served", "Stalls", "`design`"),
    board.board: ("The board", "Result"),
    yards.real_yards: ("Yard, night", f"Commit {RELEASED}, forwards only", "Forwards only", "The lot file's rules"),
    nights.replanning: (
        "Yard, night",
        "Replan, median",
        "Those with a change",
        "The slowest",
        "Planning afresh",
        "Times faster",
        "Fixed: clean nights; shunts",
        "Replanned",
        "100 nights take",
    ),
}
RATIO_HEADINGS = ("Measure", "dropsat", "Baseline", "Its time", "Times faster", "Notes")
RATIOS = (
    ratios.problem_1,
    ratios.jobs,
    ratios.revision,
    ratios.counting,
    ratios.feasible,
    ratios.exit_query,
    yards.yard_routing,
    ratios.start_up,
)
GROWTH_HEADINGS = ("Work", "Time, peak memory", "Planner calls", "Result")
GROWTH = (
    growth.all_layouts,
    growth.proofs,
    growth.given_conditions,
    growth.depots,
    growth.walled_yards,
    yards.mixed_fleets,
    yards.marked_yard,
    feeds.large_feed,
    maps.large_maps,
    growth.first_run,
    growth.ctrl_c,
)


def main(only: list[str]) -> None:
    names = [part.__name__ for part in (*TABLES, *RATIOS, *GROWTH)]
    if set(only) - set(names):
        sys.exit(f"the parts are: {' '.join(names)}")
    chosen = only or names
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for table, headings in TABLES.items():
        if table.__name__ in chosen:
            _table(headings, table())
    if compared := [part for part in RATIOS if part.__name__ in chosen]:
        _table(RATIO_HEADINGS, (_ratio_cells(ratio) for part in compared for ratio in part()))
    if grown := [part for part in GROWTH if part.__name__ in chosen]:
        _table(GROWTH_HEADINGS, (_growth_cells(row) for part in grown for row in part()))


def _ratio_cells(ratio: ratios.Ratio) -> tuple[str, ...]:
    times = ratio.baseline.seconds / ratio.ours.seconds
    shown = f"{times:.0f}" if times >= 10 else f"{times:.1f}"
    return ratio.measure, _cost(ratio.ours), ratio.baseline_name, _cost(ratio.baseline), shown, ratio.note


def _growth_cells(row: growth.Growth) -> tuple[str, ...]:
    calls, result = row.sample.answer
    return row.work, _cost(row.sample), f"{calls:,}" if calls else "", result


def _cost(sample: Sample) -> str:
    time = f"{sample.seconds:.1f} s" if sample.seconds >= 1 else f"{1000 * sample.seconds:.3g} ms"
    return f"{time}, {sample.megabytes:,.0f} MB" if sample.megabytes else time


def _table(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    """Each row is printed as soon as it is measured."""
    print()
    for cells in chain([headings, ("---",) * len(headings)], rows):
        print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["DROPSAT_CACHE_DIR"] = cache
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        # A child's peak memory starts at its parent's, so this process stays small and does no work itself.
        command([DROPSAT, "solve", "15x12"])
        main(sys.argv[1:])
