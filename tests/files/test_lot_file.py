import pytest
from msgspec.structs import replace

import dropsat
from tests.support import EXAMPLES, site_of

YARD = (EXAMPLES / "l-yard.toml").read_text()
SIZE = "lot.size = [20, 16]\n"


def stalls(*centres):
    return "stalls = [" + ", ".join(f"{{center = {list(centre)}, heading_deg = 0}}" for centre in centres) + "]"


@pytest.mark.parametrize("text", ["20x16", "20X16", "20×16", " 20 x 16 ", "20.0x16", "20m x 16m", "20,0x16"])
def test_sizes(text):
    assert dropsat.load(text) == dropsat.load("20x16")
    assert dropsat.load("20.5x16").lot.bounds == (0, 0, 20.5, 16)


def test_the_defaults_are_the_papers_set_up():
    assert replace(dropsat.load(EXAMPLES / "paper.toml"), name="test") == site_of("lot.size = [15, 12]")
    assert replace(dropsat.load("15x12"), name="test") == site_of("lot.size = [15, 12]")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_byte_order_marks_code_pages_and_crlf(tmp_path, encoding):
    text = YARD.replace("L-shaped yard", "Dépôt")
    (tmp_path / "yard.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert dropsat.load(tmp_path / "yard.txt") == site_of(text)


def test_either_winding_any_first_corner_and_a_repeated_closing_point():
    corners = [[0, 0], [21, 0], [21, 10], [12, 10], [12, 17], [0, 17]]
    for listed in (corners[::-1], corners[3:] + corners[:4], [corners[0], *corners]):
        assert site_of(YARD.replace(str(corners), str(listed))) == site_of(YARD)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SIZE + stalls((5, 2), (5, 4)), r"stalls\[1\]: .* overlaps stalls\[0\]"),
        (SIZE + stalls((1, 2)), r"stalls\[0\]: .* outside the boundary"),
        (SIZE + "lot.obstacles = [[[4, 2], [5, 2], [5, 3]]]\n" + stalls((5, 2)), r"overlaps lot.obstacles\[0\]"),
        (SIZE + "lot.gates = [{from = [1, 2], to = [1, 9]}]", r"lot.gates\[0\]: .* not on the boundary.*\[0.0, 2.0\]"),
        (SIZE + "lot.gates = [{from = [0, 9], to = [0, 19]}]", "not on the boundary"),
        (SIZE + "lot.gates = [{from = [0, 9]}]", "both from and to"),
        (SIZE + "lot.gates = [{side = 'left', use = 'in'}]", "no gate lets vehicles exit"),
        (SIZE + "lot.gates = [{side = 'lft'}]", r"lot.gates\[0\].side: 'lft' .* did you mean 'left'"),
        ("lot.boundary = [[0, 0], [20, 16], [20, 0], [0, 16]]", r"lot.boundary: it crosses itself at \[10.00, 8.00\]"),
        ("lot.boundary = [[0, 0], [20, 16], [20, 0], [3, 16]]", "lot.boundary: it crosses itself"),
        ("lot.boundary = [[-75.7, 45.4], [-75.699, 45.4], [-75.7, 45.401]]", "give metres"),
        ("lot.boundary = [[0, 0], [0, 16]]", "at least 3"),
        ("lot.boundary = [[0, 5], [20, 0], [20, 16]]", "no straight left side"),
        (
            SIZE + "vehicles = [{wheelbase = 42.4}]",
            r"vehicles\[0\].wheelbase: 42.4 m is longer than the vehicle \(9 m\)",
        ),
        (SIZE + "vehicles = [{stall = [3, 9.5]}]", r"vehicles\[0\].stall"),
        (SIZE + "vehicles = [{}, {}]", "used twice"),
        (SIZE + "vehicles = [{length = nan}]", r"vehicles\[0\].length"),
        (
            SIZE + "stalls = [{center = [5, 2], heading_deg = 0, type = 'bsu'}]",
            "unknown type 'bsu'; did you mean 'bus'",
        ),
        (SIZE + "rules.clearence = 0.1", "rules: unknown key 'clearence'; did you mean 'clearance'"),
        (SIZE + "vehicle = [{}]", "unknown key 'vehicle'; did you mean 'vehicles'"),
        (SIZE + "rules.clearance = '10 cm'", "rules.clearance: expected a number, but found '10 cm'"),
        ("lot = {}", "either size or boundary"),
        ("lot.size = [2000, 16]", "the limit is 1000 m a side"),
        (SIZE + stalls(*[(5, 2)] * 1001), "the limit is 1,000"),
        (f"lot.boundary = {[[n / 100, n % 2] for n in range(10_001)]}", "the limit is 10,000"),
    ],
    ids=lambda value: value[-30:],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(dropsat.InputError, match=message):
        site_of(text)


def test_a_gate_too_narrow_for_the_vehicle_is_pointed_out(caplog):
    site_of(SIZE + "lot.gates = [{from = [0, 2], to = [0, 4]}]")
    assert "2 m wide, and 'bus' needs 2.5 m" in caplog.text


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "huge.toml").write_text(SIZE + "#" * 17 * 2**20)
    with pytest.raises(dropsat.InputError, match="limit of 16 MB"):
        dropsat.load(tmp_path / "huge.toml")
