import os
import shutil
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from dropsat.process import tune_process

tune_process()
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every subprocess would compile the package's source again

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """One fresh cache for the whole run, which xdist's workers and every subprocess inherit."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.mkdtemp(prefix="dropsat-tests-")
        os.environ.update(DROPSAT_CACHE_DIR=folder, NUMBA_CACHE_DIR=folder)
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    from dropsat.cli.main import run
    from tests.support import Result

    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return Result(status, out, "".join(line for line in err.splitlines(True) if not line.startswith("Compiling")))

    return invoke


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DROPSAT_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(params=["cudd", "autoref"])
def back_end(request, monkeypatch):
    pytest.importorskip(f"dd.{request.param}")
    monkeypatch.setenv("DROPSAT_BDD", request.param)
    return request.param


@pytest.fixture
def analysed(monkeypatch):
    """The stalls of each layout that gets analysed."""
    from dropsat.solvers import analysis

    calls, real = [], analysis.analyse
    monkeypatch.setattr(
        analysis, "analyse", lambda site, stalls, *rest: calls.append(stalls) or real(site, stalls, *rest)
    )
    return calls
