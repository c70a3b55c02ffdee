"""Checks a counting argument that no parking and exit sequence follow a schedule.

This file needs nothing but Python, and nothing of dropsat: read it, copy it, and run it on a certificate.
Vehicles are numbered by arrival. A condition is a list of clauses, and a clause a list of stalls that must be vacant.
"""

import json
import sys
from collections.abc import Iterator
from itertools import combinations, pairwise, product
from pathlib import Path
from typing import Any

FORMAT, VERSION = "dropsat-certificate", 1

Conditions = list[list[list[int]]]


def flaws(certificate: dict[str, Any]) -> Iterator[str]:
    """Nothing, if every layout in it is ruled out."""
    pi = certificate["pi"]
    if sorted(pi) != list(range(len(pi))) or not certificate["layouts"]:
        yield "it needs a schedule that names each vehicle once, and a layout"
        return
    turn = {vehicle: place for place, vehicle in enumerate(pi)}
    for layout in certificate["layouts"]:
        park, exit, argument = layout["park"], layout["exit"], layout["argument"]
        if not len(park) == len(exit) == len(pi):
            holds = False
        elif argument["kind"] == "deadlock":
            holds = _deadlock({"park": park, "exit": exit}[argument["phase"]], set(argument["stalls"]))
        elif argument["kind"] == "too-few-stalls":
            holds = _too_few_stalls(park, exit, turn, set(argument["vehicles"]), set(argument["stalls"]))
        else:
            queues = {"stacks": False, "queues": True}[argument["kind"]]
            holds = _too_few_lanes(park, exit, turn, set(argument["vehicles"]), argument["lanes"], queues)
        if not holds:
            yield f"layout {layout['id']}: the argument {argument['kind']!r} does not hold"


def _deadlock(conditions: Conditions, stalls: set[int]) -> bool:
    """Each of these stalls needs another of them vacant. So none can be left first, or filled last."""
    exist = bool(stalls) and stalls <= set(range(len(conditions)))
    return exist and all(stalls.intersection(clause) - {stall} for stall in stalls for clause in conditions[stall])


def _too_few_lanes(
    park: Conditions, exit: Conditions, turn: dict[int, int], vehicles: set[int], lanes: list[list[int]], queues: bool
) -> bool:
    """Every stall is in a lane, and these vehicles outnumber the lanes, though no two of them can share one."""

    def needs(conditions: Conditions, stall: int, other: int) -> bool:
        return all(other in clause for clause in conditions[stall])

    covered = sorted(stall for lane in lanes for stall in lane) == list(range(len(turn)))
    ordered = covered and all(
        needs(exit, behind, ahead) and (needs(park, ahead, behind) if queues else needs(park, behind, ahead))
        for lane in lanes
        for ahead, behind in pairwise(lane)
    )
    apart = all((turn[first] > turn[second]) == queues for first, second in combinations(sorted(vehicles), 2))
    return ordered and apart and len(vehicles) > len(lanes) and vehicles <= set(turn)


def _too_few_stalls(
    park: Conditions, exit: Conditions, turn: dict[int, int], vehicles: set[int], stalls: set[int]
) -> bool:
    """These vehicles outnumber these stalls, and any other stall needs more vacant than are away at their moves."""
    for vehicle in vehicles:
        later = {other for other in turn if other > vehicle}
        gone = {other for other in turn if turn[other] < turn[vehicle]}
        for stall in set(turn) - stalls:
            for way_in, way_out in product(
                *([set(clause) - {stall} for clause in each[stall]] for each in (park, exit))
            ):
                needed = way_in, way_out, way_in & way_out, way_in | way_out
                if all(
                    len(need) <= len(away)
                    for need, away in zip(needed, (later, gone, later & gone, later | gone), strict=True)
                ):
                    return False
    return len(vehicles) > len(stalls)


if __name__ == "__main__":
    found = list(flaws(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))))
    print("\n".join(found) or "The certificate holds.")
    sys.exit(bool(found))
