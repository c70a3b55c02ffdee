import pytest
from msgspec.structs import replace

import dropsat
from tests.support import DATA, EXAMPLES, FAULTS

VALID = dropsat.load(DATA / "plans" / "valid.json")
DAY = dropsat.read_timetable(EXAMPLES / "day.csv")


def causes(plan, timetable=None):
    return {fault.cause for fault in dropsat.verify(plan, timetable)}


def timed(*times):
    moves = (replace(move, time=time) for move, time in zip(VALID.moves, times, strict=False))
    return replace(VALID, moves=tuple(moves))


@pytest.fixture(scope="module")
def plan():
    return dropsat.plan("20x12", DAY).plan


def test_buses_may_not_leave_before_they_come():
    assert causes(FAULTS / "times-reversed.json") == {"time"}


@pytest.mark.parametrize(
    ("times", "valid"),
    [
        (("19:00", "23:59:30", "00:10", None, "19:00"), True),
        (("19:00", "18:00", "17:00"), False),
        (("19:00", "07:00", "19:01"), False),
        (("2026-03-02 19:00", "2026-03-02 19:00", "2026-03-09 06:00"), True),
        (("2026-03-02 19:00", None, "2026-03-02 18:59"), False),
        (("2026-10-25 02:30+02:00", "2026-10-25 02:10+01:00", "2026-10-25 06:00"), True),
        (("2026-10-25 02:10+01:00", "2026-10-25 02:30+02:00"), False),
        (("2026-03-02 19:00", "20:00"), False),
        (("soon",), False),
    ],
)
def test_times_run_forwards(times, valid):
    assert causes(timed(*times)) == (set() if valid else {"time"})


def test_a_plan_keeps_its_own_timetable_and_no_other(plan):
    first, *others = DAY.stays
    assert causes(plan, DAY) == set()
    for stays in (
        others,
        (*DAY.stays, replace(first, vehicle="extra")),
        (replace(first, departure=first.departure + 60), *others),
        (replace(first, type="tram"), *others),
    ):
        assert causes(plan, replace(DAY, stays=tuple(stays))) == {"timetable"}


def test_a_stay_is_either_made_or_listed(plan):
    short = dropsat.plan("10x6", DAY).plan
    assert short.unserved and causes(short, DAY) == set()
    assert causes(replace(short, unserved=short.unserved[1:]), DAY) == {"timetable"}
    assert causes(replace(plan, unserved=short.unserved), DAY) == {"timetable"}


def test_the_command(cli, plan, tmp_path):
    dropsat.save(plan, "plan.json")
    assert "keeps the timetable" in cli("verify", "plan.json", "--timetable", EXAMPLES / "day.csv").out
    (tmp_path / "more.csv").write_text((EXAMPLES / "day.csv").read_text() + "Z,2026-03-02 21:00,2026-03-03 05:00\n")
    result = cli("verify", "plan.json", "--timetable", "more.csv", "--json")
    assert (result.status, result.json["faults"][0]["move"]) == (1, None)
    assert "arrival of 'Z' at 2026-03-02 21:00 is neither made nor listed" in result.json["faults"][0]["message"]
