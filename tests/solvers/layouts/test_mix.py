from collections import Counter

import pytest

import dropsat
from dropsat.solvers.layouts.mix import Mix
from tests.support import BENDY, site_of

FLEET = BENDY + "[[vehicles]]\nmodel = 'Citaro 12 m'\ntype = 'bus'\nstall = [12.5, 3.4]"
LONG, SHORT = site_of("lot.size = [40, 40]" + FLEET).vehicles


def test_a_lane_takes_three_buses_or_two_articulated_ones():
    mix = Mix({LONG: 8, SHORT: 12})
    assert Counter(tuple(mix.fill(38.7)) for _ in range(8)) == {(LONG, LONG): 4, (SHORT, SHORT, SHORT): 4}


@pytest.mark.parametrize("room", [26, 33, 45, 70, 120])
def test_lanes_are_well_used_and_the_whole_stays_in_proportion(room):
    mix = Mix({LONG: 30, SHORT: 60})
    lanes = [mix.fill(room) for _ in range(30)]
    assert all(room - SHORT.stall[0] < sum(each.stall[0] for each in lane) <= room for lane in lanes)
    assert mix.made["bendy"] / mix.made["bus"] == pytest.approx(0.5, abs=0.08)


def test_plain_lanes_mix_types_where_only_that_fits():
    site = site_of(
        "lot = {size = [44.4, 13.6], gates = [{side = 'left', use = 'in'}, {side = 'right', use = 'out'}]}" + FLEET
    )
    stays = [(n, f"19:{n:02}", f"06:{n:02}", "bendy" if 4 <= n < 8 else "bus") for n in range(12)]
    assert dropsat.plan(site, dropsat.make_timetable(stays)).served == 12
