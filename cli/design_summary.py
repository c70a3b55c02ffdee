"""What `design` prints."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from msgspec import to_builtins

from dropsat.model.answers import Design
from dropsat.model.lanes import count_on_roads
from dropsat.model.spacing import blocks_of
from dropsat.model.wording import listed, plural

from .plan_summary import oncoming_traffic
from .terminal import say, table, tell


def verdict(found: Design, timetables: Sequence[str], keep_aisles: bool) -> list[str]:
    """What the layout is good for, in a first sentence that stands by itself."""
    if found.unreached:
        return [f"No road was found to {plural(len(found.unreached), 'stall')}.", *_unreached(found, timetables)]
    if not timetables and (filled := len(found.plans[0].moves) // 2) < found.stalls:
        return [f"Every stall can be reached, but no order was found to fill more than {filled:,} of them at once."]
    if not timetables and keep_aisles:
        return ["Every lane can be reached while all others are full."]
    if not timetables:
        return [
            "All can get in and all can get out, though not in every order.",
            "For a layout that suits the order of your buses, give their timetable too.",
        ]
    return _nights(found, timetables)


def _unreached(found: Design, timetables: Sequence[str]) -> Iterator[str]:
    yield f"  They stay marked out, and no plan uses them: {listed(found.unreached)}."
    yield "  That does not prove that there is none. Try --effort thorough, or allow more backing in the rules."
    if timetables:
        yield from _nights(found, timetables)


def _nights(found: Design, timetables: Sequence[str]) -> list[str]:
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
    tell("", *verdict, *_roads(found), *_rules(found), "Both figures are the best found, and not proved the most.")
    if found.site.roads and on_roads:
        tell("That with aisles comes from a short search; --keep-aisles looks for longer.")
    if found.costs:
        with_all = found.costs[0].without - found.costs[0].stalls
        tell(
            "",
            f"With all its rules, and for no timetable, a shorter search finds room for {plural(with_all, 'stall')}.",
            "",
        )
        table(["Rule", "Stalls without it", "It costs"], [(c.rule, c.without, c.stalls) for c in found.costs], text=[0])
        tell("", "Each is lifted by itself. Every figure is the best of one search, so a few stalls are chance.")
    tell(f"Next: 'dropsat report {output} -o stalls.dxf' draws the lines to paint, and 'dropsat plan' uses them.")


def _roads(found: Design) -> Iterator[str]:
    if found.site.roads:
        yield f"Roads: {found.road_m:,.0f} m of line with the lanes, or {found.road_m / found.stalls:.0f} m a stall."
        yield from oncoming_traffic(found.site, found.opposed)


def _rules(found: Design) -> Iterator[str]:
    site = found.site
    if site.rules.block_size:
        blocks = blocks_of(site, site.stalls)
        yield f"Blocks: {len(blocks):,}, the largest of {plural(len(blocks[0]), 'stall')}."
    for way in found.plans[0].access if found.plans else ():
        yield f"Access: a {way.type!r} gets into {site.lot.zone_name(way.zone)} and out again with all stalls full."


def as_json(found: Design) -> dict[str, object]:
    return {
        "status": found.status,
        "stalls": found.stalls,
        "road_stalls": count_on_roads(found.site.stalls),
        "conventional_stalls": found.conventional_stalls,
        "m2_per_stall": round(found.m2_per_stall, 2),
        "road_m": round(found.road_m, 1),
        "opposed": round(found.opposed, 4),
        "costs": to_builtins(found.costs),
        "unreached": found.unreached,
        "unserved": [sorted({stay.vehicle for stay in plan.unserved}) for plan in found.plans],
    }
