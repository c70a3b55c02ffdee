"""What a caller may choose, split into what can change an answer and what only changes how it is reached."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TypedDict, get_args

from msgspec import Struct, structs

from dropsat.deadline import Deadline
from dropsat.errors import InputError, suggestion
from dropsat.files.cache import Cache
from dropsat.model.site import Site
from dropsat.model.study import Effort, Method, Study

Progress = Callable[[str, int, int], None]  # a stage's name, how much of it is done, and out of how much (0: unknown)

TIME_LIMIT = 600.0  # seconds, unless the caller or the command has another
LARGE_LOT = 24  # stalls; past this a full analysis may not end within a time limit
MOST_LEARNT = 50  # marked-out stalls; past this, conditions come from routes


class Options(TypedDict, total=False):
    """Keyword arguments of the API, as the flags of the same names. None means the default."""

    layout: int | None
    effort: Effort | None
    method: Method | None
    prove: bool
    time_limit: float | None
    jobs: int | None
    scheduler: str | None
    seed: int
    memory: int | None  # megabytes for one exact count
    cache: bool
    progress: Progress | None


class Settings(Struct, frozen=True):
    """All that a layout's analysis depends on beside its geometry, and so the rest of its key in the cache."""

    effort: Effort = "standard"
    method: Method = "learn"
    all_vacancies: bool = False
    seed: int = 0
    memory: int = 1024

    @property
    def budget(self) -> int:
        return self.memory * 2**20


def silent(stage: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


@dataclass(frozen=True)
class Run:
    """One call of the API."""

    settings: Settings = field(default_factory=Settings)
    deadline: Deadline = field(default_factory=Deadline)
    time_limit: float = TIME_LIMIT
    limit_given: bool = False
    layout: int | None = None
    prove: bool = False
    jobs: int = 1
    scheduler: str | None = None
    cache: Cache = field(default_factory=Cache)
    progress: Progress = silent
    sparing: bool = False  # whether a vehicle that is still to come goes without a stall, rather than cost many shunts

    @classmethod
    def of(
        cls, source: Site | Study, options: Options, all_vacancies: bool = False, time_limit: float = TIME_LIMIT
    ) -> "Run":
        """A study is taken as it was made, unless the options ask for something else."""
        _check(options)
        base = Settings(source.effort, source.method, source.all_vacancies) if isinstance(source, Study) else Settings()
        site, effort = source if isinstance(source, Site) else source.site, options.get("effort") or base.effort
        by_routes = isinstance(source, Site) and effort != "exact" and is_a_marked_yard(source)
        settings = Settings(
            effort,
            options.get("method") or ("routes" if by_routes else base.method),
            all_vacancies or base.all_vacancies,
            options.get("seed") or 0,
            options.get("memory") or base.memory,
        )
        time_limit = options.get("time_limit") or time_limit
        return cls(
            settings,
            Deadline.after(time_limit),
            time_limit,
            options.get("time_limit") is not None,
            options.get("layout"),
            options.get("prove", False) or (effort == "exact" and site is not None),
            options.get("jobs") or _cores(),
            options.get("scheduler"),
            Cache(options.get("cache", True)),
            options.get("progress") or silent,
        )

    def for_timetables(self) -> "Run":
        """Those searches prove nothing, so the exact effort is the thorough one there."""
        effort = "thorough" if self.settings.effort == "exact" else self.settings.effort
        return replace(self, settings=structs.replace(self.settings, effort=effort, method="learn"), prove=False)


def is_a_marked_yard(site: Site) -> bool:
    """Painted, or too large to learn in full: by its stalls, or by the ground that each search would have to cover."""
    if site.drives_on_roads:
        return True
    stalls = len(site.stalls)
    return stalls > MOST_LEARNT or (stalls > LARGE_LOT and site.coverage(site.stalls) < 0.5)


def _check(options: Options) -> None:
    choices = {"effort": get_args(Effort), "method": get_args(Method)}
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(f"unknown option {name!r}; {suggestion(name, Options.__annotations__)}")
        if value is None:
            continue
        if name in choices and value not in choices[name]:
            raise InputError(f"{name}: {value!r} is not allowed; {suggestion(str(value), choices[name])}")
        if name in ("time_limit", "jobs", "memory") and not (isinstance(value, int | float) and value > 0):
            raise InputError(f"{name}: {value!r} must be a number above 0")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
