"""The fewest buses that can work some duties, and which works which.

Every bus passes the depot between duties, so duties are intervals and the fleet is the most that overlap. Handing each
duty, in the order of their starts, to any bus that is free never needs more. The choice among those keeps to blocks.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dropsat.model.timetable import Stay, busiest

from .duties import Duty


class Turn(NamedTuple):
    """A duty on one service day. The bus is away from `leaves` to `returns`, in seconds from 1970."""

    leaves: int
    returns: int
    day: int
    duty: Duty


def rota(turns: Sequence[Turn], turnaround: int) -> list[list[Turn]]:
    """For each bus, its turns in order."""

    def span(turn: Turn) -> tuple[int, int]:
        begins = turn.leaves - turn.duty.lead
        return begins, max(turn.returns + turn.duty.trail + turnaround, begins + 1)

    turns = sorted(turns, key=span)
    buses: list[list[Turn]] = [[] for _ in range(busiest(Stay("", *span(turn)) for turn in turns)[0])]
    free_from = [turns[0].leaves - turns[0].duty.lead if turns else 0] * len(buses)
    last_piece = {(turn.day, turn.duty.name): turn for turn in turns}
    worked_by: dict[str, int] = {}
    awaited = [False] * len(buses)  # by the rest of its block, later that day
    for turn in turns:
        begins, ends = span(turn)
        bus = worked_by.get(turn.duty.name)
        if bus is None or free_from[bus] > begins or (awaited[bus] and buses[bus][-1].duty.name != turn.duty.name):
            bus = min((awaited[each], since, each) for each, since in enumerate(free_from) if since <= begins)[2]
        buses[bus].append(turn)
        free_from[bus], worked_by[turn.duty.name] = ends, bus
        awaited[bus] = last_piece[turn.day, turn.duty.name] is not turn
    return buses
