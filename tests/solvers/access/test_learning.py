from msgspec.structs import replace

import dropsat


def test_both_back_ends_learn_the_same(back_end):
    assert dropsat.solve("15x12", cache=False) == dropsat.solve("15x12")


def test_headings_chosen_stall_by_stall_beat_turning_all_alike():
    site = dropsat.load("20x20")
    stalls, chosen = dropsat.layouts(site).layouts[1], dropsat.solve(site, layout=2).layouts[0]
    for turn in (0, 1):
        alike = replace(site, stalls=tuple(stall.headings()[turn] for stall in stalls))
        assert dropsat.solve(alike).layouts[0].sequences.value < chosen.sequences.value
