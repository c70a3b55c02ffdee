"""Seeded damage to a sample of every file that dropsat reads: the outcome is a result, or one of its own errors."""

import datetime as dt
import os
import random
import re
import shutil
from collections import Counter

import pytest

import dropsat
from tests.files.test_gtfs import FEED
from tests.files.timetables.test_reading import workbook
from tests.support import DATA, EXAMPLES, conditions_file

ROUNDS = int(os.environ.get("DAMAGE_ROUNDS", 250))
VALUES = (
    b'0 -1 1 7 1e308 1e-320 99999999999999999999 nan inf true null "" "x" [] {} [[]] [0] [1,2,3] 24:61 \xff \x00'.split(
        b" "
    )
)


def damaged(data, dice):
    for _ in range(dice.choice([1, 1, 1, 2, 4])):
        kind, at = dice.randrange(8), dice.randrange(len(data) + 1)
        spans = [match.span() for match in re.finditer(rb'-?[\d.]+|"[^"\n]*"(?!:)|\[[^][]*\]', data)]
        if kind < 4 and spans:
            (start, end), (low, high) = dice.choice(spans), dice.choice(spans)
            data = data[:start] + (data[low:high] if kind == 0 else dice.choice(VALUES)) + data[end:]
        elif kind < 6:
            lines = data.split(b"\n")
            line = dice.randrange(len(lines))
            data = b"\n".join(lines[:line] + lines[line : line + 1] * 2 * (kind - 4) + lines[line + 1 :])
        else:
            data = (
                data[:at] + dice.randbytes(dice.randrange(3)) + (data[at + dice.randrange(9) :] if kind == 6 else b"")
            )
    return data


def survives(path, use):
    original, outcomes = path.read_bytes(), Counter()
    for seed in range(ROUNDS):
        path.write_bytes(damaged(original, random.Random(seed)))
        try:
            use()
            outcomes["result"] += 1
        except dropsat.DropsatError as error:
            outcomes["error"] += 1
            assert str(error)
        except BaseException as error:
            error.add_note(f"seed {seed}")
            raise
    return outcomes["result"] > 0 and outcomes["error"] > 0


def use_source(path):
    opened = dropsat.load(path)
    if isinstance(opened, dropsat.Plan):
        return dropsat.verify(opened) or dropsat.report(opened, path.with_suffix(".html"))
    if isinstance(opened, dropsat.Study):
        answer = dropsat.feasible(opened, "lifo", explain=False)
        return dropsat.count(opened, "fifo"), answer.plan and dropsat.verify(answer.plan)
    return dropsat.solve(opened, effort="quick", time_limit=0.03, cache=False)


@pytest.mark.parametrize(
    "sample",
    [
        *(EXAMPLES / f"{name}.toml" for name in ("paper", "l-yard", "angled")),
        conditions_file("paper-15x12-layout2"),
        *sorted((DATA / "formats").glob("*.json")),
    ],
    ids=lambda path: path.name,
)
def test_sources_and_plans(sample, tmp_path):
    path = shutil.copyfile(sample, tmp_path / sample.name)
    assert survives(path, lambda: use_source(path))


@pytest.mark.parametrize("name", ["day.csv", "mixed-fleet.csv", "book.xlsx"])
def test_timetables(name, tmp_path):
    path = tmp_path / name
    workbook(path, ["A", dt.time(19), "06:00"]) if name == "book.xlsx" else shutil.copyfile(EXAMPLES / name, path)
    assert survives(path, lambda: dropsat.read_timetable(path))


@pytest.mark.parametrize("name", [*FEED, "feed.zip"])
def test_feeds(name, tmp_path):
    (tmp_path / "feed").mkdir()
    for table, text in FEED.items():
        (tmp_path / "feed" / table).write_text(text)
    shutil.make_archive(tmp_path / "feed", "zip", tmp_path / "feed")
    source = tmp_path / ("feed.zip" if name == "feed.zip" else "feed")
    assert survives(source if name == "feed.zip" else source / name, lambda: dropsat.read_gtfs(source, "2024-03-05"))
