"""The paper's results, from the geometry."""

import json
from itertools import permutations

import pytest

import dropsat
from dropsat.model.conditions import can_leave, mask_of
from dropsat.model.formula import format_formula
from tests.support import DATA, PAPER, access_of, brute_pairs, brute_sequences, conditions_file, serves

FIGURE_5 = {id: access_of(f"paper-15x12-layout{id}") for id in (1, 2, 3)}


def counts(study):
    return [layout.sequences.value for layout in study.layouts]


def test_15x12_agrees_with_the_paper_on_every_reachable_vacancy_set():
    study = dropsat.solve("15x12")
    assert (study.capacity, study.optimal, study.complete, counts(study)) == (5, True, True, [56, 34, 1])
    for id, printed in FIGURE_5.items():
        found = study.layout(id).conditions.access("exit")
        for vacant in {mask_of(order[:turn]) for order in brute_sequences(printed) for turn in range(5)}:
            assert can_leave(found, vacant) == can_leave(printed, vacant)


def test_the_papers_method_gives_its_figure():
    study = dropsat.solve("15x12", method="paper")
    for id, printed in FIGURE_5.items():
        assert [*map(format_formula, study.layout(id).conditions.access("exit"))] == [*map(format_formula, printed)]


def test_complete_conditions_also_cover_vacancy_sets_that_no_order_reaches():
    reachable, complete = (dropsat.solve("15x12", complete=flag).layout(3) for flag in (False, True))
    assert format_formula(reachable.conditions.access("exit")[1]) == "y0"
    assert format_formula(complete.conditions.access("exit")[1]) == "y0 | (y2 & y3 & y4)"
    assert complete.sequences == reachable.sequences


def test_thorough_finds_four_more_and_proves_all_three_counts():
    study = dropsat.solve("15x12", effort="thorough", prove=True)
    assert counts(study) == [60, 34, 1]
    assert all(layout.proved for layout in study.layouts)


def test_standard_is_not_taken_for_proved_where_it_falls_short():
    best = dropsat.solve("15x12", prove=True).layouts[0]
    assert (best.sequences.value, best.at_most.value, best.proved) == (56, 60, False)


def test_the_best_count_of_20x16_is_proved():
    (best,) = dropsat.solve("20x16", layout=1, effort="thorough", prove=True).layouts
    assert (best.sequences.value, best.proved) == (322_200, True)


@pytest.mark.xdist_group("large")
@pytest.mark.parametrize(("size", "capacity", "layouts"), [("20x16", 10, 22), ("20x20", 12, 64)])
def test_larger_lots_beat_the_authors_rank_by_rank(size, capacity, layouts):
    study = dropsat.solve(size)
    assert (study.capacity, len(study.layouts), study.optimal, study.complete) == (capacity, layouts, True, True)
    assert all(counts(study))
    theirs = sorted(PAPER[size]["sequences"], reverse=True)
    assert all(ours >= count for ours, count in zip(counts(study), theirs, strict=False))
    floor = json.loads((DATA / "count-floor.json").read_text())[size]
    assert all(study.layout(id).sequences.value >= count for id, count in enumerate(floor, 1))


def test_the_pair_table_comes_out_cell_for_cell():
    from_geometry = dropsat.count_shifts("15x12")
    for id, row in enumerate(PAPER["15x12"]["pairs_by_shift"], 1):
        from_file = dropsat.count_shifts(conditions_file(f"paper-15x12-layout{id}"))[1]
        assert [cell.value for cell in from_geometry[id]] == [cell.value for cell in from_file] == row


@pytest.mark.parametrize("size", ["20x16", "20x20"])
def test_the_authors_rows_for_their_best_layouts(size):
    source = conditions_file(f"paper-{size}-best")
    assert dropsat.count(source)[1].value == max(PAPER[size]["sequences"])
    assert [cell.value for cell in dropsat.count_shifts(source)[1]] == PAPER[size]["pairs_by_shift_of_best_layout"]


@pytest.mark.parametrize("id", FIGURE_5)
def test_sat_agrees_with_brute_force_on_all_120_schedules(id):
    access, study = FIGURE_5[id], dropsat.load(conditions_file(f"paper-15x12-layout{id}"))
    for pi in permutations(range(5)):
        answer = dropsat.feasible(study, pi, explain=False)
        assert answer.status == ("feasible" if brute_pairs(access, access, pi) else "infeasible")
        assert answer.status == "infeasible" or serves(access, access, pi, answer)
