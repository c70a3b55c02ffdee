"""Plans and layouts as rows: the drivers' sheet."""

from datetime import timedelta
from functools import cache
from typing import NamedTuple

from ..checker.clock import moment_of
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
    start: str  # the time of day at which to set off, where moves take time

    @property
    def what(self) -> str:
        if self.duty:
            return f"{self.action} as {self.duty}"
        return f"{self.action} (shunt)" if self.shunt else self.action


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
            clock_time(move, move.start_s) if move.pace else "",
        )
        for number, move in enumerate(plan.moves, 1)
        for gate, way in [gate_and_way(move.manoeuvre, move.action, move.stall)]
    ]


def clock_time(move: Move, seconds: float) -> str:
    """So long after a move's time, as 06:04:15."""
    moment = moment_of(move.time or "")
    assert moment
    return f"{moment.replace(year=2000, month=1, day=2) + timedelta(seconds=round(seconds)):%H:%M:%S}"


def _gear(move: Move) -> str:
    if move.manoeuvre.reversals:
        return "both"
    return "backwards" if sum(segment.length for segment in move.segments) < 0 else "forwards"


def drivers_sheet(plan: Plan) -> str:
    """A stay that the plan leaves out gets a row too, so that nobody is missed."""
    left_out = [(s.vehicle, s.arrival, "", "", "", "no stall", s.duty or "", *[""] * 8) for s in plan.unserved]
    rows = [Instruction._fields, *instructions(plan), *left_out]
    is_given = {"way": bool(plan.roads), "start": plan.is_paced}
    columns = [number for number, name in enumerate(Instruction._fields) if is_given.get(name, True)]
    return format_csv([[row[number] for number in columns] for row in rows])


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
