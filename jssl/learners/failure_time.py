"""Accelerated failure time models."""

from typing import TYPE_CHECKING

from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class _FailureTime(BuiltInLearner):
    supports = EVERY_DESIGN
    ridge: float = Field(
        default=0.0,
        ge=0,
        le=1e12,
        description="Subtracts ridge / 2 times the squared standardised coefficients "
        "from the log likelihood.",
    )

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.failure_time import fit_failure_time

        return fit_failure_time(data, data.columns(self.covariates), self.type, self.ridge)


class Weibull(_FailureTime):
    """Weibull regression, fitted by lifelines."""

    type = "weibull"


class LogNormal(_FailureTime):
    """Log-normal regression, fitted by lifelines."""

    type = "log_normal"


class LogLogistic(_FailureTime):
    """Log-logistic regression, fitted by lifelines."""

    type = "log_logistic"
