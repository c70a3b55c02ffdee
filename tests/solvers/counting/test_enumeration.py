import math
import random
import tracemalloc
from collections import Counter
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dropsat
from dropsat.deadline import Deadline
from dropsat.model.schedule import shift
from dropsat.solvers.access.paper_method import valid_sequences
from dropsat.solvers.counting.estimate import estimate
from dropsat.solvers.schedule.query import ScheduleQuery
from tests.support import (
    access_of,
    brute_pairs,
    brute_sequences,
    can_empty,
    conditions_file,
    problems,
    serves,
    study_of,
)

KNOWN = {
    "yard-18": 492_604_993_440,
    "yard-30": 30_571_430_547_327_429_164_428_800,
    "lanes-20x5": math.factorial(100) // math.factorial(5) ** 20,
}


@pytest.mark.parametrize("name", KNOWN)
def test_large_lots_count_exactly(name):
    count = dropsat.count(conditions_file(name))[1]
    assert (count.value, count.exact) == (KNOWN[name], True)


def test_a_connected_lot_of_more_than_64_stalls():
    file = ((0,), (0,), *((1 << stall - 1 | 1,) for stall in range(2, 90)))  # stall 0 may go before or after stall 1
    assert dropsat.count(study_of(file))[1].value == 2


@settings(max_examples=60)
@given(problem=problems(), offset=st.integers(0, 40))
def test_count_listing_and_offsets_agree_with_brute_force(back_end, problem, offset):
    parks, exits, _ = problem
    study, expected = study_of(exits, parks), brute_sequences(exits)
    assert dropsat.count(study)[1].value == len(expected)
    assert [order.exit for order in dropsat.sequences(study)] == list(valid_sequences(exits)) == expected
    assert [order.exit for order in dropsat.sequences(study, offset=offset)] == expected[offset:]
    assert [order.park[::-1] for order in dropsat.sequences(study, parking=True)] == brute_sequences(parks)


@settings(max_examples=100)
@given(problem=problems(), offset=st.integers(0, 10))
def test_pairs_equal_the_papers_filter(back_end, problem, offset):
    parks, exits, pi = problem
    study, expected = study_of(exits, parks), brute_pairs(parks, exits, pi)
    listed = [(order.park, order.exit) for order in dropsat.sequences(study, pi)]
    assert dropsat.count(study, pi)[1].value == len(expected)
    assert sorted(listed) == expected
    assert [(order.park, order.exit) for order in dropsat.sequences(study, pi, offset=offset)] == listed[offset:]


@settings(max_examples=40)
@given(problems(most=5))
def test_listing_pairs_by_sat_gives_each_once(problem):
    listed = ScheduleQuery(*problem).exit_sequences(Deadline())
    assert sorted(listed) == sorted(exit for _, exit in brute_pairs(*problem))


@pytest.mark.parametrize(
    ("source", "pi", "total"), [("15x12", None, 91), (conditions_file("paper-15x12-layout2"), "shift:4", 26)]
)
def test_samples_are_uniform_and_seeded(source, pi, total):
    draws = list(islice(dropsat.sequences(source, pi, sample=True, seed=7), 60 * total))
    tally = Counter(draws)
    assert set(tally) == set(dropsat.sequences(source, pi)) and len(tally) == total
    chi_squared = sum((seen - 60) ** 2 / 60 for seen in tally.values())
    assert abs(chi_squared - (total - 1)) < 3.5 * math.sqrt(2 * (total - 1))
    assert draws[:9] == list(islice(dropsat.sequences(source, pi, sample=True, seed=7), 9))
    assert draws[:9] != list(islice(dropsat.sequences(source, pi, sample=True, seed=8), 9))


def test_an_offset_runs_on_from_layout_to_layout():
    assert list(dropsat.sequences("15x12", offset=60)) == list(dropsat.sequences("15x12"))[60:]


def test_the_last_of_a_googol_of_sequences_is_found_by_unranking():
    (last,) = dropsat.sequences(conditions_file("lanes-20x5"), offset=KNOWN["lanes-20x5"] - 1)
    assert last.exit == tuple(5 * lane + place for lane in range(19, -1, -1) for place in range(5))


def test_a_lot_too_large_to_count_is_still_listed_in_constant_memory():
    stream, access = dropsat.sequences(conditions_file("yard-40"), offset=3), access_of("yard-40")
    assert can_empty(access, next(stream).exit)
    tracemalloc.start()
    assert sum(1 for _ in islice(stream, 5000)) == 5000  # 2 MB if they were kept
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**20
    with pytest.raises(dropsat.UndecidedError):
        next(dropsat.sequences(conditions_file("yard-40"), sample=True))


def test_pairs_of_a_lot_too_large_to_count_are_listed():
    access, pi = access_of("yard-30"), random.Random(1).sample(range(30), 30)
    pairs = list(islice(dropsat.sequences(conditions_file("yard-30"), pi), 5))
    assert len(set(pairs)) == 5 and all(serves(access, access, pi, pair) for pair in pairs)


def test_past_the_budget_the_count_is_a_marked_estimate(cli):
    (row,) = cli("count", conditions_file("yard-40"), "--json").json["layouts"]
    low, high = map(int, row["interval"])
    assert not row["exact"] and low < int(row["count"]) < high < 1.1 * low
    assert low < 2.02e36 * 1.08 and high > 2.02e36 * 0.92  # the file's own estimate, with two standard errors
    assert "estimate" in cli("count", conditions_file("yard-30"), "--memory", 1).out


@pytest.mark.parametrize(
    ("name", "by", "truth", "runs"),
    [
        ("yard-18", None, KNOWN["yard-18"], 120),
        ("yard-30", None, KNOWN["yard-30"], 30),
        ("paper-20x20-best", 7, 604_800, 40),
    ],
)
def test_intervals_cover_as_often_as_they_claim(monkeypatch, name, by, truth, runs):
    monkeypatch.setattr("dropsat.solvers.counting.estimate.BATCH", 400)  # small samples are the harder case
    access = access_of(name)
    pairs = by and (access, shift(by, len(access)))
    intervals = [estimate(access, seed, Deadline(), pairs, batches=20 if by else 4).interval for seed in range(runs)]
    covered = sum(low <= truth <= high for low, high in intervals)
    assert covered >= 0.95 * runs - 2.5 * math.sqrt(runs * 0.95 * 0.05)
    assert all(high < 1.5 * low for low, high in intervals)


def test_no_interval_is_given_where_sampling_finds_nothing():
    access = access_of("paper-20x16-best")
    with pytest.raises(dropsat.UndecidedError):
        estimate(access, 0, Deadline(), (access, shift(0, 10)), batches=1)


def test_samples_that_advance_together_cover_the_exact_count(monkeypatch):
    from dropsat.solvers.counting import estimate as module

    monkeypatch.setattr(module, "WILD", -1.0)
    monkeypatch.setattr(module, "BATCH", 30)
    found = [module.estimate(access_of("yard-18"), seed, Deadline(), batches=150) for seed in range(20)]
    assert sum(low <= 492_604_993_440 <= high for low, high in (each.interval for each in found)) >= 17
    assert all(each.interval[1] < 1.2 * each.interval[0] for each in found)


def test_huge_counts_print_as_people_read_them():
    assert dropsat.Count.of(2347 * 10**376).brief == "2.35 x 10^379 (exact, shown rounded)"
