"""A baseline hazard times a relative rate that is constant on each of a few intervals."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numba import float64, int64

from jssl.arrays import Floats, Integers
from jssl.compiled import kernel, reads
from jssl.hazards.base import Hazard, require, require_array, require_baseline
from jssl.hazards.bins import Bins
from jssl.hazards.trees import Trees


@dataclass(frozen=True, eq=False)
class PiecewiseHazard(Hazard):
    """Interval b holds the jumps `bounds[b]` up to `bounds[b + 1]`.

    Sharing the baseline's jumps within an interval keeps ties and fine timing exact, at the
    price of a few numbers per patient.
    """

    times: Floats
    baseline: Floats
    bounds: Integers

    @abstractmethod
    def relative_rates(self, values: Floats) -> Floats:
        """(n, intervals)."""

    def cumulative(self, values: Floats, times: Floats) -> Floats:
        return self.in_chunks(values, times)(slice(None))

    def in_chunks(self, values: Floats, times: Floats) -> Callable[[slice], Floats]:
        # A tree is read from memory once for many rows; their rates take little room.
        rates = self.relative_rates(values)
        steps = self.times.searchsorted(times, side="right")
        return lambda rows: _accumulate(rates[rows], self.baseline, self.bounds, steps)

    def thinned(self, count: int) -> "PiecewiseHazard":
        """With about `count` jumps, and exact at those. They lie closest early on, so that each
        step is the same share of the baseline's standard error, which grows as a square root."""
        if len(self.times) <= count:
            return self
        progress = np.sqrt(
            self.baseline / self.baseline[-1] + np.linspace(0, 1, len(self.baseline))
        )
        kept = np.union1d(progress.searchsorted(np.linspace(0, progress[-1], count)), self.bounds)
        times, bounds = self.times[kept[1:] - 1], kept.searchsorted(self.bounds)
        return replace(self, times=times, baseline=self.baseline[kept], bounds=bounds)

    def check(self, levels: Sequence[int]) -> None:
        require_baseline(self.baseline, self.times)
        require_array(self.bounds, "interval bounds", np.int64, None)
        require(
            len(self.bounds) > 1
            and (self.bounds[0], self.bounds[-1]) == (0, len(self.times))
            and np.all(self.bounds[1:] > self.bounds[:-1]),
            "interval bounds are out of order",
        )


@dataclass(frozen=True, eq=False)
class TreeHazard(PiecewiseHazard):
    """Trees give the rates, relative to the cohort's own hazard."""

    bins: Bins
    trees: Trees

    def check(self, levels: Sequence[int]) -> None:
        super().check(levels)
        require(isinstance(self.bins, Bins) and isinstance(self.trees, Trees), "trees are missing")
        self.bins.check(len(levels))


@kernel(reads(float64, 2), reads(float64), reads(int64), reads(int64))
def _accumulate(rates: Floats, baseline: Floats, bounds: Integers, steps: Integers) -> Floats:
    interval = np.empty(len(steps), np.uint32)
    partial = np.empty(len(steps))
    for time in range(len(steps)):
        interval[time] = max(np.searchsorted(bounds, steps[time]) - 1, 0)
        partial[time] = baseline[steps[time]] - baseline[bounds[interval[time]]]
    hazard = np.empty((len(rates), len(steps)))
    before = np.zeros(len(bounds))
    for row in range(len(rates)):
        for b in range(len(bounds) - 1):
            whole = baseline[bounds[b + 1]] - baseline[bounds[b]]
            before[b + 1] = before[b] + rates[row, b] * whole
        for time in range(len(steps)):
            own = interval[time]
            hazard[row, time] = before[own] + rates[row, own] * partial[time]
    return hazard
