"""Reading a GTFS feed as large as a big city's."""

import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.growth import Growth
from benchmarks.measure import DROPSAT, agree, command

BUSES, TRIPS, STOPS, ROUTES = 2000, 15, 100, 200  # trips of each bus, and stops of each trip


def large_feed() -> Iterator[Growth]:
    for blocks in (True, False):
        with tempfile.TemporaryDirectory() as folder:
            _write(Path(folder), blocks)
            run = command([DROPSAT, "timetable", folder, "--date", "2026-03-03", "--json"])
        fleet = json.loads(run.answer)["fleet"]
        agree(fleet <= BUSES, f"{BUSES} buses can work this feed, but it was given {fleet}")
        work = f"`timetable`, {BUSES * TRIPS * STOPS:,} stop times, {'with' if blocks else 'without'} blocks"
        yield Growth(work, run._replace(answer=(None, f"{fleet:,} buses")))


def _write(folder: Path, blocks: bool) -> None:
    """Each bus shuttles along one route, a trip an hour."""
    dice = random.Random(0)
    (folder / "calendar.txt").write_text(
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "all,1,1,1,1,1,1,1,20260101,20261231\n"
    )
    stops = (f"s{n},{45 + dice.random() / 5:.5f},{7 + dice.random() / 5:.5f}\n" for n in range(ROUTES * STOPS))
    (folder / "stops.txt").write_text("stop_id,stop_lat,stop_lon\n" + "".join(stops))
    with (folder / "trips.txt").open("w") as trips, (folder / "stop_times.txt").open("w") as times:
        trips.write("route_id,service_id,trip_id,block_id\n")
        times.write("trip_id,arrival_time,departure_time,stop_id,stop_sequence\n")
        for bus in range(BUSES):
            route, first = bus % ROUTES, 60 * dice.randrange(300, 540)
            for trip in range(TRIPS):
                trips.write(f"r{route},all,t{bus}-{trip},{f'b{bus}' * blocks}\n")
                for stop in range(STOPS):
                    at, place = first + 3600 * trip + 30 * stop, STOPS - 1 - stop if trip % 2 else stop
                    time = f"{at // 3600:02}:{at // 60 % 60:02}:{at % 60:02}"
                    times.write(f"t{bus}-{trip},{time},{time},s{route * STOPS + place},{stop + 1}\n")
