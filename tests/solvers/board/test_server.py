import json
import random
import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPConnection, HTTPException

import pytest

import dropsat
from dropsat import limits
from dropsat.files.timetables.reading import format_timetable
from tests.solvers.board.desk import board_of, parked, planned, serving
from tests.support import COMMAND

pytestmark = pytest.mark.xdist_group("large")
ARRIVAL = {"id": "a", "kind": "arrived", "vehicle": "0", "time": "19:00"}


def ask(address, path, body=None, **headers):
    """The status and the body."""
    connection = HTTPConnection(address.removeprefix("http://"), timeout=120)
    headers = {"Content-Type": "application/json"} | {key.replace("_", "-"): each for key, each in headers.items()}
    sent = json.dumps(body) if isinstance(body, dict) else body
    connection.request("GET" if body is None else "POST", path, sent, headers)
    reply = connection.getresponse()
    content = reply.read()
    connection.close()
    return reply.status, json.loads(content) if "json" in reply.getheader("content-type", "") else content


@pytest.fixture(scope="module")
def quiet():
    """A board whose yard no test may change."""
    board = board_of()
    with serving(board) as address:
        yield address
    assert board.moment.events == 0


def test_an_id_counts_once_and_two_dispatchers_never_get_one_stall(tmp_path):
    events = [ARRIVAL | {"id": at // 2, "vehicle": str(at // 2)} for at in range(24)]
    with serving(board_of(tmp_path / "store")) as address, ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda event: ask(address, "/api/events", event), events))
        assert answers[::2] == answers[1::2]
        given = {answer["vehicle"]: answer["stall"] for _, answer in answers if answer["stall"]}
        assert len(set(given.values())) == len(given) >= 9
        assert parked(ask(address, "/api/state")[1]) == given
        (tmp_path / "plan.json").write_text(json.dumps(ask(address, "/api/plan")[1]))
    assert dropsat.verify(tmp_path / "plan.json") == []


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("{", 400, "no event"),
        (b"\xff", 400, "no event"),
        ("[" * 3000, 400, "no event"),
        ({"kind": "left", "vehicle": "0"}, 400, "`id`"),
        (ARRIVAL | {"kind": "flew"}, 400, "kind"),
        (ARRIVAL | {"vehicle": " "}, 400, "needs 'vehicle'"),
        (ARRIVAL | {"vehicle": "a\0"}, 400, "cannot be shown"),
        (ARRIVAL | {"time": "soon"}, 400, "time"),
        (ARRIVAL | {"time": "2062-03-02 19:00"}, 400, "more than a day"),
        (ARRIVAL | {"time": "9999-12-31T23:00-12:00"}, 400, "time"),
        (ARRIVAL | {"stall": "Z9"}, 400, "Z9"),
        (ARRIVAL | {"type": "tram"}, 400, "tram"),
        (ARRIVAL | {"kind": "left"}, 409, "not in the yard"),
        ({"id": 1, "kind": "undo"}, 409, "no such event"),
        (" " * (limits.BOARD_BODY + 1), 413, "4,096 bytes"),
    ],
    ids=lambda each: str(each)[-20:],
)
def test_bad_input_gets_an_error(quiet, body, status, words):
    found, answer = ask(quiet, "/api/events", body)
    assert found == status and words in answer["error"]


def test_other_pages_can_neither_send_nor_read(quiet):
    assert ask(quiet, "/api/events", ARRIVAL, Content_Type="text/plain")[0] == 415
    assert ask(quiet, "/api/events", ARRIVAL, Origin="http://elsewhere.example")[0] == 403
    assert ask(quiet, "/api/events", ARRIVAL, Origin="null")[0] == 403
    assert ask(quiet, "/api/state", Sec_Fetch_Site="same-site", Sec_Fetch_Dest="script")[0] == 403
    for name in ("rebound.example", "127.0.0.1.rebound.example:80", "localhost@rebound.example"):
        assert ask(quiet, "/", Host=name)[0] == ask(quiet, "/api/state", Host=name)[0] == 403
    assert ask(quiet, "/api/state", Host="localhost:8000")[0] == ask(quiet, "/gate", Host="[::1]")[0] == 200
    assert ask(quiet, "/nothing") == (404, {"error": "Not Found"})


def test_with_a_token_every_route_needs_it_and_guesses_are_limited():
    with serving(board_of(), "sesame") as address:
        paths = ("/", "/gate", "/api/state", "/api/plan", "/api/log.csv", "/api/made")
        assert {ask(address, path)[0] for path in paths} == {ask(address, "/api/events", ARRIVAL)[0]} == {401}
        assert {ask(address, path, Authorization="Bearer sesame")[0] for path in paths} == {200}
        guesses = [ask(address, "/api/state", Authorization=f"Bearer {at}")[0] for at in range(40)]
        assert (guesses[0], guesses[-1]) == (401, 429)


def test_events_have_a_rate(monkeypatch):
    monkeypatch.setattr(limits, "BOARD_POSTS", (2, 0.001))
    with serving(board_of()) as address:
        assert [ask(address, "/api/events", ARRIVAL)[0] for _ in range(3)] == [200, 200, 429]


def test_another_address_needs_a_token(cli, monkeypatch):
    monkeypatch.delenv("DROPSAT_TOKEN", raising=False)
    monkeypatch.setattr("socket.socket", None)  # so that nothing could listen there
    result = cli("serve", "plan.json", "night.csv", "--store", "store", "--host", "0.0.0.0")
    assert result.status == 2 and "DROPSAT_TOKEN" in result.err


def test_a_killed_board_has_every_event_that_it_answered(tmp_path):
    """`make bench` does this 50 times."""
    plan, timetable = planned()
    dropsat.save(plan, tmp_path / "plan.json")
    (tmp_path / "night.csv").write_text(format_timetable(timetable))
    words = [COMMAND, "serve", "plan.json", "night.csv", "--store", "store", "--port", "0"]
    answered = []
    for kills in range(2):
        with subprocess.Popen(words, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
            try:
                address = re.search(r"http://[\d.:]+", process.stdout.readline())[0]
                assert [ask(address, "/api/events", event) for event, _ in answered] == [each for _, each in answered]
                with suppress(OSError, HTTPException):
                    while not kills:
                        at = len(answered)
                        event = {"id": at, "kind": ("arrived", "left")[at % 2], "vehicle": "0", "time": "19:00"}
                        answered.append((event, ask(address, "/api/events", event)))
                        if at == 3:
                            threading.Timer(random.uniform(0, 0.1), process.kill).start()
            finally:
                process.kill()
    assert {status for _, (status, _) in answered} == {200}
