"""Paths, reference solvers that are too slow for the product, and generators of random problems."""

import csv
import json
import sys
import tomllib
from contextlib import suppress
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import strategies as st

import dropsat
from dropsat.files.lot_file import read_site
from dropsat.model.conditions import can_leave, conditions_of, mask_of, members, minimal
from dropsat.model.study import Conditions, Layout, Study

ROOT = Path(__file__).parent.parent
DATA, EXAMPLES = ROOT / "tests" / "data", ROOT / "examples"
FAULTS = DATA / "faults"
PAPER = json.loads((DATA / "paper-results.json").read_text())
COMMAND = str(Path(sys.executable).with_name("dropsat"))


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def outside_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is other people's data, and is not in the repository")
    return path


def conditions_file(name):
    return DATA / "conditions" / f"{name}.toml"


def access_of(name):
    return dropsat.load(conditions_file(name)).layouts[0].conditions.access("exit")


def site_of(text):
    return read_site(tomllib.loads(text), "test")


def study_of(exits, parks=None):
    return Study(None, (Layout(1, (), Conditions(conditions_of(exits), parks and conditions_of(parks))),))


def can_empty(access, order):
    return sorted(order) == list(range(len(access))) and all(
        any(set(members(clause)) <= set(order[:turn]) for clause in access[stall]) for turn, stall in enumerate(order)
    )


def brute_sequences(access):
    return [order for order in permutations(range(len(access))) if can_empty(access, order)]


def brute_pairs(parks, exits, pi):
    """The paper's Solution 2, over every permutation."""
    leaving = set(brute_sequences(exits))
    pairs = ((order[::-1], tuple(order[::-1][i] for i in pi)) for order in brute_sequences(parks))
    return sorted(pair for pair in pairs if pair[1] in leaving)


def serves(parks, exits, pi, answer):
    follows = answer.exit == tuple(answer.park[i] for i in pi)
    return follows and can_empty(parks, answer.park[::-1]) and can_empty(exits, answer.exit)


def random_sequence(access, dice):
    order = []
    while leaving := can_leave(access, mask_of(order)):
        order.append(dice.choice(leaving))
    return order


@st.composite
def accesses(draw, size):
    """Mostly usable conditions: each stall gets a clause among those before it in some order, and a few more."""
    order, usable = draw(st.permutations(range(size))), draw(st.integers(0, 9)) < 9
    masks = st.integers(0, 2**size - 1)
    access = []
    for stall in range(size):
        clauses = [mask & ~(1 << stall) for mask in draw(st.lists(masks.filter(bool), max_size=2))]
        if usable:
            clauses.append((draw(masks) | draw(masks)) & mask_of(order[: order.index(stall)]))
        access.append(minimal(clauses))
    return tuple(access)


@st.composite
def problems(draw, most=6):
    """Park conditions, exit conditions and a schedule."""
    size = draw(st.sampled_from([most, most - 1, most, *range(1, most)]))
    exits = draw(accesses(size))
    parks = draw(accesses(size)) if draw(st.booleans()) else exits
    return parks, exits, tuple(draw(st.permutations(range(size))))


BENDY = """
[[vehicles]]
type = "bendy"
length = 18.75
width = 2.55
wheelbase = 5.93
rear_overhang = 3.21
max_steer_deg = 42
stall = [19.3, 3.4]
[vehicles.trailer]
hitch = 1.9
wheelbase = 4.94
max_bend_deg = 54
"""


def random_rig(dice):
    """The table of a small vehicle of random build, with a trailer hitched ahead of its axle or behind it."""
    wheelbase, hitch, towed = dice.uniform(1.5, 2.5), dice.uniform(-0.5, 1), dice.uniform(1.2, 3)
    overhang, width = dice.uniform(0.3, 1.5), dice.uniform(1.2, 1.6)
    length = dice.uniform(0.3, 1) + wheelbase + hitch + towed + overhang
    return f"""
        [[vehicles]]
        length = {length}
        width = {width}
        wheelbase = {wheelbase}
        rear_overhang = {overhang}
        max_steer_deg = {dice.choice([30, 45, 60])}
        stall = [{length + 0.6}, {width + dice.choice([0.4, 0.9])}]
        [vehicles.trailer]
        hitch = {hitch}
        wheelbase = {towed}
        max_bend_deg = {dice.choice([35, 55, 100])}
        nose = {dice.choice([0, 0.6])}
    """


def random_towing_site(dice, side=26):
    """A walled yard with posts, four stalls at odd angles, a random rig and random rules."""
    posts = [(dice.uniform(2, side - 2), dice.uniform(2, side - 2)) for _ in range(3)]
    low = dice.uniform(1, side - 8)
    text = f"""
        [lot]
        size = [{side}, {side}]
        obstacles = {[[[x, y], [x + 0.1, y], [x, y + 0.1]] for x, y in posts]}
        gates = [{{from = [0, {low}], to = [0, {low + dice.uniform(3.5, 7)}]}},
                 {{from = [4, 0], to = [14, 0], use = "{dice.choice(["in", "out"])}"}}]
        [rules]
        clearance = {dice.choice([0, 0.1, 0.25])}
        trailers_back_straight = {dice.choice(["true", "false"])}
        forwards_at_gates = {dice.choice(["true", "false"])}
        {random_rig(dice)}
    """
    while True:
        x, y, heading = dice.uniform(4, side - 4), dice.uniform(4, side - 4), dice.choice([0, 90, dice.uniform(0, 360)])
        stall = f"[[stalls]]\ncenter = [{x}, {y}]\nheading_deg = {heading}\n"
        with suppress(dropsat.InputError):
            site, text = site_of(text + stall), text + stall
            if len(site.stalls) == 4:
                return site


def random_site(dice, rules=""):
    """A small yard with a pillar, stalls at odd angles, a car of random build, and random rules."""
    while True:
        wide, high, length, width = dice.uniform(8, 13), dice.uniform(7, 11), dice.uniform(3, 4.8), dice.uniform(1.5, 2)
        x, y, post = dice.uniform(-3, wide), dice.uniform(0, high), dice.choice([0.02, 0.6])
        low = dice.uniform(0, high - 3)
        text = f"""
            [lot]
            boundary = [[0, 0], [{wide}, 0], [{wide + dice.uniform(-2, 2)}, {high}], [0, {high}]]
            obstacles = [[[{x}, {y}], [{x + post}, {y}], [{x}, {y + post}]]]
            gates = [{{from = [0, {low}], to = [0, {dice.uniform(low + 2.2, high)}]}},
                     {{from = [1, 0], to = [{dice.uniform(2, 6)}, 0], use = "{dice.choice(["in", "out", "both"])}"}}]
            [rules]
            clearance = {dice.choice([0, 0, 0.1, 0.25])}
            reverse = {dice.choice(["true", "true", "true", "false"])}
            {dice.choice(["", "", "max_reversals = 2"])}
            {rules}
            [[vehicles]]
            length = {length}
            width = {width}
            wheelbase = {0.55 * length}
            rear_overhang = {dice.uniform(0, 0.4) * length}
            max_steer_deg = {dice.choice([25, 40, 55, 80])}
            stall = [{length + 0.1}, {width + 0.1}]
        """
        site = None
        for _ in range(60):
            heading = dice.choice([0, 90, dice.uniform(0, 360)])
            stall = (
                f"[[stalls]]\ncenter = [{dice.uniform(1, wide)}, {dice.uniform(1, high)}]\nheading_deg = {heading}\n"
            )
            try:
                site, text = site_of(text + stall), text + stall
            except dropsat.InputError:
                continue
            if len(site.stalls) == 4:
                return site


NASTY = ("</script><script>alert(1)</script>", "=SUM(A1)", "a \"b\" 'c' [red]&amp;", "\x1b[2J")


def nasty_files(folder):
    """A lot and a timetable whose names try to be markup, formulas and terminal codes."""
    names = [json.dumps(name) for name in NASTY]
    lot = f"name = {names[0]}\nlot.size = [10, 12]\nlot.gates = [{{side = 'left', name = {names[1]}}}]\n"
    (folder / "lot.toml").write_text(f"{lot}vehicles = [{{type = {names[2]}}}]")
    with (folder / "night.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("vehicle", "arrival", "departure"), *((name, "19:00", "06:00") for name in NASTY)])
    return folder / "lot.toml", folder / "night.csv"
