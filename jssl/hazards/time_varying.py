"""A regression whose coefficients differ from one interval of time to the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jssl.arrays import Floats
from jssl.hazards.base import require, require_array
from jssl.hazards.piecewise import PiecewiseHazard
from jssl.hazards.terms import Terms


@dataclass(frozen=True, eq=False)
class TimeVaryingHazard(PiecewiseHazard):
    """A baseline hazard whose jumps in interval b are multiplied by exp(terms @ coefficients[b]).

    Parameters
    ----------
    times : ndarray of shape (jumps,)
        Increasing.
    baseline : ndarray of shape (1 + jumps,)
        0, then the value after each jump.
    bounds : ndarray of shape (1 + intervals,)
        Interval b holds the jumps `bounds[b]` up to `bounds[b + 1]`.
    terms : Terms
        The functions of the covariates that have coefficients.
    coefficients : ndarray of shape (intervals, terms)
        Log hazard ratios.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.hazards import TimeVaryingHazard
    >>> from jssl.hazards.terms import LINEAR, Terms
    >>> times, baseline = np.array([1.0, 2.0]), np.array([0, 0.1, 0.2])
    >>> terms, ratios = Terms.unscaled([(0, LINEAR, [])]), np.array([[3.0], [1.0]])
    >>> hazard = TimeVaryingHazard(times, baseline, np.arange(3), terms, np.log(ratios))
    >>> hazard.cumulative(np.ones((1, 1)), times)
    array([[0.3, 0.4]])
    """

    terms: Terms
    coefficients: Floats

    def relative_rates(self, values: Floats) -> Floats:
        return np.exp(self.terms.combine_each(values, self.coefficients))

    def check(self, levels: Sequence[int]) -> None:
        super().check(levels)
        require(isinstance(self.terms, Terms), "terms are missing")
        self.terms.check(len(levels))
        shape = len(self.bounds) - 1, len(self.terms)
        require_array(self.coefficients, "coefficients", np.float64, *shape)
