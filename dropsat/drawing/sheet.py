"""Plans and layouts as rows: the drivers' sheet."""

from typing import NamedTuple

from ..files.csv_writer import format_csv
from ..model.formula import format_formula
from ..model.plan import Move, Plan
from ..model.site import Site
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

    @property
    def what(self) -> str:
        return f"{self.action} as {self.duty}" if self.duty else self.action + " (shunt)" * bool(self.shunt)


def instructions(plan: Plan) -> list[Instruction]:
    stalls = plan.stalls_by_id
    headings = {stall.id: stall.heading_deg % 360 for stall in plan.stalls}
    return [
        Instruction(
            move.vehicle,
            move.time or str(number),
            plan.lot.gate_name(gate_used(move.manoeuvre, move.action, plan.lot)),
            move.stall,
            compass(headings[move.stall]),
            move.action,
            move.duty or "",
            round(headings[move.stall], 1),
            _gear(move),
            move.manoeuvre.reversals,
            round(move.manoeuvre.length, 1),
            stalls[move.stall].name,
            "yes" * move.shunt,
        )
        for number, move in enumerate(plan.moves, 1)
    ]


def _gear(move: Move) -> str:
    if move.manoeuvre.reversals:
        return "both"
    return "backwards" if sum(segment.length for segment in move.segments) < 0 else "forwards"


def drivers_sheet(plan: Plan) -> str:
    """A stay that the plan leaves out gets a row too, so that nobody is missed."""
    left_out = [(s.vehicle, s.arrival, "", "", "", "no stall", s.duty or "", *[""] * 6) for s in plan.unserved]
    return format_csv([Instruction._fields, *instructions(plan), *left_out])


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
