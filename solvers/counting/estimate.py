"""Estimating a count that is too large to take exactly, by importance sampling.

A sample lets vehicles leave at random, each that can with a chance in proportion to its `urgency`. The mean of one
over the sample's probability is the count, whatever the urgencies. Good ones make it vary little: in a forest of
lanes, a stall's urgency should be the number of stalls that wait on it, and then every sample is exact. Trial rounds
fit them.

In a whole yard the weights still vary too much. There a batch of samples advances together, and every few turns those
with a heavy weight replace those with a light one (sequential Monte Carlo). Each batch is then one unbiased sample.
"""

import math
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dropsat.compiled.jit import helper, kernel
from dropsat.deadline import Deadline
from dropsat.errors import UndecidedError
from dropsat.model.conditions import Access, members
from dropsat.model.schedule import Schedule, inverse
from dropsat.model.study import Count

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

BATCHES = 100
BATCH = 2000  # samples; fewer on a large lot, where each costs stalls^2
MORE_IF_RARE = 20  # times as many batches, while few samples can be parked
TRIAL_ROUNDS = 12
MOST_TRIAL_ROUNDS = 24  # while the weights are wild
LEAST_EFFECTIVE = 100  # with fewer effective samples, the normal interval covers less often than it claims
LEAST_BATCHES = 5  # effective ones, where samples advance together. Their interval is widened instead
HEAVY_TAIL = 2.0  # times, since a rare heavy batch makes the variance seem smaller than it is
A_WHOLE_YARD = 60  # stalls, past which the weights have a heavy tail even where they seem tame
WILD = 2.0  # the standard deviation of the weights' logs, past which samples advance together
RESAMPLED_EVERY = 4  # turns
NORMAL_95 = 1.96
NO_INTERVAL = "an exact count is past --memory, and sampling gave no interval that can be trusted"


class _Watch(NamedTuple):
    """Conditions in a form that follows stalls as they become vacant."""

    owner: Ints  # by clause
    size: Ints
    missing: NDArray[np.integer[Any]]  # how many of its stalls are still occupied
    first: Ints  # by stall: where its run of `clauses` starts
    clauses: Ints  # the clauses that name each stall
    open: NDArray[np.bool_]


def estimate(
    exits: Access,
    seed: int,
    deadline: Deadline,
    pairs: tuple[Access, Schedule] | None = None,
    batches: int = BATCHES,
) -> Count:
    """Exit sequences of a usable layout; or, given the park conditions and a schedule, pairs."""
    random, watch, stalls = np.random.default_rng(abs(seed)), _watch(exits), len(exits)
    batch = min(BATCH, 50 + 10**7 // stalls**2)
    orders, waits = np.empty((batch, stalls), np.int64), np.empty((batch, stalls))
    urgency = _waiting_on(exits)
    wild = WILD if stalls <= A_WHOLE_YARD else WILD / 2

    def draw() -> Floats:
        deadline.check()
        logs = np.empty(batch)
        _sample(watch, urgency, random.random((batch, stalls)), orders, waits, logs)
        return logs

    for trial in range(MOST_TRIAL_ROUNDS):
        logs = draw()
        if trial >= TRIAL_ROUNDS and logs.std() < wild:
            break
        weights = np.exp((logs - logs.max()) / max(1.0, logs.std() / 1.5))  # tempered while a few would dominate
        urgency /= np.sqrt(urgency * (weights @ waits) / weights.sum())  # half way to "each leaves once"

    if pairs is None and logs.std() > wild:
        return _together(watch, urgency, batch, batches, random, deadline)
    parking = (_watch(pairs[0]), np.array(inverse(pairs[1])[::-1])) if pairs else None
    kept, drawn = np.empty(0), 0  # the logs of the weights that are not 0, and the number of all samples
    while drawn < batches * batch * (MORE_IF_RARE if parking and len(kept) < 20 * LEAST_EFFECTIVE else 1):
        logs = draw()
        if parking:
            _reject_unparkable(*parking, orders, logs)
        kept, drawn = np.concatenate((kept, logs[logs > -math.inf])), drawn + batch
        if deadline.remaining < 0.5:
            break
    return _summary(kept, drawn)


def _waiting_on(exits: Access) -> Floats:
    """By stall: itself and those that need it, each shared out among its clauses."""
    waiting = np.ones(len(exits))
    for dnf in exits:
        for clause in dnf:
            waiting[list(members(clause))] += 1 / len(dnf)
    return waiting


def _together(
    watch: _Watch, urgency: Floats, batch: int, batches: int, random: np.random.Generator, deadline: Deadline
) -> Count:
    stalls, logs = len(urgency), list[float]()
    while len(logs) < batches and deadline.remaining > 0.5:
        missing = np.tile(watch.size.astype(np.int16), (batch, 1))  # small, since resampling copies it
        crowd = watch._replace(missing=missing, open=np.zeros((batch, stalls), np.bool_))
        crowd.open[:, watch.owner[watch.size == 0]] = True
        parked, log = np.tile(urgency, (batch, 1)), -float(np.log(urgency).sum())
        for turn in range(0, stalls, RESAMPLED_EVERY):
            weights = np.ones(batch)
            _advance(crowd, parked, random.random((batch, min(RESAMPLED_EVERY, stalls - turn))), weights)
            log += math.log(weights.mean())
            heirs = np.searchsorted(weights.cumsum(), (random.random() + np.arange(batch)) * weights.mean())
            heirs = np.minimum(heirs, batch - 1)
            crowd, parked = crowd._replace(missing=crowd.missing[heirs], open=crowd.open[heirs]), parked[heirs]
        logs.append(log)
    if (effective := _effective(np.array(logs))) < LEAST_BATCHES:
        raise UndecidedError(NO_INTERVAL)
    top = max(logs)
    mean = top + math.log(np.exp(np.array(logs) - top).mean())
    margin = NORMAL_95 * math.sqrt(max(1 / effective - 1 / len(logs), 0.0)) + 1e-9  # in the log
    if stalls > A_WHOLE_YARD or effective < len(logs) / 2:
        margin *= HEAVY_TAIL
    low, value, high = (Decimal(each).exp() for each in (mean - margin, mean, mean + margin))
    return Count.of(round(value), (math.floor(low), math.ceil(high)))


def _effective(logs: Floats) -> float:
    """The number of equal samples that these are worth."""
    weights = np.exp(logs - logs.max(initial=0.0))
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0


def _summary(logs: Floats, samples: int) -> Count:
    top = float(logs.max(initial=0.0))
    weights = np.exp(logs - top)
    total, squares = float(weights.sum()), float(weights @ weights)
    if _effective(logs) <= LEAST_EFFECTIVE:
        raise UndecidedError(NO_INTERVAL)
    mean = total / samples
    variance = max(squares / samples - mean**2, 0.0)
    margin = NORMAL_95 * math.sqrt(variance / (samples - 1)) + 1e-9 * mean  # and rounding
    low, value, high = (Decimal(top).exp() * Decimal(share) for share in (mean - margin, mean, mean + margin))
    return Count.of(round(value), (math.floor(low), math.ceil(high)))


def _watch(access: Access) -> _Watch:
    owned = [(stall, members(clause)) for stall, dnf in enumerate(access) for clause in dnf]
    named = sorted((stall, index) for index, (_, clause) in enumerate(owned) for stall in clause)
    stalls, clauses = np.array(named, np.int64).reshape(-1, 2).T.copy()
    owner, size = np.array([(stall, len(clause)) for stall, clause in owned], np.int64).T.copy()
    first = np.searchsorted(stalls, np.arange(len(access) + 1))
    return _Watch(owner, size, size.copy(), first, clauses, np.empty(len(access), np.bool_))


@helper
def _fill_lot(watch: _Watch) -> None:
    for stall in range(len(watch.open)):
        watch.open[stall] = False
    for clause in range(len(watch.size)):
        watch.missing[clause] = watch.size[clause]
        watch.open[watch.owner[clause]] |= watch.size[clause] == 0


@helper
def _vacate(watch: _Watch, stall: int) -> None:
    for at in range(watch.first[stall], watch.first[stall + 1]):
        clause = watch.clauses[at]
        watch.missing[clause] -= 1
        if watch.missing[clause] == 0:
            watch.open[watch.owner[clause]] = True


@kernel
def _sample(watch: _Watch, urgency: Floats, dice: Floats, orders: Ints, waits: Floats, logs: Floats) -> None:
    """Draw sequences with the log of their weights. `waits` sums 1 / (total urgency) while a stall could leave."""
    stalls = len(urgency)
    for sample in range(len(logs)):
        _fill_lot(watch)
        order, logs[sample] = orders[sample], 0.0
        for stall in range(stalls):
            order[stall], waits[sample, stall] = stall, 0.0
        for turn in range(stalls):  # order[turn:] are still parked
            total = 0.0
            for at in range(turn, stalls):
                total += urgency[order[at]] * watch.open[order[at]]
            left, chosen = dice[sample, turn] * total, turn
            for at in range(turn, stalls):
                if watch.open[order[at]]:
                    chosen = at if left >= 0 else chosen
                    left -= urgency[order[at]]
                    waits[sample, order[at]] += 1 / total
            order[turn], order[chosen] = order[chosen], order[turn]
            logs[sample] += math.log(total / urgency[order[turn]])
            _vacate(watch, order[turn])


@kernel
def _advance(crowd: _Watch, parked: Floats, dice: Floats, weights: Floats) -> None:
    """Some turns for each sample, which has a row in `missing` and `open`. `parked` holds urgencies, or 0 once gone."""
    for sample in range(len(weights)):
        watch = _Watch(crowd.owner, crowd.size, crowd.missing[sample], crowd.first, crowd.clauses, crowd.open[sample])
        urgency = parked[sample]
        for chance in dice[sample]:
            total, chosen = 0.0, 0
            for stall in range(len(urgency)):
                total += urgency[stall] * watch.open[stall]
            left = chance * total
            for stall in range(len(urgency)):
                if watch.open[stall] and urgency[stall] > 0:
                    chosen, left = stall, left - urgency[stall]
                    if left < 0:
                        break
            weights[sample] *= total
            urgency[chosen] = 0.0
            _vacate(watch, chosen)


@kernel
def _reject_unparkable(watch: _Watch, turns: Ints, orders: Ints, logs: Floats) -> None:
    """Give weight 0 to each sample whose parking sequence fails. `turns` are the exit turns, last arrival first."""
    for sample in range(len(logs)):
        _fill_lot(watch)
        for at in range(len(turns)):
            stall = orders[sample, turns[at]]
            if not watch.open[stall]:
                logs[sample] = -math.inf
                break
            _vacate(watch, stall)
