import pytest


@pytest.fixture
def night(tmp_path):
    def write(buses):
        rows = "".join(f"bus {n},19:{n:02},06:{59 - n:02}\n" for n in range(buses))
        (tmp_path / "night.csv").write_text(f"vehicle,arrival,departure\n{rows}")
        return "night.csv"

    return write


def test_the_summary_comes_first_and_the_moves_only_on_request(cli, night):
    lines = cli("plan", "30x12", night(12)).out.splitlines()
    assert lines[0] == "Served 12 of 12 vehicles with plain lanes." and len(lines) < 12
    assert sum("bus 11" in line for line in cli("plan", "30x12", night(12), "--moves").out.splitlines()) == 2


def test_backing_that_no_rule_forbids_is_named_with_its_rule(cli, night):
    result = cli("plan", "30x12", night(12))
    assert "12 had to back through a gate" in result.out and "forwards_at_gates" in result.out
    assert "8 had to back more than 15 m" in result.out and "max_reverse_m" in result.out
    found = cli("plan", "30x12", night(12), "--json").json
    assert found["longest_reverse_m"] == pytest.approx(28.5, abs=0.5) and found["shunts"] == 0
    assert found["reverse_m"] == pytest.approx(4 * (9.5 + 19 + 28.5), abs=4)
    assert found["segments_per_100m"] == pytest.approx(100 / 19, abs=0.2)


def test_however_many_are_left_out_it_fits_one_screen(cli, night):
    result = cli("plan", "10x3", night(50), "--effort", "quick")
    assert result.status == 1 and len(result.out.splitlines()) < 16
    assert "46 more stays" in result.out and "34 others" in result.out and "try --interchangeable" in result.out
