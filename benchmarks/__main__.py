"""Run every part, or those named as arguments, and print Markdown tables."""

import os
import platform
import sys
import tempfile

from benchmarks import approval, board, feeds, growth, nights, painted, ratios, roads, yards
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
GROWTH = (
    growth.all_layouts,
    growth.proofs,
    growth.logic,
    growth.depots,
    growth.walled_yards,
    yards.mixed_fleets,
    yards.designs,
    yards.marked_yard,
    feeds.large_feed,
    growth.first_run,
    growth.ctrl_c,
)


def main(only: list[str]) -> None:
    names = [part.__name__ for part in (*TABLES, *RATIOS, *GROWTH)]
    if set(only) - set(names):
        sys.exit(f"the parts are: {' '.join(names)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for part, headings in TABLES.items():
        if part.__name__ in (only or names):
            _header(*headings)
            for cells in part():
                _row(*cells)
    _header("Measure", "dropsat", "Baseline", "", "Times faster", "Target", "Notes")
    for ratio in (row for part in RATIOS if part.__name__ in (only or names) for row in part()):
        times = ratio.baseline.seconds / ratio.ours.seconds
        shown = f"{times:.0f}" if times >= 10 else f"{times:.2f}"
        _row(
            ratio.measure,
            _cost(ratio.ours),
            ratio.baseline_name,
            _cost(ratio.baseline),
            shown,
            ratio.target,
            ratio.note,
        )
    _header("Work", "Time, peak memory", "Planner calls", "Result")
    for work, sample in (row for part in GROWTH if part.__name__ in (only or names) for row in part()):
        calls, result = sample.answer
        _row(work, _cost(sample), f"{calls:,}" if calls else "", result)


def _cost(sample: Sample) -> str:
    time = f"{sample.seconds:.1f} s" if sample.seconds >= 1 else f"{1000 * sample.seconds:.3g} ms"
    return f"{time}, {sample.megabytes:,.0f} MB" if sample.megabytes else time


def _header(*cells: str) -> None:
    print()
    _row(*cells)
    _row(*["---"] * len(cells))


def _row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["DROPSAT_CACHE_DIR"] = cache
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        # A child's peak memory starts at its parent's, so this process stays small and does no work itself.
        command([DROPSAT, "solve", "15x12"])
        main(sys.argv[1:])
