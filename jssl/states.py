"""From cumulative hazards to the probability of each state.

Where the causes' hazards jump by d_k, in total d:

    S(t) = S(t-) exp(-d)        F_k(t) = F_k(t-) + (S(t-) - S(t)) d_k / d

This is the rule of R's `survival` for multi-state curves. From a later time s, the same walk starts
with S(s) = 1 and takes the jumps after s.
"""

import math
from collections.abc import Sequence

import numpy as np
from numba import float64, int64

from jssl.arrays import Floats, Integers
from jssl.compiled import kernel, reads, step
from jssl.hazards import Hazard

# Rows are taken in chunks of about this many (row, jump) cells, to bound memory.
_CELLS_PER_CHUNK = 1 << 15
_FEWEST_ROWS_PER_CHUNK = 32
_LARGEST_SMALL_JUMP = 0.01
_ROWS_PER_DIAGONAL = 128


def jump_times(hazards: Sequence[Hazard]) -> Floats:
    return np.unique(np.concatenate([hazard.times for hazard in hazards]))


def cumulative_since(hazard: Hazard, values: Floats, times: Floats, start: Floats | None) -> Floats:
    """The hazard after each row's `start`, up to each time: (n, T)."""
    cumulative = hazard.cumulative(values, times)
    if start is None:
        return cumulative
    before = np.empty(len(values))
    for first in range(0, len(values), _ROWS_PER_DIAGONAL):
        rows = slice(first, first + _ROWS_PER_DIAGONAL)
        distinct, place = np.unique(start[rows], return_inverse=True)
        before[rows] = hazard.cumulative(values[rows], distinct)[np.arange(len(place)), place]
    return np.where(times > start[:, None], cumulative - before[:, None], 0.0)


def state_probabilities(
    hazards: Sequence[Hazard],
    n_causes: int,
    jumps: Floats,
    values: Floats,
    times: Floats,
    start: Floats | None = None,
) -> Floats:
    """(n, 1 + hazards, T): the chance of no transition yet, then of each one having come first.

    The first `n_causes` hazards are causes; one more, if given, is censoring. `jumps` is their
    `jump_times`. Every jump is walked through, so no result depends on the other times asked for.
    """
    steps = jumps.searchsorted(times, side="right")
    order = steps.argsort()
    jumps = jumps[: steps[order[-1]]]
    rows = max(_FEWEST_ROWS_PER_CHUNK, _CELLS_PER_CHUNK // max(len(jumps), 1))
    result = np.empty((len(values), len(hazards) + 1, len(times)))
    curves = [hazard.in_chunks(values, jumps) for hazard in hazards]
    passed = (
        np.zeros(len(values), np.int64) if start is None else jumps.searchsorted(start, "right")
    )
    for first in range(0, len(values), rows):
        chunk = slice(first, first + rows)
        cumulative = np.array([own(chunk) for own in curves], dtype=np.float64)
        result[chunk] = _walk(cumulative, n_causes, steps, order, passed[chunk])
    return result


@step
def _leaving_per_hazard(jumps: Floats, ratio: Floats) -> None:
    """(1 - exp(-d)) / d. Most jumps are small, where the series is as exact and much quicker."""
    n_large = 0
    for at in range(len(jumps)):
        d = jumps[at]
        ratio[at] = 1 - d * (1 / 2 - d * (1 / 6 - d * (1 / 24 - d * (1 / 120 - d * (1 / 720)))))
        n_large += d > _LARGEST_SMALL_JUMP
    for at in range(len(jumps) if n_large else 0):
        if jumps[at] > _LARGEST_SMALL_JUMP:
            ratio[at] = -math.expm1(-jumps[at]) / jumps[at]


@step
def _differences(cumulative: Floats, jumps: Floats) -> None:
    jumps[:1] = cumulative[:1]
    later, out = cumulative[1:], jumps[1:]
    for at in range(len(later)):
        out[at] = max(later[at] - cumulative[at], 0.0)


@kernel(reads(float64, 3), int64, reads(int64), reads(int64), reads(int64))
def _walk(
    cumulative: Floats, n_causes: int, steps: Integers, order: Integers, passed: Integers
) -> Floats:
    """Each pass over a patient's jumps does one thing, so most of them are vectorised."""
    n_hazards, n_rows, n_jumps = cumulative.shape
    result = np.empty((n_rows, n_hazards + 1, len(steps)))
    jumps, ratios = np.empty((n_hazards, n_jumps)), np.empty((2, n_jumps))
    total, kept, staying = np.empty(n_jumps), np.empty(n_jumps), np.ones(n_jumps + 1)
    for row in range(n_rows):
        total[:] = 0.0
        for k in range(n_hazards):
            _differences(cumulative[k, row], jumps[k])
            jumps[k, : passed[row]] = 0.0
            for at in range(n_jumps if k < n_causes else 0):
                total[at] += jumps[k, at]
        _leaving_per_hazard(total, ratios[0])
        for at in range(n_jumps):
            kept[at] = max(1 - ratios[0, at] * total[at], 0.0)
        if n_hazards > n_causes:
            # Events leave first: a tied censoring takes only from those who remain.
            _leaving_per_hazard(jumps[n_causes], ratios[1])
            for at in range(n_jumps):
                censored = min(ratios[1, at] * jumps[n_causes, at], 1.0)
                ratios[1, at] *= kept[at]
                kept[at] *= 1 - censored

        remaining = 1.0
        for at in range(n_jumps):
            remaining *= kept[at]
            staying[at + 1] = remaining
        for time in order:
            result[row, 0, time] = staying[steps[time]]
        for k in range(n_hazards):
            ratio, entered, done = ratios[0 if k < n_causes else 1], 0.0, np.uint64(0)
            for time in order:
                for place in range(done, np.uint64(steps[time])):
                    entered += staying[place] * ratio[place] * jumps[k, place]
                done = np.uint64(steps[time])
                result[row, k + 1, time] = min(entered, 1.0)
    return result
