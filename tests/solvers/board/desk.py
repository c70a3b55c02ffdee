"""A board on a small painted yard, in this process or over HTTP on loopback."""

import itertools
import json
import threading
from contextlib import contextmanager
from functools import cache

import uvicorn

import dropsat
from dropsat.solvers.board import server
from dropsat.solvers.board.board import Board
from dropsat.solvers.board.events import read_event
from dropsat.solvers.board.night import Night
from dropsat.solvers.board.routes import application
from dropsat.solvers.board.view import state_of
from dropsat.solvers.options import Run
from tests.roads import lanes, timed

ids = itertools.count()


@cache
def planned(dated=True, first="0"):
    """Nine buses in four lanes of three, 10 minutes apart, first in and first out."""
    evening, morning = ("2026-03-02 ", "2026-03-03 ") if dated else ("", "")
    times = [(f"{evening}{19 + at // 6}:{at % 6}0", f"{morning}0{6 + at // 6}:{at % 6}0") for at in range(9)]
    timetable = dropsat.make_timetable((str(at) if at else first, *each) for at, each in enumerate(times))
    return dropsat.plan(timed(lanes(4, 3)), timetable, effort="quick").plan, timetable


def board_of(store=None, night=None, interchangeable=False, is_demo=False):
    plan, timetable = night or planned()
    run = Run.of(plan.site, {"effort": "quick"}, time_limit=120).for_timetables()
    return Board(Night(plan, timetable, interchangeable, run), store, is_demo)


def tell(board, kind, vehicle=None, time=None, **more):
    event = {"id": next(ids), "kind": kind, "vehicle": vehicle, "time": time, **more}
    return json.loads(board.handle(read_event(json.dumps(event).encode())))


def state(board):
    return state_of(board, board.moment, board.moment.yard.now)


def parked(shown):
    return {each["vehicle"]: each["stall"] for each in shown["parked"]}


@contextmanager
def serving(board, token=None, port=0):
    with server.bound("127.0.0.1", port, token) as listener:
        listener.listen()
        running = uvicorn.Server(uvicorn.Config(application(board, token), log_config=None))
        thread = threading.Thread(target=running.run, args=([listener],))
        address = server.address_of(listener)
        thread.start()
        try:
            yield address
        finally:
            running.should_exit = True
            thread.join()
