"""The yard as it stands, as a question for `settle`; and the answer as a plan."""

import math
from collections.abc import Iterable, Iterator, Sequence

from msgspec import structs

from dropsat.checker.replay import check
from dropsat.errors import InputError, located
from dropsat.model.answers import Change
from dropsat.model.plan import Move, Parked, Plan, Unserved, with_bends
from dropsat.model.tags import stall_called
from dropsat.model.timetable import Stay, Timetable

from ..depot.night import check_counts, typed
from ..depot.wishes import check_pins, fees, wishes_of
from ..options import Run
from ..schedule.remainder import Itinerary, Spell, Step
from ..schedule.timeline import LEAVE, PARK, PHASES, Passage, Visit, Wish
from .guests import Guest, guests_at
from .settling import Question
from .store import Store, Way


class Situation:
    """Stalls are numbered by their place in the plan, whatever their ids."""

    def __init__(self, plan: Plan, timetable: Timetable, now: int, run: Run, closed: Iterable[str] = ()) -> None:
        if faults := check(plan):
            raise InputError(f"the plan is invalid: {faults[0]}")
        self.plan, self.now, self.stalls = plan, now, plan.stalls_by_id
        self.ids, self.numbers = list(self.stalls), {id: at for at, id in enumerate(self.stalls)}
        self.site = structs.replace(plan.site, stalls=tuple(self.stalls.values()))
        self.timetable, self.store = typed(self.site, timetable), Store(plan.site, run)
        self.stays: list[Stay] = []
        self.guests: list[Guest] = []
        self.turned_away: list[Unserved] = []
        for stay, guest in guests_at(plan, self.timetable, now):
            self._admit(stay, guest)
        with located("--close"):
            self.closed = [self.numbers[stall_called(str(name), self.stalls)] for name in closed]
        self.question = self._question()

    def _admit(self, stay: Stay, guest: Guest) -> None:
        if stay.stall:
            with located(f"the stall of {stay.vehicle!r} in the timetable"):
                id = stall_called(stay.stall, self.stalls)
            stay = structs.replace(stay, stall=self.stalls[id].name)
            if stay.arrival < self.now:  # that is where it stands, whatever it needs
                stay = structs.replace(stay, needs=())
                guest.stall, guest.bend_deg = id, guest.bend_deg if guest.stall == id else None
        if stay.arrival >= self.now or guest.stall is not None:
            self.stays.append(stay)
            self.guests.append(guest)
        elif guest.unserved:
            reason = "it came and had no stall; if it took one, give that in the timetable"
            self.turned_away.append(self.unserved(stay, guest, reason))
        else:
            raise InputError(
                f"{stay.vehicle!r} came at {self.timetable.label(stay.arrival)}, and the plan has no stall for it; "
                "give the one that it took in the column 'stall', or replan at that time"
            )

    def _question(self) -> Question:
        site, types = self.site, {vehicle.type: at for at, vehicle in enumerate(self.site.vehicles)}
        wishes, homes = wishes_of(site, self.stays), [*map(self._home, self.stays, self.guests)]
        standing = {at: homes[at][0].stall for at, stay in enumerate(self.stays) if stay.arrival < self.now}
        self._check_places(wishes, standing)
        numbers = {name: at for at, name in enumerate(dict.fromkeys(guest.vehicle for guest in self.guests))}
        visits = [
            Visit(s.arrival, s.departure, types[s.type or ""], numbers[g.vehicle])
            for s, g in zip(self.stays, self.guests, strict=True)
        ]
        distinct = {wish: at for at, wish in enumerate(dict.fromkeys([Wish(), *wishes]))}
        table = fees(site, site.stalls, [*distinct])[[distinct[wish] for wish in wishes]]
        table[[*standing], [*standing.values()]] = 0.0
        table[:, self.closed] = math.inf
        old = sorted((index, at, move) for at, guest in enumerate(self.guests) for _, index, move in guest.moves)
        moves = [
            (
                at,
                self.store.own(
                    Passage(PARK if m.action == "park" else LEAVE, types[m.type], self.numbers[m.stall]), m.manoeuvre
                ),
            )
            for _, at, m in old
        ]
        lost = frozenset(at for at, guest in enumerate(self.guests) if guest.unserved)
        return Question(visits, self.now, table, homes, moves, lost)

    def _home(self, stay: Stay, guest: Guest) -> Itinerary:
        parks = [(time, move) for time, _, move in guest.moves if move.action == "park"]
        first = guest.stall if guest.stall is not None else parks[0][1].stall if parks else None
        later = (Spell(time, self.numbers[move.stall]) for time, move in parks if move.shunt)
        return () if first is None else (Spell(stay.arrival, self.numbers[first]), *later)

    def _check_places(self, wishes: Sequence[Wish], standing: dict[int, int]) -> None:
        stays, pins = list(self.stays), list(wishes)
        for at, number in standing.items():
            stall = self.site.stalls[number]
            if not self.site.vehicle(stays[at].type or "").fits(self.site.vehicle(stall.type)):
                raise InputError(
                    f"{stays[at].vehicle!r} does not fit {stall.name}, where the plan has it; give its real stall"
                )
            stays[at], pins[at] = structs.replace(stays[at], stall=stall.name), Wish(stall=stall.name.casefold())
        timetable = structs.replace(self.timetable, stays=tuple(stays))
        check_pins(timetable, pins)
        check_counts(self.plan.vehicles, timetable)

    def unserved(self, stay: Stay, guest: Guest, reason: str) -> Unserved:
        comes, goes = guest.rows
        label = self.timetable.label
        return Unserved(comes, label(stay.arrival), label(stay.departure), reason, None if goes == comes else goes)

    def changes(self, itineraries: Sequence[Itinerary]) -> Iterator[Change]:
        for stay, guest, *both in zip(self.stays, self.guests, self.question.homes, itineraries, strict=True):
            before, after = (self.site.stalls[spells[0].stall].name if spells else None for spells in both)
            if before != after:
                yield Change(guest.vehicle, self.timetable.label(stay.arrival), before, after)

    def plan_of(self, moves: Sequence[tuple[Step, Way]], unserved: Sequence[Unserved], timed: bool = True) -> Plan:
        parked = tuple(
            Parked(g.vehicle, s.type or "", g.stall, g.bend_deg or None, None if g.rows[0] == g.vehicle else g.rows[0])
            for s, g in zip(self.stays, self.guests, strict=True)
            if s.arrival < self.now and g.stall is not None
        )
        made = []
        for (time, kind, stay, stall, shunt, _), way in moves:
            guest, label = self.guests[stay], self.timetable.label(int(time)) if timed else None
            duty = None if shunt or guest.rows[kind == LEAVE] == guest.vehicle else guest.rows[kind == LEAVE]
            type, path = self.stays[stay].type or "", way.path
            made.append(
                Move(
                    PHASES[kind],
                    guest.vehicle,
                    type,
                    self.ids[stall],
                    path.start,
                    path.segments,
                    label,
                    duty,
                    shunt=shunt,
                )
            )
        return structs.replace(
            self.plan,
            now=self.timetable.label(self.now),
            parked=parked,
            moves=tuple(with_bends(made, self.site, parked)),
            unserved=(*self.turned_away, *unserved),
        )
