"""Plans and layouts as rows: the drivers' sheet."""

from functools import cache
from typing import NamedTuple

from ..files.csv_writer import format_csv
from ..model.directions import Directions
from ..model.formula import format_formula
from ..model.manoeuvre import Manoeuvre
from ..model.plan import Move, Plan
from ..model.site import Phase, Site
from ..model.study import Layout
from ..model.wording import compass
from .tracks import gate_used


class Instruction(NamedTuple):
    vehicle: str
    time: str  # or the move's number, in a plan without times
    gate: str
    stall: int
    nose: str
    action: str
    duty: str
    heading_deg: float
    gear: str  # "forwards", "backwards" or "both"
    reversals: int
    metres: float
    stall_name: str
    shunt: str  # "yes", or nothing
    way: str  # in words, on a yard with roads

    @property
    def what(self) -> str:
        return f"{self.action} as {self.duty}" if self.duty else self.action + " (shunt)" * bool(self.shunt)


def instructions(plan: Plan) -> list[Instruction]:
    stalls = plan.stalls_by_id
    headings = {stall.id: stall.heading_deg % 360 for stall in plan.stalls}
    site = plan.site
    directions = Directions(site)

    @cache
    def gate_and_way(path: Manoeuvre, action: Phase, stall: int) -> tuple[str, str]:
        gate = site.gate_name(gate_used(path, action, plan.lot))
        return gate, directions.in_words(path, action, gate, stalls[stall].name) if plan.roads else ""

    return [
        Instruction(
            move.vehicle,
            move.time or str(number),
            gate,
            move.stall,
            compass(headings[move.stall]),
            move.action,
            move.duty or "",
            round(headings[move.stall], 1),
            _gear(move),
            move.manoeuvre.reversals,
            round(move.manoeuvre.length, 1),
            stalls[move.stall].name,
            "yes" if move.shunt else "",
            way,
        )
        for number, move in enumerate(plan.moves, 1)
        for gate, way in [gate_and_way(move.manoeuvre, move.action, move.stall)]
    ]


def _gear(move: Move) -> str:
    if move.manoeuvre.reversals:
        return "both"
    return "backwards" if sum(segment.length for segment in move.segments) < 0 else "forwards"


def drivers_sheet(plan: Plan) -> str:
    """A stay that the plan leaves out gets a row too, so that nobody is missed."""
    left_out = [(s.vehicle, s.arrival, "", "", "", "no stall", s.duty or "", *[""] * 7) for s in plan.unserved]
    rows = [Instruction._fields, *instructions(plan), *left_out]
    return format_csv(rows if plan.roads else [row[:-1] for row in rows])


def stall_sheet(layout: Layout) -> str:
    rows = [
        (
            layout.id,
            number,
            stall.type,
            *stall.center,
            compass(stall.heading_deg),
            stall.heading_deg,
            format_formula(dnf),
            stall.name or number,
        )
        for number, (stall, dnf) in enumerate(zip(layout.stalls, layout.conditions.access("exit"), strict=True))
    ]
    return format_csv([("layout", "stall", "type", "x", "y", "nose", "heading_deg", "condition", "stall_name"), *rows])


def marking_sheet(site: Site) -> str:
    """For setting out the stalls on the ground."""
    rows = [
        (id, s.name, s.type, *s.center, "" if s.reversible else compass(s.heading_deg), s.heading_deg, " ".join(s.tags))
        for id, s in enumerate(site.stalls)
    ]
    return format_csv([("stall", "stall_name", "type", "x", "y", "nose", "heading_deg", "tags"), *rows])
