"""Accelerated failure time: log T = location + linear predictor + scale * error."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr

from jssl.arrays import Floats
from jssl.hazards.base import LARGEST_LOG_RATE, Hazard, require, require_array, require_times
from jssl.hazards.proportional import ProportionalHazard
from jssl.hazards.terms import Terms

_ERROR_HAZARDS: dict[str, Callable[[Floats], Floats]] = {
    "weibull": np.exp,
    "log_normal": lambda error: -log_ndtr(-error),
    "log_logistic": lambda error: np.logaddexp(0, error),
}


@dataclass(frozen=True, eq=False)
class ParametricHazard(Hazard):
    """A failure time model's own hazard at each of `times`, and constant between them.

    Parameters
    ----------
    times : ndarray of shape (steps,)
        Increasing. They start with 0 only if `at_zero` jumps there.
    distribution : {"weibull", "log_normal", "log_logistic"}
        That of the time.
    location, scale : float
        log time = location + terms @ coefficients + scale * error.
    terms : Terms
        The functions of the covariates that have coefficients.
    coefficients : ndarray of shape (terms,)
        Their effects on log time.
    at_zero : ProportionalHazard, optional
        The hazard of events at time 0, which the distribution cannot give.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.hazards import ParametricHazard
    >>> from jssl.hazards.terms import Terms
    >>> times = np.array([1.0, 2.0])
    >>> hazard = ParametricHazard(times, "weibull", 0.0, 0.5, Terms.unscaled([]), np.zeros(0))
    >>> hazard.cumulative(np.zeros((1, 0)), times)
    array([[1., 4.]])
    """

    times: Floats
    distribution: str
    location: float
    scale: float
    terms: Terms
    coefficients: Floats
    at_zero: ProportionalHazard = field(default_factory=ProportionalHazard.zero)

    def cumulative(self, values: Floats, times: Floats) -> Floats:
        later = self.times[int(self.times[0] == 0) :]
        steps = later.searchsorted(times, side="right")
        reached, position = np.unique(steps, return_inverse=True)
        log_time = np.log(later[np.maximum(reached - 1, 0)])
        center = self.location + self.terms.combine(values, self.coefficients)
        error = np.minimum((log_time - center[:, None]) / self.scale, LARGEST_LOG_RATE)
        hazard = (_ERROR_HAZARDS[self.distribution](error) * (reached > 0)).take(position, axis=1)
        if len(self.at_zero.times):
            hazard += self.at_zero.cumulative(values, times)
        return hazard

    def check(self, levels: Sequence[int]) -> None:
        require_times(self.times)
        require(len(self.times) and self.times[-1] > 0, "times are not positive")
        require(isinstance(self.at_zero, ProportionalHazard), "the jump at time 0 is missing")
        self.at_zero.check(levels)
        require(np.array_equal(self.at_zero.times, self.times[self.times == 0]), "times differ")
        require(self.distribution in _ERROR_HAZARDS, "the distribution is unknown")
        require(abs(self.location) < 1e6 and 1e-12 < self.scale < 1e12, "a parameter is not finite")
        require(isinstance(self.terms, Terms), "terms are missing")
        self.terms.check(len(levels))
        require_array(self.coefficients, "coefficients", np.float64, len(self.terms))
