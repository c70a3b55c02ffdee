"""dropsat: dense depot parking in which no vehicle is ever shunted.

The names in `__all__` are the public API; docs/python.md describes them. Everything else may change.
"""

from .model import display as _display

TYPE_CHECKING = False  # importing typing would slow `dropsat --help`; type checkers take this name as true
if TYPE_CHECKING:
    from dropsat.solvers.api import count, count_shifts, feasible, layouts, report, sequences, solve
    from dropsat.solvers.depot_api import design, make_site, plan, replan, simulate, vehicles, verify
    from dropsat.solvers.map_api import site
    from dropsat.solvers.timetable_api import make_timetable, read_gtfs, read_timetable, timetable

    from .checker.fault import Fault
    from .errors import DropsatError, InputError, UndecidedError
    from .files.source import load, save
    from .model.answers import Design, Feasibility, Order, Planning, Simulation
    from .model.plan import Plan
    from .model.site import Site
    from .model.study import Count, Layout, Packing, Study
    from .model.timetable import Timetable

__all__ = [
    "Count",
    "Design",
    "DropsatError",
    "Fault",
    "Feasibility",
    "InputError",
    "Layout",
    "Order",
    "Packing",
    "Plan",
    "Planning",
    "Simulation",
    "Site",
    "Study",
    "Timetable",
    "UndecidedError",
    "count",
    "count_shifts",
    "design",
    "feasible",
    "layouts",
    "load",
    "make_site",
    "make_timetable",
    "plan",
    "read_gtfs",
    "read_timetable",
    "replan",
    "report",
    "save",
    "sequences",
    "simulate",
    "site",
    "solve",
    "timetable",
    "vehicles",
    "verify",
]

_HOMES = (  # the lightest first
    "errors",
    "files.source",
    "solvers.map_api",
    "solvers.timetable_api",
    "solvers.api",
    "solvers.depot_api",
    "checker.fault",
)


def __getattr__(name: str) -> object:
    """Load a public name, and the libraries behind it, on first use."""
    import importlib

    if name in __all__:
        for home in _HOMES:
            if found := getattr(importlib.import_module(f"dropsat.{home}"), name, None):
                return found
    raise AttributeError(f"module 'dropsat' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


def _as_html(item: object) -> str:
    from .drawing.notebook import as_html

    return as_html(item)


_display.as_html = _as_html
