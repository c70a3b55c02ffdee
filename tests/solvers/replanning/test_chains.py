"""Chains of replans through days full of mishaps. The books are kept here, without the checker.

DROPSAT_CHAINS sets the number of seeds.
"""

import os
import random
from collections import Counter
from dataclasses import dataclass

import pytest
from msgspec.structs import replace

import dropsat
from dropsat.files import saved
from dropsat.model.timetable import Timetable
from tests.support import FAULTS

pytestmark = pytest.mark.xdist_group("replanning")

SEEDS = int(os.environ.get("DROPSAT_CHAINS", "12"))
LOT = FAULTS / "plans" / "lanes.toml"  # two dead-end lanes of two stalls, one with a charger
MINUTE, HOUR = 60, 3600
MIDNIGHT = 20_514 * 24 * HOUR  # of 2026-03-02
GRID = 10 * MINUTE  # so that many times are equal


@dataclass(eq=False)
class Row:
    name: str
    arrival: int
    departure: int
    needs: str | None = None
    stall: str | None = None


class Depot:
    """The truth: the rows as they are known so far, and who stands where."""

    def __init__(self, seed, dated):
        self.dice = random.Random(seed)
        self.dated = dated
        self.label = Timetable((), dated).label
        self.start = MIDNIGHT + self.dice.randrange(0, 24 * HOUR, GRID)
        self.end = self.start + (40 if dated else 22) * HOUR
        self.rows = [row for name in "ABCD" for row in self.rows_of(name)]
        self.parked = {}
        self.reports_stalls = False  # whether the timetable says where each has parked
        self.made = Counter()

    def rows_of(self, name):
        """Often in two waves, so that the depot is empty twice a day, and its longest gap can move."""
        first, last = self.start + HOUR, self.end - HOUR
        middle = (first + last) // 2
        spans = self.dice.choice([[(first, last)], [(first, middle - HOUR), (middle + HOUR, last)]])
        needs = "charger" if name == "A" and self.dice.random() < 0.3 else None
        for since, until in spans if self.dice.random() < 0.6 else [(first, middle - HOUR), (middle + HOUR, last)]:
            times = sorted(self.dice.sample(range(since, until, GRID), self.dice.choice((2, 2, 4))))
            yield from (Row(name, *pair, needs) for pair in zip(times[::2], times[1::2], strict=True))

    def timetable(self):
        label = self.label
        cells = [(r.name, label(r.arrival), label(r.departure), None, r.needs, r.stall) for r in self.rows]
        return dropsat.make_timetable(self.dice.sample(cells, len(cells)))

    def mishap(self, now):
        """Something that changes times from `now` on."""
        ahead = [row for row in self.rows if row.departure >= now]
        row = self.dice.choice(ahead + [row for row in ahead if row.arrival < now])
        others = [each for each in self.rows if each.name == row.name and each is not row]
        earliest = max([now, *(each.departure + GRID for each in others if each.arrival < row.arrival)])
        latest = min([self.end, *(each.arrival - GRID for each in others if each.arrival > row.arrival)])
        shift = GRID * self.dice.randint(-12, 12) * self.dice.choice((1, 1, 4))
        kind = self.dice.choice(["arrival", "arrival", "departure", "departure", "cancelled", "extra"])
        if kind == "arrival" and row.arrival >= now and earliest <= row.arrival + shift < row.departure:
            row.arrival += shift
        elif kind == "departure" and max(now, row.arrival) < row.departure + shift <= latest:
            row.departure += shift
        elif kind == "cancelled" and row.arrival >= now and sum(each.departure >= now for each in self.rows) > 1:
            self.rows.remove(row)
        elif kind == "extra" and (arrival := now + abs(shift)) < max(each.departure for each in self.rows):
            departure = arrival + GRID * self.dice.randint(1, 40)
            if departure <= self.end:
                self.rows.append(Row(f"X{self.dice.getrandbits(20)}", arrival, departure))

    def events(self, action, since):
        times = [(row.name, row.arrival if action == "park" else row.departure) for row in self.rows]
        return {(name, self.label(time)): time for name, time in times if time >= since}

    def audit(self, plan, now):
        """Every arrival and departure from now on is in the plan once, and it has everyone where they stand."""
        assert {each.vehicle: each.stall for each in plan.parked} == self.parked
        moves = [move for move in plan.moves if not move.shunt]
        exits = [(move.duty or move.vehicle, move.time) for move in moves if move.action == "exit"]
        exits += [(each.duty or each.vehicle, each.departure) for each in plan.unserved]
        assert sorted(exits) == sorted(self.events("exit", now))
        due = self.events("park", now)
        parks = [(move.duty or move.vehicle, move.time) for move in moves if move.action == "park"]
        parks += [key for each in plan.unserved if (key := (each.vehicle, each.arrival)) in due]
        assert sorted(parks) == sorted(due)

    def carry_out(self, plan, now, until):
        times = {self.label(time): time for time in range(now, self.end + GRID, GRID)}
        for move in plan.moves:
            if times[move.time] >= until:
                break
            if move.action == "exit":
                assert self.parked.pop(move.vehicle) == move.stall
            else:
                assert move.vehicle not in self.parked and move.stall not in self.parked.values()
                self.parked[move.vehicle] = move.stall
                if not move.shunt and self.reports_stalls:
                    came = (move.duty or move.vehicle, times[move.time])
                    next(row for row in self.rows if (row.name, row.arrival) == came).stall = str(move.stall)
            if not move.shunt:
                self.made[move.action] += 1
            self.made["shunts"] += move.shunt
            self.made["trades"] += bool(move.duty)
        came = self.events("park", now)
        for each in plan.unserved:  # one that is shut in is towed out on time, as the timetable goes on to say
            if times[each.departure] < until and (each.vehicle, each.arrival) not in came:
                leaving = {move.vehicle for move in plan.moves if move.action == "exit" and not move.shunt}
                for stuck in plan.parked:
                    if (stuck.duty or stuck.vehicle) == each.vehicle and stuck.vehicle not in leaving:
                        self.parked.pop(stuck.vehicle, None)
                        self.made["towed"] += 1
        self.made["unserved"] += len(plan.unserved)


def play(seed, dated, trades):
    depot = Depot(seed, dated)
    dice = depot.dice
    plan = dropsat.plan(LOT, depot.timetable(), interchangeable=trades, effort="quick").plan
    if not dated:  # the plan's day starts after the longest gap, which may be the one in the middle
        first = depot.timetable()
        start = first.label(min(stay.arrival for stay in first.stays))
        start = next(row.arrival for row in depot.rows if depot.label(row.arrival) == start)
        for row in depot.rows:
            if row.arrival < start:
                row.arrival += 24 * HOUR
                row.departure += 24 * HOUR
        depot.end = max(row.departure for row in depot.rows)
    now = min(row.arrival for row in depot.rows)
    depot.audit(plan, now)
    shunts = dice.random() < 0.5
    depot.reports_stalls = not shunts and dice.random() < 0.5
    while now <= max(row.departure for row in depot.rows):
        for _ in range(dice.randint(0, 2)):
            depot.mishap(now)
        timetable = depot.timetable()
        answer = dropsat.replan(plan, timetable, depot.label(now), shunts=shunts, effort="quick")
        plan = saved.decode(saved.encode(answer.plan).decode())
        depot.audit(plan, now)
        assert dropsat.verify(plan, timetable) == [] and bool(answer) == (not plan.unserved)
        if plan.moves:
            assert dropsat.verify(replace(plan, moves=plan.moves[:-1]), timetable)
        until = now + GRID * dice.randint(1, 18)
        depot.carry_out(plan, now, until)
        now = until
    assert not depot.parked and depot.made["park"] == depot.made["exit"] + depot.made["towed"]
    return depot.made


@pytest.mark.parametrize("trades", [False, True], ids=["own duties", "trades"])
@pytest.mark.parametrize("dated", [False, True], ids=["clock times", "dates"])
def test_no_chain_of_replans_loses_a_stay(dated, trades):
    made = Counter()
    for seed in range(SEEDS):
        print("seed", seed)
        made += play(seed, dated, trades)
    assert made["shunts"] and made["unserved"] and bool(made["trades"]) == trades
