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
    """A cohort's hazard times exp(sum of the leaves reached), in each interval.

    Parameters
    ----------
    times, baseline, bounds : ndarray
        The cohort's cumulative hazard, and where the intervals cut it.
    bins, trees : Bins, Trees
        The covariates' bins, and the splits. The trees' last feature is the interval's number.
    leaf_value : ndarray of shape (leaves,)
        What each leaf adds to the log relative rate.

    Examples
    --------
    One tree of one leaf, which doubles the hazard:

    >>> import numpy as np
    >>> from jssl.hazards import BoostedHazard
    >>> from jssl.hazards.bins import Bins
    >>> from jssl.hazards.trees import Trees
    >>> none, zero = np.zeros(0, np.int64), np.zeros(1, np.int64)
    >>> bins = Bins(none, none, zero, np.zeros(0))
    >>> trees = Trees(zero, *(zero.astype(kind) for kind in ("u2", "u8", "i4", "i4")))
    >>> cohort = np.array([1.0]), np.array([0.0, 0.1]), np.array([0, 1])
    >>> hazard = BoostedHazard(*cohort, bins, trees, np.log([2], dtype=np.float32))
    >>> hazard.cumulative(np.zeros((1, 0)), np.array([0.5, 1.0])).round(3)
    array([[0. , 0.2]])
    """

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
