"""Lasso and elastic-net Cox regression."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner, InnerFolds
from jssl.learners.cox import Cox

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class PenalizedCox(BuiltInLearner):
    """Lasso or elastic-net Cox regression, its penalty tuned by inner cross-validation.

    It shrinks all levels of a factor alike, and uses the fact that a value is missing.

    Parameters
    ----------
    l1_ratio : float, default 1
        The lasso's share of the penalty, above 0 and at most 1. For 0, use `RidgeCox`.
    unpenalized : sequence of str, default ()
        Covariates exempt from the penalty.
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
    >>> from jssl.learners import PenalizedCox
    >>> PenalizedCox(l1_ratio=0.5, unpenalized=["age"]).unpenalized
    ('age',)
    """

    type = "penalized_cox"
    supports = EVERY_DESIGN
    l1_ratio: float = Field(
        default=1.0, gt=0, le=1, description="1 is the lasso. For 0, use the ridge_cox learner."
    )
    unpenalized: tuple[str, ...] = Field(
        default=(), description="Covariates exempt from the penalty."
    )
    inner_folds: InnerFolds = 5

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.baseline import proportional_hazard
        from jssl.fitting.coxnet import tuned_elastic_net
        from jssl.fitting.design import penalized_design
        from jssl.fitting.tuning import FEWEST_EVENTS

        design = penalized_design(data, data.with_gaps(data.columns(self.covariates)))
        penalized = ~np.isin(design.terms.column, data.columns(self.unpenalized))
        if not penalized.any() or data.event.sum() < FEWEST_EVENTS:
            exempt = [data.covariates[column].name for column in design.terms.column[~penalized]]
            return Cox(covariates=tuple(exempt)).fit(data)
        coefficients = tuned_elastic_net(data, design, self.l1_ratio, penalized, self.inner_folds)
        return proportional_hazard(data, design, coefficients)
