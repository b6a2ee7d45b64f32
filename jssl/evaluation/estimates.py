"""Figures with 95% intervals, made from influence functions.

With influences f, sampling weights w of mean 1, and n rows in G independent groups, the variance is
the sandwich one (Liang and Zeger, Biometrika 1986):

    G / (G - 1) * sum over groups of (sum of w * f / n)^2

Where groups hold several rows, Student's t on G - 1 degrees of freedom replaces the normal.
"""

from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

if TYPE_CHECKING:
    from jssl.outcome import Outcome

Z_95 = NormalDist().inv_cdf(0.975)
_NO_VARIATION = 1e-12
_LARGEST_EXPONENT = 50.0

Scale = Literal["linear", "log", "logit", "log_complement"]


class Report(BaseModel):
    """A result that is safe to serve as JSON: it refuses NaN and infinity."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Estimate(Report):
    """A figure with its 95% interval. Whatever is undefined is None, and `reason` says why.

    Examples
    --------
    >>> from jssl.evaluation import Estimate
    >>> Estimate(reason="Nobody had this event by this time.").estimate is None
    True
    """

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    standard_error: float | None = None
    reason: str | None = Field(default=None, description="Why a figure or interval is missing.")


@dataclass(frozen=True)
class Undefined:
    """Stands in for a statistic that these patients cannot give."""

    reason: str

    def summary(self, scale: Scale = "linear") -> Estimate:
        return Estimate(reason=self.reason)


def sampling_weights(outcome: "Outcome") -> np.ndarray:
    """With a mean of 1, so that their scale changes nothing."""
    weight = outcome.weight
    if weight is None or not np.ptp(weight):
        return np.ones(len(outcome))
    return weight / weight.mean()


@dataclass(frozen=True)
class Statistic:
    """A value, and the influence on it of each independent patient or group."""

    value: float
    influence: np.ndarray
    is_grouped: bool = False

    @classmethod
    def of(cls, value: float, influence: np.ndarray, outcome: "Outcome") -> Self:
        """From each row's influence. Within one group, such as a centre, rows count singly."""
        influence = influence * sampling_weights(outcome)
        if outcome.group is not None:
            sums = np.bincount(outcome.group, influence)[np.bincount(outcome.group) > 0]
            if 1 < len(sums) < len(influence):
                return cls(value, sums * len(sums) / len(influence), is_grouped=True)
        return cls(value, influence)

    @classmethod
    def mean_of(cls, values: np.ndarray, outcome: "Outcome") -> Self:
        mean = float(np.mean(sampling_weights(outcome) * values))
        return cls.of(mean, values - mean, outcome)

    @property
    def critical_value(self) -> float:
        if not self.is_grouped:
            return Z_95
        from scipy.special import stdtrit  # the service imports this module, and need not wait

        return float(stdtrit(len(self.influence) - 1, 0.975))

    @property
    def standard_error(self) -> float:
        n = len(self.influence)
        return float(np.sqrt(np.var(self.influence) / max(n - 1, 1)))

    def summary(self, scale: Scale = "linear") -> Estimate:
        """The Wald interval on `scale`, which keeps it within the figure's range."""
        error = self.standard_error
        if error < _NO_VARIATION:
            reason = "No interval: the figure does not vary between these patients."
            return Estimate(estimate=self.value, reason=reason)
        lower, upper = _interval(self.value, self.critical_value * error, scale)
        return Estimate(estimate=self.value, lower=lower, upper=upper, standard_error=error)


def difference(first: Statistic | Undefined, second: Statistic | Undefined) -> Estimate:
    """`first` minus `second`, both measured on the same patients."""
    if isinstance(first, Undefined):
        return first.summary()
    if isinstance(second, Undefined):
        return second.summary()
    influence = first.influence - second.influence
    return replace(first, value=first.value - second.value, influence=influence).summary()


def ratio(numerator: Statistic, denominator: Statistic) -> Statistic:
    value = numerator.value / denominator.value
    influence = (numerator.influence - value * denominator.influence) / denominator.value
    return replace(numerator, value=value, influence=influence)


def proportion(share: Statistic, weights: np.ndarray) -> Estimate:
    """Wilson's interval at the effective sample size, which stays honest at 0 and 1."""
    value, error = min(share.value, 1.0), share.standard_error
    varies = error >= _NO_VARIATION
    largest = min(weights.sum() ** 2 / (weights**2).sum(), len(share.influence))
    size = value * (1 - value) / error**2 if varies else largest
    shrinkage = share.critical_value**2 / size
    centre = value + shrinkage / 2
    half_width = np.sqrt(shrinkage * value * (1 - value) + shrinkage**2 / 4)
    return Estimate(
        estimate=value,
        lower=min(max((centre - half_width) / (1 + shrinkage), 0.0), value),
        upper=max(min((centre + half_width) / (1 + shrinkage), 1.0), value),
        standard_error=error if varies else None,
    )


def _interval(value: float, margin: float, scale: Scale) -> tuple[float, float]:
    if scale == "linear":
        return value - margin, value + margin
    if scale == "log_complement":
        lower, upper = _interval(1 - value, margin, "log")
        return 1 - upper, 1 - lower
    if scale == "logit":
        lower, upper = _interval(value / (1 - value), margin / (1 - value) ** 2, "log")
        return lower / (1 + lower), upper / (1 + upper)
    factor = float(np.exp(min(margin / value, _LARGEST_EXPONENT)))
    return value / factor, value * factor
