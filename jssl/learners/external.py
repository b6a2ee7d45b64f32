"""Any scikit-survival or lifelines estimator as a learner."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from jssl.fitting.data import TransitionData

if TYPE_CHECKING:
    from jssl.hazards import Hazard


@dataclass(frozen=True)
class External:
    """Fits a copy of `estimator` on the covariates, with factors as indicator columns.

    Log-linear proportional hazards and lifelines' Weibull, log-normal and log-logistic models
    are frozen to arrays. Any other predicts as usual, but a model that uses it cannot be saved.
    """

    estimator: Any
    covariates: Sequence[str] | None = None

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.external import fit_external

        return fit_external(self.estimator, data, data.columns(self.covariates))
