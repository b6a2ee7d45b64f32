"""Absolute risks from a short walk, for the hundreds of refits behind an interval.

The causes' jumps are pooled into a few fixed cells, and each cell is one step of the rule in
`jssl.states`. At a time inside a cell, where cause k has had a share u of its d_k:

    F_k(t) = F_k(start) + S(start) (1 - exp(-u d)) d_k / d

So risks never fall, and none depends on the other times asked for. This is exact for one cause, and
for more it errs only as far as their proportions change within a cell.
"""

from collections.abc import Sequence

import numpy as np
from numba import float64, int64

from jssl.arrays import Floats, Integers
from jssl.compiled import kernel, reads, step, writes
from jssl.hazards import Hazard
from jssl.states import cumulative_since, jump_times

# Stored models depend on this.
_CELLS = 32


def cell_ends(hazards: Sequence[Hazard], patient: Floats) -> Floats:
    """Times that cut the jumps and this patient's hazard evenly. A large jump stands alone."""
    times = jump_times(hazards)
    if len(times) <= _CELLS:
        return times
    jumps = np.diff(sum(hazard.cumulative(patient, times)[0] for hazard in hazards), prepend=0)
    share = jumps / max(jumps.sum(), 1e-300)
    progress = (share + 1 / len(times)).cumsum()
    ends = progress.searchsorted(np.linspace(0, progress[-1], _CELLS + 1)[1:])
    large = np.flatnonzero(share > 1 / _CELLS)
    return times[np.unique(np.concatenate([ends, large, np.maximum(large - 1, 0)]))]


def pooled_risks(
    hazards: Sequence[Hazard], ends: Floats, values: Floats, times: Floats, start: Floats | None
) -> Floats:
    """(n, 1 + causes, T): the chance of no event yet, then of each cause having come first."""
    cell = np.minimum(ends.searchsorted(times), max(len(ends) - 1, 0))
    ends = ends[: cell.max() + 1] if len(ends) else times.max(keepdims=True)
    points = np.concatenate([ends, times])
    curves = [cumulative_since(hazard, values, points, start) for hazard in hazards]
    curves = [np.ascontiguousarray(own, np.float64) for own in curves]
    total = np.zeros((len(values), len(ends)))
    for own in curves:
        total += own[:, : len(ends)]
    risks = np.ones((len(values), len(curves) + 1, len(times)))
    staying = np.exp(-total)
    for cause, own in enumerate(curves, 1):
        _move_to_cause(own, total, staying, cell, cause, risks)
    return risks


@step
def _leaving(hazard: float) -> float:
    """1 - exp(-hazard) to within 0.00005, and far closer for a small one, without a call."""
    x = min(hazard, 100.0) / 4
    growth = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))))
    growth *= growth
    return 1 - 1 / (growth * growth)


@kernel(
    reads(float64, 2), reads(float64, 2), reads(float64, 2), reads(int64), int64, writes(float64, 3)
)
def _move_to_cause(
    own: Floats, total: Floats, staying: Floats, cell: Integers, cause: int, risks: Floats
) -> None:
    """`own` has the cause's hazard at each cell's end, then at each time."""
    n_cells = total.shape[1]
    before, gain, pace = np.zeros(n_cells + 1), np.empty(n_cells), np.empty(n_cells)
    at_start, passed = np.zeros(n_cells + 1), np.empty(len(cell))
    for row in range(len(own)):
        last_total, last_staying = 0.0, 1.0
        for at in range(n_cells):
            at_start[at + 1] = own[row, at]
            jump, every = own[row, at] - at_start[at], total[row, at] - last_total
            share = min(jump / every, 1.0) if jump > 0 and every > 0 else 0.0
            gain[at], pace[at] = last_staying * share, 1 / share if share else 0.0
            before[at + 1] = before[at] + share * (last_staying - staying[row, at])
            last_total, last_staying = total[row, at], staying[row, at]
        for time in range(len(cell)):
            place = np.uint64(cell[time])
            passed[time] = max(own[row, n_cells + time] - at_start[place], 0.0) * pace[place]
        for time in range(len(cell)):
            passed[time] = _leaving(passed[time])
        for time in range(len(cell)):
            place = np.uint64(cell[time])
            risks[row, cause, time] = risk = min(before[place] + gain[place] * passed[time], 1.0)
            risks[row, 0, time] = max(risks[row, 0, time] - risk, 0.0)
