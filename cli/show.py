"""Results as tables and sentences."""

from collections.abc import Iterator

from dropsat.drawing.sketch import sketch
from dropsat.model import captions
from dropsat.model.conditions import Condition, dnf_of, witnesses_of
from dropsat.model.formula import format_formula
from dropsat.model.schedule import shift
from dropsat.model.site import Stall
from dropsat.model.study import Count, Layout, Packing, Study
from dropsat.model.wording import compass

from .terminal import say, table, tell

LISTED_STALLS = 12


def packing(found: Packing, layouts: dict[int, tuple[Stall, ...]]) -> None:
    def centres(stalls: tuple[Stall, ...]) -> str:
        shown = [
            f"{s.center[0]:.10g},{s.center[1]:.10g}{'|' if 45 < s.heading_deg % 180 < 135 else '-'}" for s in stalls
        ]
        return "  ".join(shown[:LISTED_STALLS]) + ("  ..." if len(shown) > LISTED_STALLS else "")

    say(captions.packing(found.capacity, len(found.layouts), found.optimal, found.complete), "")
    table(
        ["Layout", "Centres of the stalls (- along x, | along y)"],
        [(id, centres(s)) for id, s in layouts.items()],
        text=[1],
    )


def study(found: Study) -> None:
    say(*([found.site.name] if found.site else []), captions.study(found), "")
    columns = {"Layout": [str(layout.id) for layout in found.layouts]}
    if site := found.site:
        columns["Coverage"] = [f"{site.coverage(layout.stalls):.0%}" for layout in found.layouts]
    columns["Exit sequences"] = [
        layout.sequences.brief if layout.sequences else "not counted" for layout in found.layouts
    ]
    if any(layout.upper for layout in found.layouts):
        columns["At most"] = [bound.brief if (bound := layout.at_most) else "no bound" for layout in found.layouts]
    notes = [captions.remarks(layout) for layout in found.layouts]
    table([*columns, ""], zip(*columns.values(), notes, strict=True), text=[len(columns)])
    tell("", captions.caveat(found), *captions.open_questions(found))
    if site and found.layouts[0].conditions.usable and (lines := sketch(site, found.layouts[0].stalls)):
        say("", f"Layout {found.layouts[0].id} (an arrow is a nose, a gap in the # wall a gate):", *lines)


def conditions(found: Study) -> None:
    for layout in sorted(found.layouts, key=lambda layout: layout.id):
        remarks = captions.remarks(layout)
        say(
            f"Layout {layout.id}, exit sequences: {layout.sequences.brief if layout.sequences else 'not counted'}"
            + (f" ({remarks})" if remarks else "")
        )
        for title, phase in (("Can leave when", layout.conditions.exit), ("Can park when", layout.conditions.park)):
            if phase is not None:
                headings = ["Stall", title, *(["Nose", "Reversals, metres for each clause"] if layout.stalls else [])]
                table(headings, _condition_rows(layout, phase), text=[1, 2, 3])
                say("")
    scope = "every vacancy set" if found.all_vacancies else "the vacancy sets that an exit order can reach"
    if found.method == "routes":
        scope = "the ways along the roads" if found.site and found.site.drives_on_roads else "the routes found"
    tell(
        f"yN: stall N is vacant. The conditions cover {scope}.", captions.caveat(found), *captions.open_questions(found)
    )


def _condition_rows(layout: Layout, phase: tuple[Condition, ...]) -> Iterator[list[object]]:
    for stall, condition in enumerate(phase):
        effort = " | ".join(f"{witness.reversals}, {witness.length:.1f}" for witness in witnesses_of(condition))
        yield [
            f"{name} ({stall})" if layout.stalls and (name := layout.stalls[stall].name) else stall,
            format_formula(dnf_of(condition)),
            *([compass(layout.stalls[stall].heading_deg), effort] if layout.stalls else []),
        ]


def counts(found: dict[int, Count], upper: dict[int, Count] | None, what: str) -> None:
    if upper is None:
        table(["Layout", what], [(id, count.brief) for id, count in found.items()])
    else:
        rows = [
            (id, n.brief, upper[id].brief if id in upper else "no bound", "proved" * (n.exact and n == upper.get(id)))
            for id, n in found.items()
        ]
        table(["Layout", what, "At most", ""], rows, text=[3])


def shifts(found: dict[int, list[Count]]) -> None:
    """As the paper prints it, a row for each schedule; or, for many layouts, a row for each of those."""
    size = len(next(iter(found.values())))
    if len(found) > size:
        table(["Layout", *(f"shift:{by}" for by in range(size))], [(id, *row) for id, row in found.items()])
    else:
        names = [",".join(map(str, shift(by, size))) if size <= 12 else f"shift:{by}" for by in range(size)]
        table(["Schedule", *(f"Layout {id}" for id in found)], zip(names, *found.values(), strict=True))
