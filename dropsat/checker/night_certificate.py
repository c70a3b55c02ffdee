"""Checks an argument that some stays of a night cannot all have a stall, with no vehicle ever moved.

This file needs nothing but Python, and nothing of dropsat: read it, copy it, and run it on a certificate.
A condition is a list of clauses, and a clause a list of stalls that must be vacant. At one time, exits come before
parks, and otherwise moves may come in any order.
"""

import json
import sys
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

FORMAT, VERSION = "dropsat-certificate", 2
MOST_TRIES = 200_000  # of a stay in a stall

Stay = dict[str, Any]  # `arrival` and `departure` in seconds, `type`, and the `stalls` that it may take
Conditions = dict[str, dict[str, list[list[list[int]]]]]  # by type, by "park" or "exit", and by stall


def flaws(certificate: dict[str, Any]) -> Iterator[str]:
    """Nothing, if its argument holds."""
    stays, conditions, argument = certificate["stays"], certificate["conditions"], certificate["argument"]
    if argument["kind"] == "weights":
        yield from _weights(stays, conditions, argument["weights"], argument["queues"], argument["stacks"])
    elif (fits := all_fit(stays, conditions)) is None:
        yield f"trying every stall takes more than {MOST_TRIES:,} steps"
    elif fits:
        yield "there are stalls for all of these stays"


def _weights(
    stays: list[Stay], conditions: Conditions, weights: list[int], queues: list[list[int]], stacks: list[list[int]]
) -> Iterator[str]:
    """All are in at once, and together they weigh more than all lanes can hold. A lane is listed from its front."""

    def needs(phase: str, stall: int, other: int) -> bool:
        return all(other in clause for stay in stays for clause in conditions[stay["type"]][phase][stall])

    if len(weights) != len(stays) or any(weight < 0 for weight in weights):
        yield "each stay needs a weight of 0 or more"
    elif max(stay["arrival"] for stay in stays) >= min(stay["departure"] for stay in stays):
        yield "the stays are not all in at once"
    elif {stall for stay in stays for stall in stay["stalls"]} - {stall for lane in queues + stacks for stall in lane}:
        yield "some stalls are in no lane"
    elif not all(needs("exit", behind, ahead) for lane in queues + stacks for ahead, behind in combinations(lane, 2)):
        yield "a lane can be left out of order"
    elif not all(needs("park", ahead, behind) for lane in queues for ahead, behind in combinations(lane, 2)):
        yield "a queue can be filled out of order"
    elif not all(needs("park", behind, ahead) for lane in stacks for ahead, behind in combinations(lane, 2)):
        yield "a stack can be filled out of order"
    else:
        held = sum(_heaviest(stays, weights, lane, 1) for lane in queues)
        held += sum(_heaviest(stays, weights, lane, -1) for lane in stacks)
        if held >= sum(weights):
            yield f"the lanes may hold a weight of {held:,}, and the stays weigh only {sum(weights):,}"


def _heaviest(stays: list[Stay], weights: list[int], lane: list[int], sign: int) -> int:
    """The most weight in one lane. From its front, departures ascend, and so do arrivals times `sign`."""
    order = sorted(range(len(stays)), key=lambda at: (sign * stays[at]["arrival"], stays[at]["departure"]))
    ending_with = dict.fromkeys(order, 0)  # the most in the stalls so far, where that stay is the hindmost
    for stall in lane:
        before = dict(ending_with)
        for place, at in enumerate(order):
            if stall in stays[at]["stalls"]:
                ahead = (other for other in order[:place] if stays[other]["departure"] <= stays[at]["departure"])
                ending_with[at] = max(before[at], weights[at] + max((before[other] for other in ahead), default=0))
    return max(ending_with.values())


def all_fit(stays: list[Stay], conditions: Conditions, most_tries: int = MOST_TRIES) -> bool | None:
    """Tries every stall for every stay. Another vehicle never helps, so what fails for some fails for more."""
    trying = [iter(stays[0]["stalls"])]
    stalls: list[int] = []
    for _ in range(most_tries):
        del stalls[len(trying) - 1 :]
        if (stall := next(trying[-1], None)) is None:
            trying.pop()
            if not trying:
                return False
            continue
        stalls.append(stall)
        if _works(list(zip(stays, stalls, strict=False)), conditions):
            if len(stalls) == len(stays):
                return True
            trying.append(iter(stays[len(stalls)]["stalls"]))
    return None


def _works(placed: list[tuple[Stay, int]], conditions: Conditions) -> bool:
    """Exits at one time go in any order that works. So do parks, which are played backwards."""
    for time in {stay[end] for stay, _ in placed for end in ("arrival", "departure")}:
        staying = [stall for stay, stall in placed if stay["arrival"] < time < stay["departure"]]
        for phase, end in (("exit", "departure"), ("park", "arrival")):
            moving = [(stay["type"], stall) for stay, stall in placed if stay[end] == time]
            occupied = {*staying, *(stall for _, stall in moving)}
            if len(occupied) < len(staying) + len(moving):
                return False
            while moving:
                free = [(t, s) for t, s in moving if any(map((occupied - {s}).isdisjoint, conditions[t][phase][s]))]
                if not free:
                    return False
                moving = [each for each in moving if each not in free]
                occupied -= {stall for _, stall in free}
    return True


if __name__ == "__main__":
    found = list(flaws(json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))))
    print("\n".join(found) or "The certificate holds.")
    sys.exit(bool(found))
