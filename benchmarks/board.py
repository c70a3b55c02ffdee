"""The board at the gate, as a process that listens on loopback."""

import json
import random
import re
import statistics
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any

import dropsat
from benchmarks.measure import DROPSAT, ROOT, agree, command, timed
from benchmarks.roads import ANY_ANSWER, is_ready, night_file, painted_yard

PAGES = 20
POLL = 0.7  # seconds, as the pages do
ERROR = 300  # seconds: the standard deviation of an arrival
KILLS = 50


def board() -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        yield "Killed at random moments", _killed(Path(folder))
    if is_ready():
        with tempfile.TemporaryDirectory() as folder:
            yield f"Baltimore, 252, with {PAGES} pages open", _night(Path(folder))


def _night(folder: Path) -> str:
    night, dice = night_file("252"), random.Random(0)
    timetable = dropsat.read_timetable(night)
    moves = [(stay.arrival + round(dice.gauss(0, ERROR)), "arrived", stay.vehicle) for stay in timetable.stays]
    moves += [(stay.departure, "left", stay.vehicle) for stay in timetable.stays]
    command([DROPSAT, "plan", painted_yard("baltimore", "252")[0], night, "-o", folder / "plan.json"], None, ANY_ANSWER)
    closing = threading.Event()
    with _started(folder, night) as (address, _):
        pages = [threading.Thread(target=_page, args=(address, closing)) for _ in range(PAGES)]
        for page in pages:
            page.start()
        seconds, waiting = [], 0
        try:
            for number, (moment, kind, vehicle) in enumerate(sorted(moves)):
                event = {"id": number, "kind": kind, "vehicle": vehicle, "time": timetable.label(moment)}
                took, answer = timed(partial(_ask, address, "/api/events", event))
                agree("error" not in answer, f"the board refused an event: {answer}")
                seconds.append(took)
                waiting += kind == "arrived" and answer["stall"] is None
        finally:
            closing.set()
    tenths = statistics.quantiles(seconds, n=10)
    times = f"a median of {tenths[4]:.2f} s, nine in ten within {tenths[8]:.2f} s, the slowest in {max(seconds):.1f} s"
    return f"{len(seconds)} events answered in {times}; {waiting} arrivals got no stall"


def _killed(folder: Path) -> str:
    """Each answer must be in the store, and must be given again for its id."""
    night, dice = ROOT / "examples" / "depot-night.csv", random.Random(0)
    command([DROPSAT, "plan", ROOT / "examples" / "painted.toml", night, "-o", folder / "plan.json"])
    answered: list[tuple[dict[str, Any], Any]] = []
    for kills in range(KILLS + 1):
        with _started(folder, night) as (address, process):
            stored = {each["id"] for each in _ask(address, "/api/state")["news"]}
            agree(not answered or answered[-1][1]["id"] in stored, "an event that was answered is lost")
            agree(all(_ask(address, "/api/events", event) == said for event, said in answered), "an answer has changed")
            killer = threading.Timer(dice.uniform(0, 0.3), process.kill)
            with suppress(OSError, HTTPException):
                while kills < KILLS:
                    at = len(answered)
                    event = {"id": at, "kind": ("arrived", "left")[at % 2], "vehicle": f"coach {at // 2 % 7}"}
                    answered.append((event, _ask(address, "/api/events", event)))
                    if killer.ident is None:  # so that every start has answered something
                        killer.start()
    agree(len(answered) >= KILLS and not any("error" in said for _, said in answered), "too few events were taken")
    return f"{KILLS} kills; none of {len(answered)} answered events lost"


@contextmanager
def _started(folder: Path, night: Path) -> Iterator[tuple[str, subprocess.Popen[str]]]:
    words = [DROPSAT, "serve", "plan.json", str(night), "--store", "store.db", "--port", "0"]
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            found = process.stdout and re.search(r"http://([\d.:]+)", process.stdout.readline())
            assert found, "the board did not start"
            yield found[1], process
        finally:
            process.kill()


def _ask(address: str, path: str, event: object = None) -> Any:
    connection = HTTPConnection(address)
    body = json.dumps(event) if event else None
    connection.request("POST" if event else "GET", path, body, {"Content-Type": "application/json"})
    return json.load(connection.getresponse())


def _page(address: str, closing: threading.Event) -> None:
    connection = HTTPConnection(address)
    tag = ""
    while not closing.wait(POLL):
        with suppress(OSError, HTTPException):
            connection.request("GET", "/api/state", headers={"If-None-Match": tag})
            reply = connection.getresponse()
            reply.read()
            tag = reply.getheader("etag", "")
