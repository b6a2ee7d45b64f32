"""Ridge Cox regression."""

from typing import TYPE_CHECKING

import numpy as np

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
        from jssl.fitting.design import linear_design
        from jssl.fitting.tuning import tuned_ridge

        design = linear_design(data, data.columns(self.covariates))
        return tuned_ridge(data, design, np.eye(len(design.terms)), self.inner_folds)
