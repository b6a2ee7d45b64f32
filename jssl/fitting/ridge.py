"""Cox regression that maximises the log partial likelihood less strength * b' penalty b / 2."""

from functools import partial

import numpy as np

from jssl.arrays import Flags, Floats
from jssl.fitting.baseline import nelson_aalen, proportional_hazard
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design
from jssl.fitting.newton import penalized_fit, solve
from jssl.fitting.partial_likelihood import RiskSets
from jssl.fitting.rank import row_space
from jssl.fitting.tuning import FEWEST_EVENTS, best_on_path, scored_matrix, tuning_sample
from jssl.hazards import ProportionalHazard

# As priors: a log hazard ratio per SD of about 0.01 at one end, and about 1 at the other. Beyond
# so many terms they grow in proportion, as each term must then explain less.
_STRENGTHS, _MANY_TERMS = np.geomspace(8192, 1, 11), 100
# The likelihood is as good as quadratic while no row's predictor moves further than this.
_TRUSTED_MOVE = 1.0
_MOST_STEPS = 20


def tuned_ridge(
    data: TransitionData, design: Design, folds: int, penalty: Floats | None = None
) -> ProportionalHazard:
    """The Cox model under the best multiple of the penalty matrix, by default the identity."""
    if data.event.sum() < FEWEST_EVENTS or not len(design.terms):
        return nelson_aalen(data)
    basis = row_space(design.matrix) if penalty is None and len(design.terms) > len(data) else None
    matrix = design.matrix if basis is None else design.matrix @ basis
    penalty = np.eye(matrix.shape[1]) if penalty is None else penalty
    strength, start = best_strength(data, design, penalty, folds, basis)
    fitted = penalized_fit(
        partial(RiskSets.of(data).derivatives, matrix), strength * penalty, start
    )
    return proportional_hazard(data, design, fitted if basis is None else basis @ fitted)


def best_strength(
    data: TransitionData, design: Design, penalty: Floats, folds: int, basis: Floats | None = None
) -> tuple[float, Floats]:
    """With rough coefficients at that strength. They and the penalty are in `basis`, if any."""
    rows, risk_sets = tuning_sample(data)
    strengths = _STRENGTHS * max(1, len(design.terms) / _MANY_TERMS)
    matrix = design.matrix if len(rows) == len(data) else design.matrix[rows]
    scored = scored_matrix(design, rows)
    if basis is not None:
        matrix, scored = matrix @ basis, scored @ basis

    def fit_path(fitted: Flags) -> Floats:
        return _path(risk_sets.take(fitted), matrix[fitted], penalty, strengths)

    best, start = best_on_path(risk_sets, scored, data.inner_folds(folds, rows), fit_path)
    return strengths[best], start


def _path(risk_sets: RiskSets, matrix: Floats, penalty: Floats, strengths: Floats) -> Floats:
    """Neighbouring solutions are close, so one set of derivatives often serves several."""
    anchor, path = np.zeros(len(penalty)), []
    value, gradient, information = risk_sets.derivatives(matrix, anchor)
    for strength in strengths:
        pull = strength * penalty
        step = solve(information + pull, gradient - pull @ anchor)
        for _ in range(_MOST_STEPS):
            if np.abs(matrix @ step).max() < _TRUSTED_MOVE:
                break
            trial = anchor + step
            there = risk_sets.derivatives(matrix, trial)
            if there[0] - trial @ pull @ trial / 2 >= value - anchor @ pull @ anchor / 2:
                anchor, (value, gradient, information) = trial, there
                step = solve(information + pull, gradient - pull @ anchor)
            else:
                step /= 2
        path.append(anchor + step)
    return np.column_stack(path)
