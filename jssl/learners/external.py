"""Any scikit-survival or lifelines estimator as a learner."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN

if TYPE_CHECKING:
    from jssl.hazards import Hazard

# scikit-survival's boosting accepts weights too, but leaves them out of its baseline.
_TAKE_WEIGHTS = {
    "CoxPHFitter",
    "AalenAdditiveFitter",
    "RandomSurvivalForest",
    "ExtraSurvivalTrees",
    "SurvivalTree",
}


@dataclass(frozen=True)
class External:
    """Fits a copy of `estimator` on the covariates, with factors as indicator columns.

    Log-linear proportional hazards and lifelines' Weibull, log-normal and log-logistic models
    are frozen to arrays. Any other predicts as usual, but a model that uses it cannot be saved.
    A training refuses it if the cohort has entry times or weights that are not in `supports`.

    Parameters
    ----------
    estimator : object
        An unfitted lifelines regression, or a scikit-survival estimator that has
        `predict_cumulative_hazard_function`.
    covariates : sequence of str, optional
        The covariates to use. All of them by default.

    Examples
    --------
    >>> from sksurv.linear_model import CoxPHSurvivalAnalysis
    >>> from jssl.learners import External
    >>> External(CoxPHSurvivalAnalysis(), covariates=["age"]).supports
    frozenset()
    """

    estimator: Any
    covariates: Sequence[str] | None = None

    @property
    def supports(self) -> frozenset[str]:
        """What reaches the estimator's predictions, which is less than its `fit` accepts."""
        kinds = {kind.__name__ for kind in type(self.estimator).__mro__}
        if "ParametricRegressionFitter" in kinds or (
            "CoxPHFitter" in kinds and not self.estimator.strata
        ):
            return EVERY_DESIGN
        return frozenset({"weights"} if kinds & _TAKE_WEIGHTS else ())

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.external import fit_external

        return fit_external(self.estimator, data, data.columns(self.covariates))
