"""What only a real process shows: signals, pipes, terminals, unwritable folders and installation."""

import json
import os
import pty
import random
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress
from pathlib import Path

import pytest

import dropsat
from tests.interface import FILES
from tests.support import COMMAND, DATA, ROOT, conditions_file


def run(*arguments, env=None, **options):
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, env=os.environ | (env or {}), **options)


def counts(text):
    return [layout["sequences"] for layout in json.loads(text)["layouts"]]


def read_until(terminal, words):
    seen = b""
    while words.encode() not in seen:
        seen += os.read(terminal, 4096)
    return seen


@pytest.mark.parametrize(
    ("stage", "arguments"),
    [
        ("Packing", ["layouts", "83x71", "--time-limit", 900]),
        ("Analysing", ["solve", "20x20", "--effort", "thorough", "--no-cache"]),
        (
            "Proving",
            ["feasible", "lanes.toml", "--pi", ",".join(map(str, [*range(29, 15, -1), *range(16)])), "--proof", "p"],
        ),
    ],
    ids=["CP-SAT", "numba", "SAT"],
)
def test_ctrl_c_stops_work_that_would_take_minutes(tmp_path, stage, arguments):
    """The progress bar tells when the solver is at work."""
    lanes = "".join(f'{stall} = "{f"y{stall - 1}" if stall % 2 else "true"}"\n' for stall in range(30))
    (tmp_path / "lanes.toml").write_text(f"[conditions]\n{lanes}")
    ours, theirs = pty.openpty()
    command, env = [COMMAND, *map(str, arguments)], os.environ | {"TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs, cwd=tmp_path, env=env) as process:
        os.close(theirs)
        try:
            read_until(ours, stage)
            time.sleep(1.5)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 130
        finally:
            process.kill()
    assert b"Traceback" not in os.read(ours, 2**16)
    os.close(ours)
    assert [path.name for path in tmp_path.iterdir()] == ["lanes.toml"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill"])
def test_no_worker_outlives_its_command(how):
    def members():
        found = []
        for path in Path("/proc").glob("[0-9]*/stat"):
            with suppress(OSError):
                state, _, group = path.read_text().rpartition(")")[2].split()[:3]
                found += [path] * (int(group) == process.pid and state != "Z")
        return found

    def wait_until(condition):
        assert any(condition() or time.sleep(0.05) for _ in range(1200))

    command = [COMMAND, "solve", "20x20", "--effort", "thorough", "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, process_group=0) as process:
        wait_until(lambda: len(members()) >= 4)  # with the trackers of their semaphores
        time.sleep(1.5)
        (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)  # a terminal signals the whole group
        wait_until(lambda: not members())
        said = process.stderr.read().decode()
    assert how == signal.SIGKILL or (process.returncode, said.splitlines()[-1:]) == (130, ["dropsat: interrupted"]), (
        said
    )


def test_a_killed_solve_resumes_from_the_layouts_that_it_finished(own_cache, analysed):
    with subprocess.Popen([COMMAND, "solve", "20x16", "--jobs", "1"], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and len(list(own_cache.glob("results-*/[!.]*"))) < 4:
            time.sleep(0.01)
        process.kill()
    finished = len(list(own_cache.glob("results-*/[!.]*"))) - 1  # one entry is the packing
    assert dropsat.solve("20x16").layouts[0].sequences.value == 273_060
    assert 3 <= finished == 22 - len(analysed) < 22


def test_two_runs_at_once_share_a_cache_and_an_output_file(own_cache, tmp_path):
    command = [COMMAND, "solve", "15x12", "--json", "-o", tmp_path / "study.json"]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert [counts(process.communicate()[0]) for process in processes] == [["56", "34", "1"]] * 2
    assert dropsat.load(tmp_path / "study.json") == dropsat.solve("15x12")


def test_no_folder_needs_to_be_writable(tmp_path):
    """A path below a file cannot be made, even by root."""
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "folder")
    env = {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "DROPSAT_CACHE_DIR": "", "NUMBA_CACHE_DIR": ""}
    result = run("solve", conditions_file("paper-15x12-layout1"), "--json", env=env, cwd=tmp_path)
    assert counts(result.stdout) == ["56"]
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_full_disk_costs_only_the_file_that_does_not_fit(own_cache, tmp_path):
    import resource

    (tmp_path / "study.json").write_text("old")
    limit = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))}
    result = run(
        "solve", "15x12", "--json", "-o", tmp_path / "study.json", env={"PYTHONDONTWRITEBYTECODE": "1"}, **limit
    )
    assert result.returncode == 2 and "study.json: cannot write" in result.stderr
    assert counts(result.stdout) == ["56", "34", "1"]
    assert (tmp_path / "study.json").read_text() == "old"


def test_damaged_kernels_are_compiled_again(tmp_path):
    env, source = {"NUMBA_CACHE_DIR": str(tmp_path)}, conditions_file("paper-15x12-layout1")
    assert "Compiling" in run("count", source, env=env).stderr
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(random.Random(0).randbytes(99))
    results = [run("count", source, env=env) for _ in range(2)]
    assert [("56" in result.stdout, "Compiling" in result.stderr) for result in results] == [
        (True, True),
        (True, False),
    ]


def test_piping_into_head_is_quiet():
    command = [COMMAND, "sequences", conditions_file("yard-40")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"0,1,2,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_closed_pipe_does_not_turn_a_no_into_a_yes():
    command = [COMMAND, "feasible", conditions_file("paper-15x12-layout3"), "--pi", "fifo"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "msgspec", "rich"}),
        (
            ["feasible", DATA / "formats" / "study-1.json", "--pi", "fifo"],
            {"numpy", "numba", "ortools", "shapely", "dd"},
        ),
    ],
)
def test_quick_commands_load_no_heavy_library(arguments, unwanted):
    result = run(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0 and "click" in loaded and not loaded & unwanted


def test_a_wheel_built_from_the_sdist_works_outside_the_checkout(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "out", "*.egg-info", "__pycache__"))
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, source], check=True, capture_output=True
    )
    shutil.unpack_archive(next(tmp_path.glob("*.whl")), tmp_path / "installed", "zip")
    assert {path.name.partition("-")[0] for path in (tmp_path / "installed").iterdir()} == {"dropsat"}
    # -S leaves out the editable install, which would lead back to the checkout.
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib")])}
    script = "import dropsat; s = dropsat.solve('15x12'); dropsat.report(s, 'r.html');"
    script += "print(s.layouts[0].sequences, dropsat.__file__)"
    result = subprocess.run([sys.executable, "-S", "-c", script], env=env, cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.startswith(f"56 {tmp_path / 'installed'}"), result.stderr


def test_redirected_csv_is_utf_8_whatever_the_locale(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name.removeprefix("feed/")).write_text(text.replace("r,s,t,b", "r,s,t,Łódź"), encoding="utf-8")
    result = run("timetable", tmp_path, "--date", "2026-03-03", env={"PYTHONIOENCODING": "cp1252"}, encoding="utf-8")
    assert "Łódź," in result.stdout
