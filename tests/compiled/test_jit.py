import subprocess
import sys

import numba.core.caching
import numba.core.cpu
import pytest

from dropsat.compiled.jit import helper, kernel
from dropsat.solvers.counting.small_lot import count_small


def twice(number):
    return 2 * number


def test_a_kernel_is_cached_under_the_codes_fingerprint():
    assert "kernels-" in kernel(twice)._cache.cache_path


def test_an_unwritable_cache_is_not_replaced_by_one_that_can_go_stale(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "file" / "folder"))
    compiled = kernel(twice)
    assert compiled(2) == 4 and compiled._cache.cache_path is None


@pytest.mark.parametrize(
    ("module", "name"), [(numba.core.caching, "FunctionCache"), (numba.core.cpu, "CPUTargetOptions")]
)
def test_a_numba_without_its_private_parts_still_compiles(monkeypatch, module, name):
    kernel(twice)(1)  # numba's own imports come first
    monkeypatch.delattr(module, name)
    inner = helper(twice)
    assert kernel(lambda number: inner(number) + 1)(2) == 5


def test_loading_a_kernel_spares_the_imports_that_compiling_needs():
    code = (
        "import sys; from dropsat.solvers.counting.small_lot import count_small;"
        "print(count_small(((0,), (0,))), 'numba.np.arraymath' in sys.modules)"
    )
    assert count_small(((0,), (1,))) == 1
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["2", "False"]
