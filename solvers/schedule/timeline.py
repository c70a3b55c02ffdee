"""A timetable as slots in order, and who is in the lot at each."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple

from dropsat.model.schedule import Schedule
from dropsat.model.site import Phase

PARK, LEAVE, APPEAR = range(3)  # an arrival with a window may take its stall from APPEAR on, and has parked by PARK
PHASES: dict[int, Phase] = {PARK: "park", LEAVE: "exit"}
NOWHERE = -1


class Request(NamedTuple):
    """What a stay asks of its stall, in lower case: tags, and perhaps a name."""

    needs: frozenset[str] = frozenset()
    stall: str = ""


class Visit(NamedTuple):
    """A stay in numbers: times in seconds, and types and vehicles from 0."""

    arrival: float
    departure: float
    type: int
    vehicle: int
    request: Request = Request()


class Slot(NamedTuple):
    kind: int
    stay: int  # whose it is in the timetable
    tie: range  # the slots of this kind at this time, which may be taken in any order
    time: float


class Place(NamedTuple):
    """The slots of one stay."""

    begins: int
    parks: int
    leaves: int


class Assignment(NamedTuple):
    stalls: tuple[int, ...]  # by stay; NOWHERE for one that is left out
    order: tuple[int, ...]  # by slot: the stay that takes it

    @property
    def lost(self) -> list[int]:
        return [stay for stay, stall in enumerate(self.stalls) if stall == NOWHERE]


class Passage(NamedTuple):
    """A vehicle type going into a stall or out of it."""

    kind: int
    type: int
    stall: int


class Event(NamedTuple):
    """A move, and the other stays that may be in the lot during it."""

    kind: int
    stay: int
    bystanders: frozenset[int]


@dataclass(frozen=True)
class Timeline:
    slots: tuple[Slot, ...]
    types: tuple[int, ...]  # by stay
    vehicles: tuple[int, ...]
    wants: tuple[int, ...]  # by stay: which of the requests it has
    requests: tuple[Request, ...]
    interchangeable: bool = False

    @classmethod
    def of(cls, visits: Sequence[Visit], window: float = 0.0, interchangeable: bool = False) -> "Timeline":
        """Each arrival may come half of `window` early or late, so two that are within it may come in either order.

        At equal times departures go first, which never hinders anyone. Ties start out last in, first out.
        """
        events = []
        for stay, (arrival, departure, *_) in enumerate(visits):
            events.append((departure, 0, -arrival, -stay, LEAVE, stay))
            if window:
                events.append((arrival - window / 2, 1, 0.0, stay, APPEAR, stay))
            # Late as it may be, a vehicle parks before it leaves.
            events.append((min(arrival + window / 2, departure - 0.5), 2, -departure, stay, PARK, stay))
        slots: list[Slot] = []
        for _, equal in groupby(sorted(events), key=lambda event: event[:2]):
            tied = list(equal)
            tie = range(len(slots), len(slots) + len(tied))
            for index, (time, *_, kind, stay) in zip(tie, tied, strict=True):
                slots.append(Slot(kind, stay, range(index, index + 1) if window and kind != LEAVE else tie, time))
        types, vehicles = tuple(visit.type for visit in visits), tuple(visit.vehicle for visit in visits)
        requests = {request: at for at, request in enumerate(dict.fromkeys(visit.request for visit in visits))}
        wants = tuple(requests[visit.request] for visit in visits)
        return cls(tuple(slots), types, vehicles, wants, tuple(requests), interchangeable)

    @classmethod
    def of_schedule(cls, pi: Schedule) -> "Timeline":
        return cls.of(sorted(Visit(vehicle, len(pi) + turn, 0, vehicle) for turn, vehicle in enumerate(pi)))

    def nobody(self) -> Assignment:
        return Assignment((NOWHERE,) * len(self.types), tuple(slot.stay for slot in self.slots))

    def in_turns(self, turns: Mapping[tuple[int, int], int]) -> tuple[int, ...]:
        """The stay of each slot, with ties in this order by kind of move and stay."""
        slots = sorted(self.slots, key=lambda slot: (slot.tie.start, turns.get((slot.kind, slot.stay), 0)))
        return tuple(slot.stay for slot in slots)

    @property
    def has_windows(self) -> bool:
        return self.slots[0].kind == APPEAR

    @property
    def crowd(self) -> int:
        """The most stays that hold a stall at once."""
        begin = self.slots[0].kind
        return max(accumulate((slot.kind == begin) - (slot.kind == LEAVE) for slot in self.slots))

    @property
    def queues(self) -> int:
        """The fewest lanes that could hold the fullest moment, if each is left in the order in which it was entered.

        That is the longest run of stays of which each comes after the one before it, and leaves before it.
        """
        begin = self.slots[0].kind
        present = list(accumulate((slot.kind == begin) - (slot.kind == LEAVE) for slot in self.slots))
        fullest = present.index(max(present))
        last_to_leave: list[int] = []  # of each lane so far, negated so that the list ascends
        for place in sorted(self.places(self.nobody().order)):
            if place.begins <= fullest < place.leaves:
                due = -self.slots[place.leaves].tie.start
                lane = bisect_left(last_to_leave, due)
                last_to_leave[lane : lane + 1] = [due]
        return len(last_to_leave)

    def loss(self, assignment: Assignment) -> tuple[int, int]:
        """Vehicles that are not wholly served, then stays."""
        lost = assignment.lost
        return len({self.vehicles[stay] for stay in lost}), len(lost)

    def moves(self, assignment: Assignment) -> Iterator[tuple[int, Passage, int]]:
        """Each move of the stays that have a stall: the stay, its passage, and the stalls that may be occupied."""
        occupied, windows = 0, dict[int, int]()  # for each arrival whose window is open, all stalls held since
        for slot, stay in zip(self.slots, assignment.order, strict=True):
            if (stall := assignment.stalls[stay]) == NOWHERE:
                continue
            if slot.kind == LEAVE:
                occupied &= ~(1 << stall)
                yield stay, Passage(LEAVE, self.types[stay], stall), occupied
                continue
            if stay not in windows:
                windows = {other: held | 1 << stall for other, held in windows.items()} | {stay: occupied}
                occupied |= 1 << stall
            if slot.kind == PARK:
                yield stay, Passage(PARK, self.types[stay], stall), windows.pop(stay)

    def places(self, order: Sequence[int]) -> list[Place]:
        at = {(slot.kind, stay): index for index, (slot, stay) in enumerate(zip(self.slots, order, strict=True))}
        stays = range(len(self.types))
        return [Place(at.get((APPEAR, stay), at[PARK, stay]), at[PARK, stay], at[LEAVE, stay]) for stay in stays]

    def events(self, order: Sequence[int]) -> Iterator[Event]:
        present: set[int] = set()
        met: dict[int, set[int]] = {}  # for each arrival whose window is open, everyone seen since
        for slot, stay in zip(self.slots, order, strict=True):
            if slot.kind == LEAVE:
                present.remove(stay)
                yield Event(LEAVE, stay, frozenset(present))
                continue
            if stay not in present:
                for seen in met.values():
                    seen.add(stay)
                met[stay] = set(present)
                present.add(stay)
            if slot.kind == PARK:
                yield Event(PARK, stay, frozenset(met.pop(stay)))
