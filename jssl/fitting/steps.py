"""The distinct times of a transition's events, and sums over the rows at risk at each.

No sum is found by subtracting the rows that have yet to enter: one extreme relative rate would
wipe out the digits of all the others.
"""

from dataclasses import dataclass

import numpy as np
from numba import boolean, float64, int64

from jssl.arrays import Flags, Floats, Integers
from jssl.compiled import kernel, reads


@dataclass(frozen=True, eq=False)
class Steps:
    """A row is at risk at the steps from `start` up to `stop`; if `tied`, it leaves in the last.

    Each step has its `first_row`, the `size` of its tie, and the weight of its events, `mass`.
    """

    start: Integers
    stop: Integers
    tied: Flags
    first_row: Integers
    size: Integers
    mass: Floats
    delayed: bool
    has_ties: bool

    @classmethod
    def of(
        cls, time: Floats, bounds: Integers, entry: Floats | None, mass: Floats, leaving: Flags
    ) -> "Steps":
        """`mass` is a row's weight if it has the event, else 0; `leaving` rows join a tie."""
        if entry is None or not (entry > 0).any():
            entry = np.zeros(0)
        start, stop, tied, first_row, size, total = _locate(time, bounds, entry, mass, leaving)
        return cls(
            start, stop, tied, first_row, size, total, len(entry) > 0, bool((size > 1).any())
        )

    def at_risk(self, factor: Floats, values: Floats) -> Floats:
        """Sums of factor * values over the rows at risk: (steps, columns)."""
        if self.delayed:
            return _spread_over_tree(self.start, self.stop, len(self.size), factor, values)
        return _sums_from_the_end(self.start, self.stop, self.first_row, factor, values)

    def in_ties(self, factor: Floats, values: Floats) -> Floats:
        """The same over the rows that leave; 0 where one leaves alone, which needs no sum."""
        if not self.has_ties:
            return np.zeros((len(self.size), values.shape[1]))
        return _tied_sums(self.stop, self.tied, self.size, factor, values)

    def reached(self, values: Floats) -> Floats:
        """Sums of `values` (steps, columns) over each row's time at risk: (rows, columns)."""
        if self.delayed:
            return _gather_from_tree(self.start, self.stop, values)
        return _sums_from_the_start(self.start, self.stop, values)


@kernel(reads(float64), reads(int64), reads(float64), reads(float64), reads(boolean))
def _locate(
    time: Floats, bounds: Integers, entry: Floats, mass: Floats, leaving: Flags
) -> tuple[Integers, Integers, Flags, Integers, Integers, Floats]:
    start, stop = np.empty(len(time), np.int64), np.empty(len(time), np.int64)
    tied, most = np.zeros(len(time), np.bool_), np.count_nonzero(mass)
    first_row, size = np.empty(most, np.int64), np.zeros(most, np.int64)
    total, step_time, count = np.empty(most), np.empty(most), 0
    for stratum in range(len(bounds) - 1):
        opening, first = count, bounds[stratum]
        while first < bounds[stratum + 1]:
            end, events = first + 1, mass[first]
            while end < bounds[stratum + 1] and time[end] == time[first]:
                end, events = end + 1, events + mass[end]
            if events > 0:
                first_row[count], total[count], step_time[count] = first, events, time[first]
                count += 1
            for row in range(first, end):
                start[row], stop[row] = opening, count
                if events > 0 and leaving[row]:
                    tied[row] = True
                    size[count - 1] += 1
                # An entry at 0 is no delay, so an event at time 0 counts.
                if len(entry) and entry[row] > 0:
                    earlier = step_time[opening : count - tied[row]]
                    start[row] += np.searchsorted(earlier, entry[row], side="right")
            first = end
    return start, stop, tied, first_row[:count], size[:count], total[:count]


@kernel(reads(int64), reads(int64), reads(int64), reads(float64), reads(float64, 2))
def _sums_from_the_end(
    start: Integers, stop: Integers, first_row: Integers, factor: Floats, values: Floats
) -> Floats:
    sums, running = np.empty((len(first_row), values.shape[1])), np.zeros(values.shape[1])
    stratum = -1
    for row in range(len(start) - 1, -1, -1):
        if start[row] < stop[row]:
            if start[row] != stratum:
                stratum, running[:] = start[row], 0.0
            own, last = factor[row], stop[row] - 1
            for column in range(len(running)):
                running[column] += own * values[row, column]
            if first_row[last] == row:
                for column in range(len(running)):
                    sums[last, column] = running[column]
    return sums


@kernel(reads(int64), reads(int64), reads(float64, 2))
def _sums_from_the_start(start: Integers, stop: Integers, values: Floats) -> Floats:
    sums = np.empty((len(start), values.shape[1]))
    for column in range(values.shape[1]):
        running, done = 0.0, 0
        for row in range(len(start)):
            if start[row] == done:
                running = 0.0
            if stop[row] > done:
                running, done = running + values[done, column], done + 1
            sums[row, column] = running
    return sums


@kernel(reads(int64), reads(boolean), reads(int64), reads(float64), reads(float64, 2))
def _tied_sums(
    stop: Integers, tied: Flags, size: Integers, factor: Floats, values: Floats
) -> Floats:
    sums = np.zeros((len(size), values.shape[1]))
    for row in range(len(stop)):
        if tied[row] and size[stop[row] - 1] > 1:
            own, last = factor[row], stop[row] - 1
            for column in range(values.shape[1]):
                sums[last, column] += own * values[row, column]
    return sums


# In these two, node k of a binary tree covers its children 2k and 2k + 1, and the steps are the
# leaves. Any run of steps is the union of a few nodes.


@kernel(reads(int64), reads(int64), int64, reads(float64), reads(float64, 2))
def _spread_over_tree(
    start: Integers, stop: Integers, n_steps: int, factor: Floats, values: Floats
) -> Floats:
    tree = np.zeros((2 * n_steps, values.shape[1]))
    for row in range(len(start)):
        low, high, own = start[row] + n_steps, stop[row] + n_steps, factor[row]
        while low < high:
            for column in range(values.shape[1] * (low & 1)):
                tree[low, column] += own * values[row, column]
            for column in range(values.shape[1] * (high & 1)):
                tree[high - 1, column] += own * values[row, column]
            low, high = (low + 1) >> 1, high >> 1
    for node in range(2, len(tree)):
        for column in range(values.shape[1]):
            tree[node, column] += tree[node >> 1, column]
    return tree[n_steps:]


@kernel(reads(int64), reads(int64), reads(float64, 2))
def _gather_from_tree(start: Integers, stop: Integers, values: Floats) -> Floats:
    n_steps, n_columns = values.shape
    sums, tree = np.empty((len(start), n_columns)), np.empty(2 * n_steps)
    for column in range(n_columns):
        for leaf in range(n_steps):
            tree[n_steps + leaf] = values[leaf, column]
        for node in range(n_steps - 1, 0, -1):
            tree[node] = tree[2 * node] + tree[2 * node + 1]
        for row in range(len(start)):
            low, high, total = start[row] + n_steps, stop[row] + n_steps, 0.0
            while low < high:
                total += tree[low] * (low & 1) + tree[high - 1] * (high & 1)
                low, high = (low + 1) >> 1, high >> 1
            sums[row, column] = total
    return sums
