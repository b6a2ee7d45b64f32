"""Covariates coarsened to the bins that trees split on."""

from dataclasses import dataclass

import numpy as np
from numba import float64, int64

from jssl.arrays import Bytes, Floats, Integers
from jssl.compiled import kernel, reads
from jssl.hazards.base import require, require_array, require_indices

# A split is a set of bins, held in the bits of one 64-bit word.
MAX_BINS = 64


@dataclass(frozen=True, eq=False)
class Bins:
    """Feature f reads covariate `column[f]` and owns `table[start[f]:start[f + 1]]`.

    For a number that slice holds the increasing cut points; for a factor, each level's bin.
    """

    column: Integers
    is_factor: Integers
    start: Integers
    table: Floats

    def __len__(self) -> int:
        return len(self.column)

    def counts(self) -> Integers:
        """How many bins each feature has."""
        last_level = np.maximum.reduceat(self.table, self.start[:-1])
        return np.where(self.is_factor, last_level, np.diff(self.start)).astype(np.int64) + 1

    def take(self, features: np.ndarray) -> "Bins":
        """Only those features, which are given in increasing order."""
        lengths, kept = np.diff(self.start), np.zeros(len(self), bool)
        kept[features] = True
        start = np.append(0, lengths[kept].cumsum())
        table = self.table[kept.repeat(lengths)]
        return Bins(self.column[kept], self.is_factor[kept], start, table)

    def assign(self, values: Floats) -> Bytes:
        """Each row's bins, (n, features)."""
        return _assign(values, self.column, self.is_factor, self.start, self.table)

    def check(self, n_columns: int) -> None:
        require_array(self.column, "feature columns", np.int64, None)
        require_indices(self.column, "a feature's column", n_columns)
        require_array(self.is_factor, "feature kinds", np.int64, len(self))
        require_indices(self.is_factor, "a feature's kind", 2)
        require_array(self.table, "bins", np.float64, None)
        require_array(self.start, "bin offsets", np.int64, len(self) + 1)
        require_indices(self.start, "a bin offset", len(self.table) + 1)
        for is_factor, start, stop in zip(self.is_factor, self.start, self.start[1:], strict=False):
            own = self.table[start:stop]
            require(len(own) > 0, "a feature has no bins")
            if is_factor:
                require_indices(own, "a level's bin", MAX_BINS)
            else:
                require(len(own) < MAX_BINS and np.all(np.diff(own) > 0), "cuts are out of order")


@kernel(reads(float64, 2), reads(int64), reads(int64), reads(int64), reads(float64))
def _assign(
    values: Floats, column: Integers, is_factor: Integers, start: Integers, table: Floats
) -> Bytes:
    bins = np.empty((len(values), len(column)), np.uint8)
    for feature in range(len(column)):
        own = table[start[feature] : start[feature + 1]]
        for row in range(len(values)):
            x = values[row, column[feature]]
            if is_factor[feature]:
                bins[row, feature] = own[min(max(int(x), 0), len(own) - 1)]
            else:
                below = 0
                for cut in range(len(own)):
                    below += x > own[cut]
                bins[row, feature] = below
    return bins
