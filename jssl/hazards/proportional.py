"""A baseline hazard, by stratum, times exp(linear predictor)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.hazards.base import Hazard, require, require_array, require_baseline, require_indices
from jssl.hazards.terms import Terms


@dataclass(frozen=True, eq=False)
class ProportionalHazard(Hazard):
    """A baseline hazard, by stratum, times exp(terms @ coefficients).

    Parameters
    ----------
    times : ndarray of shape (jumps,)
        Increasing.
    baseline : ndarray of shape (1 + strata, 1 + jumps)
        0, then the value after each jump. The first row is for all patients pooled, and serves one
        whose stratum did not occur in training.
    terms : Terms, optional
        The functions of the covariates that have coefficients. None by default.
    coefficients, standard_errors : ndarray of shape (terms,), optional
        A standard error is 0 where a penalty makes it meaningless.
    strata_columns : ndarray of shape (k,), optional
        The covariates that make the strata.
    strata : ndarray of shape (strata, k), optional
        Each stratum's values of them.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.hazards import ProportionalHazard
    >>> hazard = ProportionalHazard(np.array([1.0, 2.0]), np.array([[0, 0.1, 0.3]]))
    >>> hazard.cumulative(np.zeros((1, 0)), np.array([0.5, 1.0, 5.0]))
    array([[0. , 0.1, 0.3]])
    """

    times: Floats
    baseline: Floats
    terms: Terms = field(default_factory=lambda: Terms.unscaled([]))
    coefficients: Floats = field(default_factory=lambda: np.zeros(0))
    standard_errors: Floats = field(default_factory=lambda: np.zeros(0))
    strata_columns: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    strata: Floats = field(default_factory=lambda: np.zeros((0, 0)))

    @classmethod
    def zero(cls) -> "ProportionalHazard":
        """The hazard of a transition that never happens."""
        return cls(np.zeros(0), np.zeros((1, 1)))

    def cumulative(self, values: Floats, times: Floats) -> Floats:
        relative_rate = np.exp(self.terms.combine(values, self.coefficients))
        baseline = self.baseline.take(self.times.searchsorted(times, side="right"), axis=1)
        if len(self.strata):
            baseline = baseline[self._baseline_rows(values)]
        return relative_rate[:, None] * baseline

    def _baseline_rows(self, values: Floats) -> Integers:
        matches = (values[:, None, self.strata_columns] == self.strata).all(axis=2)
        return np.where(matches.any(axis=1), matches.argmax(axis=1) + 1, 0)

    def check(self, levels: Sequence[int]) -> None:
        require(isinstance(self.terms, Terms), "terms are missing")
        self.terms.check(len(levels))
        require_array(self.coefficients, "coefficients", np.float64, len(self.terms))
        require_array(self.standard_errors, "standard errors", np.float64, len(self.terms))
        require_array(self.strata_columns, "strata columns", np.int64, None)
        require_indices(self.strata_columns, "a stratum's column", len(levels))
        require_array(self.strata, "strata", np.float64, None, len(self.strata_columns))
        require_baseline(self.baseline, self.times, len(self.strata) + 1)
