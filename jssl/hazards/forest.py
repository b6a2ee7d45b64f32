"""A survival forest: each patient's hazard comes from a life table of their neighbours.

The neighbours are those who share a leaf, each weighted by 1 / (trees * leaf's size), as in
Hothorn et al.'s bagged survival trees (2004). With Y of them entering an interval, d events, and
c other exits who missed a share m of it, the interval's hazard is

    log(1 + d / (Y - m * c - d + 1/2))

or, with delayed entry, events over exposure. It is spread like the cohort's own hazard.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numba import float32, float64
from numpy.typing import NDArray

from jssl.arrays import Floats, Singles
from jssl.compiled import kernel, reads, step
from jssl.hazards.base import require, require_array
from jssl.hazards.piecewise import TreeHazard

# The whole cohort's share in every life table. It takes over where no neighbour is left at risk.
_COHORT_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class AveragedTables(TreeHazard):
    """Leaves hold tables of two cells per interval, and `leaf_weight` is 1 / (trees * leaf's size).

    The tables are averaged before any hazard is taken: averaging the leaves' hazards instead would
    count a leaf with nobody left at risk as a hazard of 0. In a bootstrap refit, `stands_for` is
    the number of trees in the full forest, of which this has only a few.
    """

    leaf_tables: NDArray[np.uint16]
    leaf_weight: Singles
    cohort_table: Floats
    stands_for: int = field(default=0, kw_only=True)

    def tables(self, values: Floats) -> Singles:
        """Each row's mean table, (n, 2 * intervals)."""
        return self.trees.sum_tables(self.bins.assign(values), self.leaf_tables, self.leaf_weight)

    def half(self, side: int) -> "AveragedTables":
        """The forest of every other tree, starting with tree `side`."""
        roots = self.trees.roots[side::2].copy()
        weight = self.leaf_weight * np.float32(len(self.trees.roots) / len(roots))
        return replace(self, trees=replace(self.trees, roots=roots), leaf_weight=weight)

    def check(self, levels: Sequence[int]) -> None:
        super().check(levels)
        cells = 2 * (len(self.bounds) - 1)
        require_array(self.leaf_tables, "leaf tables", np.uint16, None, cells)
        require_array(self.leaf_weight, "leaf weights", np.float32, len(self.leaf_tables))
        require_array(self.cohort_table, "the cohort's table", np.float64, cells)
        for shares in (self.leaf_weight, self.cohort_table):
            require(np.all((shares >= 0) & (shares <= 1)), "a share is not between 0 and 1")
        require(np.all(self.cohort_table[1::2] > 1e-12), "an interval has no events")
        self.trees.check(len(self.bins), len(self.leaf_tables))
        require(
            self.stands_for == 0 or 2 <= len(self.trees.roots) < self.stands_for < 1e12,
            "the number of trees is out of range",
        )


@dataclass(frozen=True, eq=False)
class ForestHazard(AveragedTables):
    """A forest of life tables: other exits, then events, in each interval.

    Parameters
    ----------
    times, baseline, bounds : ndarray
        The cohort's cumulative hazard, and where the intervals cut it.
    bins, trees : Bins, Trees
        The covariates' bins, and the splits on them.
    leaf_tables, leaf_weight : ndarray of shape (leaves, 2 * intervals) and (leaves,)
        Each leaf's table, and the factor that turns it into its part of the forest's mean.
    cohort_table : ndarray of shape (2 * intervals,)
        The whole cohort's table, as shares.
    missed : ndarray of shape (intervals,)
        The mean share of an interval's hazard that its other exits were not at risk of.
    n_patients : int
        The rows that were fitted.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(100)
    >>> forest = jssl.learners.RandomForest(n_trees=5)
    >>> model = jssl.JointSurvivalSuperLearner(24, [forest], cv=2).fit(cohort.X, cohort.y)
    >>> type(model.model_.sets[0].hazards[0]).__name__
    'ForestHazard'
    """

    missed: Floats
    n_patients: int

    def relative_rates(self, values: Floats) -> Floats:
        half_patient = 0.5 / self.n_patients
        return _relative_rates(self.tables(values), self.cohort_table, self.missed, half_patient)

    def check(self, levels: Sequence[int]) -> None:
        super().check(levels)
        require_array(self.missed, "missed shares", np.float64, len(self.bounds) - 1)
        require(np.all((self.missed >= 0) & (self.missed <= 1)), "a share is not between 0 and 1")
        require(1 <= self.n_patients < 1e12, "the number of patients is out of range")


@dataclass(frozen=True, eq=False)
class RateForestHazard(AveragedTables):
    """A forest for delayed entry: its tables hold exposure, then events, in each interval.

    A life table cannot say when in an interval its patients came. The parameters are those of
    `ForestHazard` up to `cohort_table`, and exposure is the share of an interval's hazard at risk.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(150)
    >>> y, forest = cohort.y.assign(entry=cohort.y.time / 4), jssl.learners.RandomForest(n_trees=5)
    >>> outcome = {"delayed_entry": "entry"}
    >>> model = jssl.JointSurvivalSuperLearner(24, [forest], cv=2, outcome=outcome)
    >>> type(model.fit(cohort.X, y).model_.sets[0].hazards[0]).__name__
    'RateForestHazard'
    """

    def relative_rates(self, values: Floats) -> Floats:
        tables = (1 - _COHORT_SHARE) * (self.tables(values) / self.cohort_table) + _COHORT_SHARE
        return tables[:, 1::2] / tables[:, ::2]

    def check(self, levels: Sequence[int]) -> None:
        super().check(levels)
        require(np.all(self.cohort_table > 1e-12), "an interval has nobody at risk")


@step
def _interval_hazard(
    entering: float, others: float, events: float, missed: float, half_patient: float
) -> float:
    # The integral form of the Fleming-Harrington sum 1/Y + 1/(Y-1) + ...
    survivors = max(entering - missed * others - events, 0.0)
    return math.log1p(events / (survivors + half_patient))


@kernel(reads(float32, 2), reads(float64), reads(float64), float64)
def _relative_rates(tables: Singles, cohort: Floats, missed: Floats, half_patient: float) -> Floats:
    reference = np.empty(len(missed))
    entering = 1.0
    for b in range(len(missed)):
        others, events = cohort[2 * b], cohort[2 * b + 1]
        reference[b] = _interval_hazard(entering, others, events, missed[b], half_patient)
        entering -= others + events
    rates = np.empty((len(tables), len(missed)))
    for row in range(len(tables)):
        entering = 1.0
        for b in range(len(missed)):
            others = (1 - _COHORT_SHARE) * tables[row, 2 * b] + _COHORT_SHARE * cohort[2 * b]
            events = (1 - _COHORT_SHARE) * tables[row, 2 * b + 1]
            events += _COHORT_SHARE * cohort[2 * b + 1]
            own = _interval_hazard(entering, others, events, missed[b], half_patient)
            rates[row, b] = own / reference[b]
            entering -= others + events
    return rates
