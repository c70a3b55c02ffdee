"""Compiling numba kernels, with a cache that cannot go stale and never stops the program.

Every private interface of numba is used here, behind a guard, so that a new numba costs speed at worst.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numpy.typing import NDArray

from ..deadline import compiling
from ..files.cache import cache_folder, code_fingerprint

F = TypeVar("F", bound=Callable[..., Any])
Records = NDArray[Any]

log = logging.getLogger("dropsat")


def helper(function: F) -> F:
    """Compile a function that only kernels call. It allocates nothing and gets no Python wrapper."""
    options = _known(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def routine(function: F) -> F:
    """As `helper`, but compiled once and called, not copied into every caller. For large functions."""
    options = _known(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)
    return cast(F, numba.njit(error_model="numpy", **options)(function))


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and should return within a fraction of a second.

    Its caller allocates every array, so that it too runs without reference counts.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", **_known(_nrt=False, no_cfunc_wrapper=True))(function)
    with suppress(Exception):  # no folder is writable, or numba has changed: compile in every run
        dispatcher._cache = _cache_for(function)
    return cast(F, dispatcher)


def plain(compiled: F) -> F:
    """A helper as the Python function that it was, for a caller that is no kernel."""
    return cast(F, getattr(compiled, "py_func", compiled))


def _known(**options: bool) -> dict[str, bool]:
    """Those of these private options that this numba has. They only save time."""
    with suppress(ImportError, AttributeError):
        table = import_module("numba.core.cpu").CPUTargetOptions
        return {name: value for name, value in options.items() if hasattr(table, name)}
    return {}


def _cache_for(function: Callable[..., Any]) -> object:
    """numba misses a changed callee in another file, so each version of the code gets a folder of its own."""
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = folder = f"{chosen or cache_folder()}/kernels-{code_fingerprint()}"
    try:
        stored = import_module("numba.core.caching").FunctionCache(function)
    finally:
        numba.config.CACHE_DIR = chosen
    if not Path(stored.cache_path).is_relative_to(folder):  # it fell back to __pycache__, which all versions share
        raise PermissionError(folder)
    load, save = _light_loader(stored), stored.save_overload

    def load_or_miss(*arguments: object, **keywords: object) -> object:
        try:
            if (compiled := load(*arguments, **keywords)) is not None:
                return compiled
        except Exception:  # a damaged entry
            with suppress(Exception):
                stored.flush()
        _announce()
        compiling.start()
        return None

    def save_if_possible(*arguments: object, **keywords: object) -> None:
        compiling.stop()
        with suppress(Exception):
            save(*arguments, **keywords)

    stored.load_overload, stored.save_overload = load_or_miss, save_if_possible
    return stored


def _light_loader(stored: Any) -> Any:
    """Before it loads a kernel, numba imports all that it could compile. That takes longer than most commands do."""
    with suppress(ImportError, AttributeError):
        start, read = import_module("numba.core.runtime").rtsys.initialize, stored._load_overload

        def load(signature: object, context: object) -> object:
            start(context)
            return read(signature, context)

        return load
    return stored.load_overload


@cache
def _announce() -> None:
    log.info("Compiling for this machine, which takes some seconds. Later runs skip this.")
