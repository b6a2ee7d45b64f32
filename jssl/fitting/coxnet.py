"""Lasso and elastic-net coefficients: from scikit-survival's Coxnet, wherever it takes the data."""

from typing import Any

import numpy as np
import sklearn
from sksurv.linear_model import CoxnetSurvivalAnalysis

from jssl.arrays import Flags, Floats
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design
from jssl.fitting.partial_likelihood import RiskSets
from jssl.fitting.proximal import elastic_net_path, largest_alpha
from jssl.fitting.tuning import best_on_path, scored_matrix, tuning_rows

_PATH_LENGTH = 30


def survival_target(event: Flags, time: Floats) -> np.ndarray:
    """The structured array that scikit-survival takes."""
    target = np.empty(len(time), dtype=[("event", bool), ("time", np.float64)])
    target["event"], target["time"] = event, time
    return target


def tuned_elastic_net(
    data: TransitionData, design: Design, l1_ratio: float, penalized: Flags, folds: int
) -> Floats:
    matrix, risk_sets, rows = design.matrix, RiskSets.of(data), tuning_rows(data)
    smallest = 1e-3 if len(matrix) > 2 * matrix.shape[1] else 1e-2
    if data.entry is None and data.weight is None:
        target = survival_target(data.event, data.time)
        options = {"l1_ratio": l1_ratio, "penalty_factor": penalized.astype(float)}
        whole = _fit(matrix, target, n_alphas=_PATH_LENGTH, alpha_min_ratio=smallest, **options)
        alphas, path = whole.alphas_, whole.coef_

        def fit_path(fitted: Flags) -> Floats:
            own = _fit(matrix[rows[fitted]], target[rows[fitted]], alphas=alphas, **options).coef_
            # Coxnet ends a path early once it stops improving.
            return own[:, np.minimum(np.arange(len(alphas)), own.shape[1] - 1)]
    else:
        largest = largest_alpha(risk_sets, matrix, l1_ratio, penalized)
        alphas = largest * np.geomspace(1, smallest, _PATH_LENGTH)
        path = elastic_net_path(risk_sets, matrix, l1_ratio, penalized, alphas)

        def fit_path(fitted: Flags) -> Floats:
            own = rows[fitted]
            return elastic_net_path(risk_sets.take(own), matrix[own], l1_ratio, penalized, alphas)

    fold = data.inner_folds(folds, rows)
    place, _ = best_on_path(risk_sets.take(rows), scored_matrix(design, rows), fold, fit_path)
    # The penalty is per row, and the best one falls with the square root of their number.
    return path[:, np.abs(alphas - alphas[place] * np.sqrt(len(rows) / len(data))).argmin()]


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
