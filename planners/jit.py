"""Compiling numba kernels, with a cache that cannot go stale and never stops the program."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from dropsat.files.cache import cache_folder, code_fingerprint

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger("dropsat")


def helper(function: F) -> F:
    """Compile a function that only kernels call. It gets no Python wrapper, which saves compile time."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy", "forceinline": True}
    return cast(F, numba.njit(_nrt=False, **options)(function))  # helpers allocate nothing: skip reference counts


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and should return within a fraction of a second.

    Its caller allocates every array, so that it too runs without reference counts.
    """
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)(function)
    chosen = numba.config.CACHE_DIR
    # numba misses a changed callee in another file, so each version of the code gets a folder of its own.
    numba.config.CACHE_DIR = f"{chosen or cache_folder()}/kernels-{code_fingerprint()}"
    try:
        with suppress(RuntimeError):  # no folder is writable: compile in every run
            dispatcher._cache = _ForgivingCache(function)
    finally:
        numba.config.CACHE_DIR = chosen
    return cast(F, dispatcher)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Takes a damaged entry for a miss, and a full disk for no reason to stop."""

    def load_overload(self, signature: object, context: object) -> object:
        compiled = None
        try:
            compiled = super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


@cache
def _announce() -> None:
    log.info("Compiling for this machine, which takes some seconds. Later runs skip this.")
