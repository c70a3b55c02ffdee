"""The objects that `--json` prints. Counts are decimal strings, since they outgrow a double."""

from msgspec import to_builtins

from dropsat.model.answers import Feasibility, Planning, Simulation
from dropsat.model.conditions import Condition, dnf_of, members, witnesses_of
from dropsat.model.site import Stall
from dropsat.model.study import Count, Layout, Packing, Study

Json = dict[str, object]


def packing(found: Packing, layouts: dict[int, tuple[Stall, ...]]) -> Json:
    listed = [{"id": id, "stalls": _stalls(stalls)} for id, stalls in layouts.items()]
    complete = found.complete and len(layouts) == len(found.layouts)
    return {"capacity": found.capacity, "optimal": found.optimal, "complete": complete, "layouts": listed}


def study(found: Study) -> Json:
    return {
        "capacity": found.capacity,
        "optimal": found.optimal,
        "complete": found.complete,
        "effort": found.effort if found.site else None,
        "method": found.method if found.site else None,
        "planner_calls": found.planner_calls,
        "layouts": [_layout(layout) for layout in found.layouts],
    }


def counts(found: dict[int, Count], upper: dict[int, Count] | None, from_geometry: bool, as_painted: bool) -> Json:
    marks = {"lower_bound": from_geometry and not as_painted, "as_painted": as_painted}
    rows = {id: {"id": id, **_count(count), **marks} for id, count in found.items()}
    if upper is not None:
        for id, row in rows.items():
            row["count_upper"] = _bound(upper.get(id))
            row["lower_bound"] = row["count_upper"] != row["count"]
    return {"layouts": list(rows.values())}


def shifts(table: dict[int, list[Count]]) -> Json:
    return {"layouts": [{"id": id, "shifts": [_count(cell) for cell in row]} for id, row in table.items()]}


def feasibility(answer: Feasibility) -> Json:
    found: Json = {"status": answer.status, "pi": answer.pi, "explanation": answer.explanation}
    if answer.status == "feasible":
        found |= {"layout": answer.layout, "park": answer.park, "exit": answer.exit}
    elif answer.status == "infeasible":
        near = answer.nearest
        nearest = near and {"pi": near.pi, "layout": near.layout, "swapped": near.swapped, "fewest": near.fewest}
        found |= {"conflict": answer.conflict, "minimal": answer.minimal, "proved": answer.proved, "nearest": nearest}
    return found


def planning(answer: Planning) -> Json:
    from dropsat.checker.meetings import overlaps  # which loads Shapely

    moves, stalls = answer.plan.moves, answer.plan.stalls_by_id
    conflict = answer.conflict
    return {
        "status": answer.status,
        "served": answer.served,
        "at_most": answer.at_most,
        "proved": answer.proved,
        "conflict": conflict and {"vehicles": conflict.vehicles, "reason": conflict.reason},
        "remedy": to_builtins(answer.remedy),
        "unserved": answer.unserved,
        "reasons": [
            {"vehicle": s.vehicle, "arrival": s.arrival, "departure": s.departure, "duty": s.duty, "reason": s.reason}
            for s in answer.plan.unserved
        ],
        "layout": answer.layout,
        "stalls": len(answer.plan.stalls),
        "stalls_used": answer.stalls_used,
        "ground_used": round(answer.ground_used, 2),
        "lot_area": round(answer.lot_area, 2),
        "aisle_capacity": answer.aisle_capacity,
        "reversals": sum(move.manoeuvre.reversals for move in moves),
        "reverse_m": round(answer.reverse_m, 2),
        "longest_reverse_m": round(answer.longest_reverse_m, 2),
        "segments_per_100m": round(answer.segments_per_100m, 2),
        "shunts": answer.shunts,
        "opposed": round(answer.opposed, 4),
        "late": answer.late,
        "longest_wait_s": answer.longest_wait_s,
        "held_minutes": round(answer.held_minutes, 1),
        "overlaps": 0 if answer.plan.is_paced else len({each.move for each in overlaps(answer.plan)}),
        "moves": [
            {
                "time": m.time,
                "action": m.action,
                "vehicle": m.vehicle,
                "stall": m.stall,
                "stall_name": stalls[m.stall].name,
                "duty": m.duty,
                "shunt": m.shunt,
                "start_s": m.start_s,
            }
            for m in moves
        ],
    }


def replanning(answer: Planning) -> Json:
    return {
        **planning(answer),
        "changed": answer.changed,
        "changes": to_builtins(answer.changes),
        "parked": len(answer.plan.parked),
        "missed": [each.duty for each in answer.missed],
        "swaps": to_builtins(answer.swaps),
        "tows": to_builtins(answer.tows),
    }


def simulation(found: Simulation) -> Json:
    shares = {"share_fixed": found.clean_fixed / found.nights, "share_replanned": found.clean_replanned / found.nights}
    intervals = {"interval_fixed": found.interval_fixed, "interval_replanned": found.interval_replanned}
    figures: Json = {
        key: round(each, 3) if isinstance(each, float) else each for key, each in to_builtins(found).items()
    }
    return figures | shares | {key: [round(end, 4) for end in ends] for key, ends in intervals.items()}


def _count(found: Count, key: str = "count") -> Json:
    interval = {} if found.exact else {"interval": found.interval_digits}
    return {key: found.digits, "exact": found.exact, **interval}


def _bound(found: Count | None) -> str | None:
    """An estimate bounds nothing."""
    return found.digits if found and found.exact else None


def _stalls(stalls: tuple[Stall, ...]) -> list[Json]:
    return [
        {"id": id, "center": s.center, "heading_deg": s.heading_deg, "type": s.type}
        | ({"name": s.name} if s.name else {})
        for id, s in enumerate(stalls)
    ]


def _clauses(conditions: tuple[Condition, ...]) -> list[list[tuple[int, ...]]]:
    return [[members(clause) for clause in dnf_of(condition)] for condition in conditions]


def _manoeuvres(condition: Condition) -> list[Json]:
    return [{"reversals": each.reversals, "length": round(each.length, 3)} for each in witnesses_of(condition)]


def _layout(layout: Layout) -> Json:
    found: Json = {"id": layout.id, "stalls": _stalls(layout.stalls), "settled": layout.settled}
    found |= _count(layout.sequences, "sequences") if layout.sequences else {"sequences": None, "exact": False}
    found |= {"usable": layout.conditions.usable, "conditions": _clauses(layout.conditions.exit)}
    if layout.conditions.park is not None:
        found["parking"] = _clauses(layout.conditions.park)
    if layout.site:
        found["coverage"] = round(layout.site.coverage(layout.stalls), 4)
        found["manoeuvres"] = [_manoeuvres(condition) for condition in layout.conditions.exit]
    if layout.upper:
        found["open"] = [question._asdict() for question in layout.open_questions]
    lower = bool(layout.site) and not (layout.proved or layout.as_painted)
    found["as_painted"] = layout.as_painted
    return found | {"sequences_upper": _bound(layout.at_most), "proved": layout.proved, "lower_bound": lower}
