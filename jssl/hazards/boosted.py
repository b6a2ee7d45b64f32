"""Boosted trees whose sum is the log relative rate of each interval."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jssl.arrays import Floats, Singles
from jssl.hazards.base import LARGEST_LOG_RATE, require, require_array
from jssl.hazards.bins import MAX_BINS
from jssl.hazards.piecewise import TreeHazard


@dataclass(frozen=True, eq=False)
class BoostedHazard(TreeHazard):
    """The trees' last feature is the interval's number."""

    leaf_value: Singles

    def relative_rates(self, values: Floats) -> Floats:
        bins = self.bins.assign(values)
        shape = len(bins), len(self.bounds) - 1
        rows, interval = np.indices(shape).reshape(2, -1)
        features = np.column_stack([bins[rows], interval.astype(np.uint8)])
        ones = np.ones((len(self.leaf_value), 1), np.uint16)
        log_rate = self.trees.sum_tables(features, ones, self.leaf_value)
        return np.exp(np.minimum(log_rate.reshape(shape), LARGEST_LOG_RATE), dtype=np.float64)

    def check(self, levels: Sequence[int]) -> None:
        super().check(levels)
        require(len(self.bounds) - 1 <= MAX_BINS, "there are too many intervals")
        require_array(self.leaf_value, "leaf values", np.float32, None)
        require(np.all(np.abs(self.leaf_value) < 1e6), "a leaf value is out of range")
        self.trees.check(len(self.bins) + 1, len(self.leaf_value))
