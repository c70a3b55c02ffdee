import subprocess
import sys
import sysconfig

import pytest

import dropsat
from dropsat.solvers import pipeline, workers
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
