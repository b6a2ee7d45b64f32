"""Choosing a Cox penalty by cross-validation within the training rows."""

from collections.abc import Callable

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.fitting.baseline import nelson_aalen, proportional_hazard
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design
from jssl.fitting.newton import maximize, solve
from jssl.fitting.partial_likelihood import RiskSets
from jssl.hazards import ProportionalHazard

# With fewer events there is nothing to tune on, and a tuned learner ignores the covariates.
FEWEST_EVENTS = 3
_FARTHEST_SD = 4.0
_ENOUGH_ROWS, _ENOUGH_EVENTS = 100_000, 5_000
# As priors: a log hazard ratio per SD of about 0.01 at one end, and about 1 at the other.
_RIDGE_STRENGTHS = np.geomspace(8192, 1, 11)


def tuning_rows(data: TransitionData) -> Integers:
    """All rows; or of a very large cohort, a random share that still has plenty of events."""
    share = max(_ENOUGH_ROWS / len(data), _ENOUGH_EVENTS / data.event.sum())
    return np.flatnonzero(np.random.default_rng([data.seed, 1]).random(len(data)) < share)


def best_on_path(
    data: TransitionData,
    matrix: Floats,
    rows: Integers,
    folds: int,
    fit_path: Callable[[Integers], Floats],
) -> int:
    """The place on a path of penalties with the best cross-validated partial likelihood in `rows`.

    `fit_path` gives the coefficients (terms, penalties) for some of the rows. A fold's score is
    the likelihood of all rows less that of the fitted rows, which keeps risk sets large
    (Verweij and van Houwelingen).
    """
    risk_sets = RiskSets.of(data).take(rows)
    fold, everyone = data.inner_folds(folds)[rows], np.ones(len(rows), bool)
    # The likelihood of one far outlier has no bound, and would choose the penalty for everyone.
    matrix = matrix[rows].clip(-_FARTHEST_SD, _FARTHEST_SD)
    scores = []
    for held_out in range(folds):
        fitted = fold != held_out
        if risk_sets.event[fitted].any():
            predictors = matrix @ fit_path(rows[fitted])
            whole, part = risk_sets.log_likelihoods(predictors, everyone, fitted)
            scores.append(whole - part)
    return int(np.argmax(np.sum(scores, axis=0))) if scores else 0


def tuned_ridge(
    data: TransitionData, design: Design, penalty: Floats, folds: int
) -> ProportionalHazard:
    """The Cox model under the best multiple of this penalty matrix."""
    if data.event.sum() < FEWEST_EVENTS or not len(design.terms):
        return nelson_aalen(data)
    strength = best_strength(data, design, penalty, folds)
    fit = maximize(RiskSets.of(data), design.matrix, strength * penalty)
    return proportional_hazard(data, design, fit.coefficients)


def best_strength(data: TransitionData, design: Design, penalty: Floats, folds: int) -> float:
    def fit_path(rows: Integers) -> Floats:
        risk_sets, matrix = RiskSets.of(data).take(rows), design.matrix[rows]
        path = [np.zeros(len(design.terms))]
        for strength in _RIDGE_STRENGTHS:
            # Neighbouring solutions are so close that one Newton step reaches the next.
            _, gradient, information = risk_sets.derivatives(matrix, path[-1])
            pull = strength * penalty
            path.append(path[-1] + solve(information + pull, gradient - pull @ path[-1]))
        return np.column_stack(path[1:])

    return _RIDGE_STRENGTHS[best_on_path(data, design.matrix, tuning_rows(data), folds, fit_path)]
