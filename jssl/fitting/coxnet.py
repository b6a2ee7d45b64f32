"""Lasso and elastic-net coefficients from scikit-survival's Coxnet."""

from typing import Any

import numpy as np
import sklearn
from sksurv.linear_model import CoxnetSurvivalAnalysis

from jssl.arrays import Flags, Floats, Integers
from jssl.fitting.data import TransitionData
from jssl.fitting.tuning import best_on_path, tuning_rows

_PATH_LENGTH = 30


def survival_target(event: Flags, time: Floats) -> np.ndarray:
    """The structured array that scikit-survival takes."""
    target = np.empty(len(time), dtype=[("event", bool), ("time", np.float64)])
    target["event"], target["time"] = event, time
    return target


def tuned_coxnet(
    data: TransitionData, matrix: Floats, l1_ratio: float, penalized: Flags, folds: int
) -> Floats:
    target = survival_target(data.event, data.time)
    options = {"l1_ratio": l1_ratio, "penalty_factor": penalized.astype(float)}
    smallest = 1e-3 if len(matrix) > 2 * matrix.shape[1] else 1e-2
    whole = _fit(matrix, target, n_alphas=_PATH_LENGTH, alpha_min_ratio=smallest, **options)

    def fit_path(rows: Integers) -> Floats:
        path = _fit(matrix[rows], target[rows], alphas=whole.alphas_, **options).coef_
        # Coxnet ends a path early once it stops improving.
        return path[:, np.minimum(np.arange(len(whole.alphas_)), path.shape[1] - 1)]

    rows = tuning_rows(data)
    best = whole.alphas_[best_on_path(data, matrix, rows, folds, fit_path)]
    # Coxnet's penalty is per row, and the best one falls with the square root of their number.
    best *= np.sqrt(len(rows) / len(data))
    return whole.coef_[:, np.abs(whole.alphas_ - best).argmin()]


def _fit(matrix: Floats, target: np.ndarray, **options: Any) -> CoxnetSurvivalAnalysis:
    with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        while True:
            try:
                return CoxnetSurvivalAnalysis(**options).fit(matrix, target)
            except ArithmeticError:
                # Under separation the weakest penalties overflow; the rest of the path is sound.
                if "alphas" in options and len(options["alphas"]) > 1:
                    options["alphas"] = options["alphas"][: len(options["alphas"]) * 2 // 3]
                elif options.get("alpha_min_ratio", 1) < 0.3:
                    options["alpha_min_ratio"] *= 3
                else:
                    raise
