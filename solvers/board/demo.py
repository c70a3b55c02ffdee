"""A made-up night for the board, with late buses and one that does not start."""

import itertools
import random
import threading
import uuid
from collections.abc import Iterator
from contextlib import suppress

from dropsat.errors import InputError
from dropsat.files.delays_file import measured_delays

from .board import Board
from .events import Event, Kind

SPEED = 120  # times as fast as the clock
LONGEST_PAUSE = 2.0  # seconds, so that the small hours pass quickly
SHORTEST_PAUSE = 0.3
MOST_LATE = 15  # minutes either way
BREAKS_AFTER = 3  # departures
REPAIR = 600  # seconds


def play(board: Board, stop: threading.Event) -> None:
    for time, kind, vehicle in night_of(board):
        pause = (time - board.moment.yard.now) / SPEED
        if stop.wait(min(max(pause, SHORTEST_PAUSE), LONGEST_PAUSE)):
            return
        with suppress(InputError):  # someone at a page was quicker
            board.handle(Event(uuid.uuid4().hex, kind, vehicle, board.night.clock.label(time)))


def night_of(board: Board) -> Iterator[tuple[int, Kind, str]]:
    """Each event is made up once the one before has been handled. Buses leave in the order of the plan."""
    dice = random.Random(board.night.run.settings.seed)
    observed = [each for each in measured_delays().arrivals if abs(each) <= MOST_LATE]
    delays = (round(60 * dice.choice(observed)) for _ in itertools.count())
    late: dict[int, int] = {}
    while True:
        _, yard, plan = board.moment
        visits = yard.next_visits()
        told = {kind: [each for each in yard.records if each.kind == kind] for kind in ("left", "broken")}
        choices: list[tuple[int, Kind, str]] = [
            (yard.visits[at].arrival.expected + late.setdefault(at, next(delays)), "arrived", vehicle)
            for vehicle, at in visits.items()
            if not yard.visits[at].is_in and vehicle not in yard.waiting | yard.broken
        ]
        exits = (move.vehicle for move in plan.moves if move.action == "exit" and not move.shunt)
        if vehicle := next((each for each in exits if yard.stall_of(each)), None):
            breaks = len(told["left"]) == BREAKS_AFTER and not told["broken"]
            choices.append((yard.visits[visits[vehicle]].leaves, "broken" if breaks else "left", vehicle))
        choices += [
            (each.time + REPAIR, "repaired", each.vehicle) for each in told["broken"] if each.vehicle in yard.broken
        ]
        if not choices:
            return
        time, kind, vehicle = min(choices)
        yield max(time, yard.now), kind, vehicle
