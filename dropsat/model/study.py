"""The answer to Problem 1: layouts with their conditions and counts."""

from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct, structs

from ..errors import InputError
from . import display
from .conditions import Access, Condition, dnf_of, holds, members, stuck
from .site import Phase, Site, Stall

Effort = Literal["quick", "standard", "thorough", "exact"]
Method = Literal["learn", "paper", "routes"]
Digits = Annotated[str, Meta(pattern=r"^[0-9]{1,4000}$")]


class Count(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """A number of sequences or pairs: exact, or an estimate with its 95% confidence interval.

    It is stored in decimal digits, since it outgrows the numbers of JSON.
    """

    digits: Digits
    interval_digits: tuple[Digits, Digits] | None = None

    @classmethod
    def of(cls, value: int, interval: tuple[int, int] | None = None) -> "Count":
        return cls(str(value), (str(interval[0]), str(interval[1])) if interval else None)

    @property
    def value(self) -> int:
        return int(self.digits)

    @property
    def interval(self) -> tuple[int, int] | None:
        return (int(self.interval_digits[0]), int(self.interval_digits[1])) if self.interval_digits else None

    @property
    def exact(self) -> bool:
        return self.interval_digits is None

    @property
    def brief(self) -> str:
        """Short enough to read."""
        return f"{_rounded(self.value)} (exact, shown rounded)" if self.exact and len(self.digits) > 40 else str(self)

    def __repr__(self) -> str:
        return f"Count(value={self.value}, exact={self.exact}" + (")" if self.exact else f", interval={self.interval})")

    def __str__(self) -> str:
        if self.interval is None:
            return f"{self.value:,}"
        value, low, high = map(_rounded, (self.value, *self.interval))
        return f"about {value} (estimate; 95% interval {low} to {high})"


class Conditions(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """A condition for each stall and phase. `park` is None where parking is just leaving played backwards."""

    exit: tuple[Condition, ...]
    park: tuple[Condition, ...] | None = None

    def of(self, phase: Phase) -> tuple[Condition, ...]:
        return self.park if phase == "park" and self.park is not None else self.exit

    def access(self, phase: Phase) -> Access:
        return tuple(dnf_of(condition) for condition in self.of(phase))

    def accesses(self) -> tuple[Access, Access]:
        """For parking and for leaving: one and the same object, unless they have conditions of their own."""
        exits = self.access("exit")
        return exits if self.park is None else self.access("park"), exits

    def within(self, reversals: int) -> "Conditions":
        """Just the clauses whose manoeuvres take no more reversals."""
        phases = (self.exit,) if self.park is None else (self.exit, self.park)
        return Conditions(*(tuple(tuple(c for c in each if c.reversals <= reversals) for each in p) for p in phases))

    @property
    def usable(self) -> bool:
        """Whether the lot can be filled and emptied at all."""
        return not any(map(stuck, self.accesses()))


class Bound(Struct, frozen=True, forbid_unknown_fields=True):
    """What geometry allows: outside these conditions no driver gets through, at either heading."""

    conditions: Conditions
    sequences: Count | None


class Question(NamedTuple):
    """Can the vehicle of this stall make this move, with these others vacant?"""

    phase: Phase
    stall: int
    vacant: tuple[int, ...]


class Layout(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """One arrangement of stalls. It has none if it came from a conditions file."""

    id: int
    stalls: tuple[Stall, ...]
    conditions: Conditions
    sequences: Count | None = None  # exit sequences; None if not counted
    settled: bool = True  # False if the time limit cut the search for manoeuvres short
    planner_calls: int = 0
    upper: Bound | None = None
    site: Site | None = None  # that of its study, so that it can draw itself; not stored
    as_painted: bool = False  # its conditions hold every way along the roads, so they are exact for that yard

    @property
    def size(self) -> int:
        return len(self.conditions.exit)

    @property
    def at_most(self) -> Count | None:
        """The most exit sequences that any driver could reach, if that was counted exactly."""
        return self.upper.sequences if self.upper else None

    @property
    def proved(self) -> bool:
        """Whether the two bounds meet, so that `sequences` is the true count for the real lot."""
        return self.at_most is not None and self.at_most == self.sequences

    @property
    def open_questions(self) -> tuple[Question, ...]:
        """Where the bound allows a move for which no manoeuvre is known."""
        phases: tuple[Phase, ...] = ("exit",) if self.conditions.park is None else ("exit", "park")
        return tuple(
            Question(phase, stall, members(clause))
            for phase in (phases if self.upper else ())
            for stall, known in enumerate(self.conditions.access(phase))
            for clause in (dnf_of(self.upper.conditions.of(phase)[stall]) if self.upper else ())
            if not holds(known, clause)
        )

    def __repr__(self) -> str:
        return f"<Layout {self.id}: {self.size} stalls, exit sequences: {self.sequences}>"

    def _repr_html_(self) -> str:
        return display.as_html(self)


class Packing(Struct, frozen=True, forbid_unknown_fields=True):
    """Arrangements of the most stalls found. Layout K is `layouts[K - 1]`."""

    capacity: int
    optimal: bool  # the capacity is proved
    complete: bool  # every layout is listed
    layouts: tuple[tuple[Stall, ...], ...]

    def numbered(self, only: int | None = None) -> dict[int, tuple[Stall, ...]]:
        """The layouts by id: all, or just one."""
        by_id = dict(enumerate(self.layouts, 1))
        if only is not None and only not in by_id:
            raise _no_such_layout(only, list(by_id))
        return by_id if only is None else {only: by_id[only]}


class Study(Struct, frozen=True, forbid_unknown_fields=True):
    """Layouts, best first, with what is known of each. `site` is None if it came from a conditions file."""

    site: Site | None
    layouts: tuple[Layout, ...]
    optimal: bool = True
    complete: bool = True
    effort: Effort = "standard"
    method: Method = "learn"
    all_vacancies: bool = False  # the conditions are settled on every vacancy set, not only the reachable ones
    chosen: bool = False  # the user asked for just these layouts

    @property
    def capacity(self) -> int:
        return self.layouts[0].size

    @property
    def planner_calls(self) -> int:
        return sum(layout.planner_calls for layout in self.layouts)

    def holding(self, layouts: Iterable[Layout]) -> "Study":
        """This study with these layouts."""
        return structs.replace(self, layouts=_best_first(structs.replace(each, site=self.site) for each in layouts))

    def layout(self, id: int) -> Layout:
        for layout in self.layouts:
            if layout.id == id:
                return layout
        raise _no_such_layout(id, [layout.id for layout in self.layouts])

    def _repr_html_(self) -> str:
        return display.as_html(self)


def _best_first(layouts: Iterable[Layout]) -> tuple[Layout, ...]:
    def rank(layout: Layout) -> tuple[bool, int, int]:
        return not layout.conditions.usable, -layout.sequences.value if layout.sequences else 0, layout.id

    return tuple(sorted(layouts, key=rank))


def _no_such_layout(id: int, ids: list[int]) -> InputError:
    known = f"the only layout is {ids[0]}" if len(ids) == 1 else f"the ids run from {min(ids)} to {max(ids)}"
    return InputError(f"there is no layout {id}; {known}")


def _rounded(value: int) -> str:
    """Three digits of a number that may be too large for a float."""
    from decimal import Decimal

    return f"{Decimal(value):.2e}".replace("e+", " x 10^") if value >= 10**6 else f"{value:,}"
