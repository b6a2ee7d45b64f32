"""Ridge Cox regression."""

from typing import TYPE_CHECKING

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner, InnerFolds

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class RidgeCox(BuiltInLearner):
    """Cox regression with a ridge penalty tuned by inner cross-validation."""

    type = "ridge_cox"
    supports = EVERY_DESIGN
    inner_folds: InnerFolds = 5

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.design import penalized_design
        from jssl.fitting.ridge import tuned_ridge

        design = penalized_design(data, data.with_gaps(data.columns(self.covariates)))
        return tuned_ridge(data, design, self.inner_folds)
