import signal
import subprocess
import sys
import sysconfig
from importlib import import_module

import pytest

import dropsat
from dropsat.solvers import analysis, pipeline, workers
from dropsat.solvers.options import Run
from tests.support import EXAMPLES

SCHEDULER = """
import asyncio, distributed
async def serve():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await asyncio.sleep(120)
asyncio.run(serve())
"""


def test_dask_gives_the_same_study_though_a_worker_is_lost():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster:
        doomed = cluster.workers[0].process.process
        killed = []

        def kill_one(stage, done, total):
            if done >= 3 and not killed:
                killed.append(done)
                doomed.kill()

        study = dropsat.solve("20x16", scheduler=cluster.scheduler_address, cache=False, progress=kill_one)
        night = dropsat.read_timetable(EXAMPLES / "day.csv")
        plan = dropsat.plan("20x9", night).plan
        assert dropsat.simulate(plan, night, 30, 4, scheduler=cluster.scheduler_address) == dropsat.simulate(
            plan, night, 30, 4
        )
    assert killed[0] < 22
    assert study == dropsat.solve("20x16")


def test_a_scheduler_without_dropsat_gets_a_clear_message(tmp_path):
    """-S leaves out the editable install."""
    pytest.importorskip("distributed")
    command, env = [sys.executable, "-S", "-c", SCHEDULER], {"PYTHONPATH": sysconfig.get_path("purelib")}
    with subprocess.Popen(command, env=env, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as scheduler:
        try:
            with pytest.raises(dropsat.InputError, match="the scheduler lacks this version of dropsat"):
                dropsat.solve("15x12", scheduler=scheduler.stdout.readline().strip(), cache=False)
        finally:
            scheduler.kill()


def test_processes_give_the_same_study_as_one_job(monkeypatch):
    monkeypatch.setattr(pipeline, "WORTH_PROCESSES", 0)
    assert dropsat.solve("15x12", jobs=2, cache=False) == dropsat.solve("15x12", jobs=1, cache=False)
    assert workers._pools
    workers.stop_processes()


@pytest.mark.parametrize(
    ("size", "options", "early"),
    [("20x20", {}, True), ("15x12", {}, False), ("20x20", {"jobs": 1}, False), ("20x20", {"layout": 3}, False)],
)
def test_workers_start_early_only_for_a_lot_with_many_layouts_that_is_yet_to_be_packed(
    own_cache, monkeypatch, size, options, early
):
    started, site = [], dropsat.load(size)
    monkeypatch.setattr(pipeline, "warm_up", lambda jobs, module: started.append(import_module(module)))
    for _ in range(2):
        pipeline.survey(site, Run.of(site, {"jobs": 2, **options}))
        assert started == [analysis] * early


def test_a_program_that_ends_abruptly_leaves_no_semaphores():
    code = (
        "import os; from dropsat.solvers import workers;"
        "workers.warm_up(2, 'json'); workers.leave_nothing(); os._exit(0)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stderr == b""


@pytest.mark.skipif(sys.platform == "win32", reason="there are no signal masks")
def test_workers_are_deaf_to_ctrl_c_from_their_start_and_their_parent_is_not():
    with workers.executor(2, None, processes=True) as pool:
        assert signal.SIGINT in pool.submit(signal.pthread_sigmask, signal.SIG_BLOCK, ()).result()
    assert signal.SIGINT not in signal.pthread_sigmask(signal.SIG_BLOCK, ())
    workers.stop_processes()
