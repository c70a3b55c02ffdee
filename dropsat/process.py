"""Settings for a process that is dropsat's own: the command or a worker, but never a program that imports it."""

import gc
import os

YOUNG_OBJECTS = 50_000  # between garbage collections. At Python's 700, they slow down the imports


def tune_process() -> None:
    """To be called before numpy is imported."""
    gc.set_threshold(YOUNG_OBJECTS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix is large, and its idle threads spin
