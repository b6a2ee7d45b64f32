"""Ridge Cox regression."""

from typing import TYPE_CHECKING

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner, InnerFolds

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class RidgeCox(BuiltInLearner):
    """Cox regression with a ridge penalty tuned by inner cross-validation.

    It shrinks all levels of a factor alike, uses the fact that a value is missing, and stays quick
    with far more covariates than patients.

    Parameters
    ----------
    inner_folds : int, default 5
        Folds of the cross-validation that tunes the penalty. Groups stay whole in them.
    covariates : sequence of str, optional
        The covariates to use. All of them by default.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> from jssl.learners import RidgeCox
    >>> RidgeCox(inner_folds=10).inner_folds
    10
    """

    type = "ridge_cox"
    supports = EVERY_DESIGN
    inner_folds: InnerFolds = 5

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.design import penalized_design
        from jssl.fitting.ridge import tuned_ridge

        design = penalized_design(data, data.with_gaps(data.columns(self.covariates)))
        return tuned_ridge(data, design, self.inner_folds)
