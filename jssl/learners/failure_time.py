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
    """Weibull regression, by maximum likelihood.

    Log time is linear in the covariates, with an extreme-value error. Its hazards are proportional.
    Events at time 0 get a jump of their own.

    Parameters
    ----------
    ridge : float, default 0
        Subtracts ridge / 2 times the squared standardised coefficients from the log likelihood.
    covariates : sequence of str, optional
        The covariates to use. All of them by default.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> from jssl.learners import Weibull
    >>> Weibull(ridge=2).ridge
    2.0
    """

    type = "weibull"


class LogNormal(_FailureTime):
    """Log-normal regression, by maximum likelihood.

    Log time is linear in the covariates, with a normal error.
    Events at time 0 get a jump of their own.

    Parameters
    ----------
    ridge : float, default 0
        Subtracts ridge / 2 times the squared standardised coefficients from the log likelihood.
    covariates : sequence of str, optional
        The covariates to use. All of them by default.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> from jssl.learners import LogNormal
    >>> LogNormal(ridge=2).ridge
    2.0
    """

    type = "log_normal"


class LogLogistic(_FailureTime):
    """Log-logistic regression, by maximum likelihood.

    Log time is linear in the covariates, with a logistic error.
    Events at time 0 get a jump of their own.

    Parameters
    ----------
    ridge : float, default 0
        Subtracts ridge / 2 times the squared standardised coefficients from the log likelihood.
    covariates : sequence of str, optional
        The covariates to use. All of them by default.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> from jssl.learners import LogLogistic
    >>> LogLogistic(ridge=2).ridge
    2.0
    """

    type = "log_logistic"
