"""Running an earlier commit of dropsat on the libraries that are installed here."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.measure import ROOT

RELEASED = "2eacb56"
MAIN = "from dropsat.cli.main import main; main()"


@contextmanager
def checked_out(commit: str) -> Iterator[tuple[list[str], dict[str, str]]]:
    """The words that start its Python, and the environment for them."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for package in ("planners", "solvers", "cli"):
            shutil.move(Path(folder, package), Path(folder, "dropsat", package))
        yield [sys.executable, "-S", "-P"], {"PYTHONPATH": os.pathsep.join([folder, sysconfig.get_path("purelib")])}
