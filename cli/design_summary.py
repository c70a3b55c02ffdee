"""What `design` prints."""

from collections.abc import Sequence
from pathlib import Path

from dropsat.model.answers import Design
from dropsat.model.lanes import count_on_roads
from dropsat.model.wording import plural

from .terminal import say, table, tell


def verdict(found: Design, timetables: Sequence[str], keep_aisles: bool) -> list[str]:
    """What the layout is good for, in a first sentence that stands by itself."""
    if not timetables and keep_aisles:
        return ["Every lane can be reached while all others are full."]
    if not timetables:
        return [
            "All can get in and all can get out, though not in every order.",
            "For a layout that suits the order of your buses, give their timetable too.",
        ]
    if found:
        return [f"It serves {'its timetable' if len(timetables) == 1 else f'all {len(timetables)} timetables'}."]
    short = [
        f"  {name}: {plural(len({stay.vehicle for stay in plan.unserved}), 'vehicle')} left out."
        for name, plan in zip(timetables, found.plans, strict=False)
    ]
    cause = "the time limit cut the search short" if found.status == "unknown" else "that does not prove there is none"
    return ["It does not serve every vehicle.", *short, f"No layout for everyone was found; {cause}."]


def show(found: Design, verdict: list[str], output: Path) -> None:
    on_roads, conventional = count_on_roads(found.site.stalls), found.conventional_stalls
    say(f"{plural(found.stalls, 'stall')} on {found.open_ground:,.0f} square metres of open ground.", "")
    rows = [
        ("Stalls", found.stalls, conventional),
        ("Of those, on the roads", on_roads, 0),
        (
            "Square metres a stall",
            f"{found.m2_per_stall:.0f}",
            f"{found.open_ground / conventional:.0f}" if conventional else "-",
        ),
    ]
    table(["", "This layout", "With aisles, at most"], rows, text=[0])
    tell("", *verdict, "Both figures are the best found, and not proved the most.")
    tell(f"Next: 'dropsat report {output} -o stalls.dxf' draws the lines to paint, and 'dropsat plan' uses them.")


def as_json(found: Design) -> dict[str, object]:
    return {
        "status": found.status,
        "stalls": found.stalls,
        "road_stalls": count_on_roads(found.site.stalls),
        "conventional_stalls": found.conventional_stalls,
        "m2_per_stall": round(found.m2_per_stall, 2),
        "unserved": [sorted({stay.vehicle for stay in plan.unserved}) for plan in found.plans],
    }
