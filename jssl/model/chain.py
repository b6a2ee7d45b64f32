"""Death after a first event, by chaining two models.

    dead after k, by t = sum over s <= t of dF_k(s) * D_k(t - s | x, s)

F_k is the absolute risk of cause k, and D_k the risk of death with the time since k as its clock
(the semi-Markov illness-death model; Putter, Fiocco and Geskus, Statistics in Medicine 2007).
The jumps of F_k are pooled into a few cells, whose events count at the middle of the cell.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jssl.arrays import Floats
from jssl.hazards import Hazard

# Stored models depend on this: half the cells are equally long, and half equally full.
_CELLS = 32
_NUMBERS_PER_CHUNK = 1 << 20


@dataclass(frozen=True, eq=False)
class Cells:
    """Runs of neighbouring jumps, by the time of the first and of the last in each."""

    first: Floats
    last: Floats

    def __len__(self) -> int:
        return len(self.first)

    @classmethod
    def of(cls, jumps: Floats) -> "Cells":
        if len(jumps) <= _CELLS:
            return cls(jumps, jumps)
        shares = np.arange(_CELLS // 2) / (_CELLS // 2)
        by_time = jumps.searchsorted(jumps[0] + shares * (jumps[-1] - jumps[0]))
        starts = np.union1d(by_time, (shares * len(jumps)).astype(np.int64))
        return cls(jumps[starts], jumps[np.append(starts[1:], len(jumps)) - 1])

    def until(self, time: float) -> "Cells":
        count = self.first.searchsorted(time, side="right")
        return Cells(self.first[:count], self.last[:count])


def dead_after(
    death: Hazard,
    complete: Callable[[Floats], Floats],
    cells: Cells,
    values: Floats,
    times: Floats,
    risk: Floats,
    risk_at_ends: Floats,
    start: Floats | None,
) -> Floats:
    """(n, T), from the cause's absolute risk at `times` and at the end of each cell."""
    dead = np.zeros(risk.shape)
    if not len(cells) or not len(death.times):
        return dead
    rows = _NUMBERS_PER_CHUNK // (len(cells) * max(len(times), min(len(death.times), 256))) + 1
    for first in range(0, len(values), rows):
        chunk = slice(first, first + rows)
        reached = np.minimum(risk[chunk, None], risk_at_ends[chunk, :, None])
        reached[:, 1:] -= reached[:, :-1].copy()
        own_start = None if start is None else start[chunk]
        hazard = _hazard_since(death, complete, cells, values[chunk], times, own_start)
        dead[chunk] = -(reached * np.expm1(-hazard)).sum(axis=1)
    return np.minimum(dead + 0.0, risk)  # adding zero turns -0.0 into 0.0


def _hazard_since(
    death: Hazard,
    complete: Callable[[Floats], Floats],
    cells: Cells,
    values: Floats,
    times: Floats,
    start: Floats | None,
) -> Floats:
    """The hazard of death by each time, after an event in each cell: (n, cells, T)."""
    rows = np.empty((len(values), len(cells), values.shape[1] + 1))
    rows[:, :, :-1], rows[:, :, -1] = values[:, None], (cells.first + cells.last) / 2
    # Only the part of a cell that lies between the start and the time has events.
    begins = cells.first[None] if start is None else np.maximum(cells.first, start[:, None])
    middles = (begins[:, :, None] + np.minimum(cells.last[:, None], times)) / 2
    # 0.3 - 0.1 must reach a jump at 0.2.
    steps = death.times.searchsorted(times * (1 + 1e-12) - middles, side="right")
    is_needed = np.bincount(steps.ravel(), minlength=len(death.times) + 1) > 0
    is_needed[:2] = False, True
    needed = death.times[is_needed[1:]]
    curves = death.cumulative(complete(rows.reshape(-1, rows.shape[2])), needed)
    place = np.maximum(is_needed.cumsum()[steps] - 1, 0)
    place = place + len(needed) * np.arange(len(curves)).reshape(len(values), len(cells), 1)
    return curves.take(place) * (steps > 0)
