"""The elastic-net path for risk sets with entry times or weights, which Coxnet does not take.

At each alpha it minimises, over n rows,

    -log likelihood / n + alpha * (l1_ratio * sum |b| + (1 - l1_ratio) * sum b^2 / 2)

by coordinate descent on successive quadratic approximations (Simon, Friedman, Hastie and
Tibshirani, J Stat Softw 2011), here with the exact information of the terms in play.
"""

import numpy as np
from numba import float64

from jssl.arrays import Flags, Floats
from jssl.compiled import kernel, reads
from jssl.fitting.newton import maximize
from jssl.fitting.partial_likelihood import RiskSets

_MOST_STEPS, _MOST_SWEEPS = 30, 500
_SETTLED = 1e-4


def largest_alpha(risk_sets: RiskSets, matrix: Floats, l1_ratio: float, penalized: Flags) -> float:
    """The least that keeps every penalised coefficient at 0."""
    exempt = matrix.compress(~penalized, axis=1)
    fit = maximize(risk_sets, exempt, 1e-3 * np.eye(exempt.shape[1]))
    slopes = risk_sets.residuals(exempt @ fit.coefficients)[1] @ matrix
    return float(np.abs(slopes[penalized]).max()) / (len(matrix) * l1_ratio)


def elastic_net_path(
    risk_sets: RiskSets, matrix: Floats, l1_ratio: float, penalized: Flags, alphas: Floats
) -> Floats:
    """The coefficients, (terms, alphas)."""
    coefficients, path = np.zeros(matrix.shape[1]), []
    for alpha in alphas * len(matrix):
        # The trace of a ridge keeps an exempt term finite if it separates the patients.
        l1, l2 = alpha * l1_ratio * penalized, np.where(penalized, alpha * (1 - l1_ratio), 1e-3)
        coefficients = _minimize(risk_sets, matrix, l1, l2, coefficients)
        path.append(coefficients)
    return np.column_stack(path)


def _minimize(
    risk_sets: RiskSets, matrix: Floats, l1: Floats, l2: Floats, coefficients: Floats
) -> Floats:
    best, step = np.inf, np.zeros(len(coefficients))
    for _ in range(_MOST_STEPS):
        trial = coefficients + step
        value, residuals = risk_sets.residuals(matrix @ trial)
        cost = float(l1 @ np.abs(trial) + l2 @ trial**2 / 2) - value
        if not cost <= best:
            step /= 2
            continue
        best, coefficients, step = cost, trial, np.zeros(len(trial))
        free = (trial != 0) | (np.abs(residuals @ matrix) > l1)
        _, gradient, information = risk_sets.derivatives(matrix.compress(free, axis=1), trial[free])
        step[free] = _descend(gradient, information, l1[free], l2[free], trial[free]) - trial[free]
        if step[free] @ information @ step[free] < _SETTLED:
            return coefficients + step
    return coefficients


@kernel(reads(float64), reads(float64, 2), reads(float64), reads(float64), reads(float64))
def _descend(
    gradient: Floats, information: Floats, l1: Floats, l2: Floats, start: Floats
) -> Floats:
    coefficients, slope = start.copy(), gradient.copy()
    for _ in range(_MOST_SWEEPS):
        gain = 0.0
        for term in range(len(start)):
            curvature = max(information[term, term], 1e-12)
            pull = slope[term] + curvature * coefficients[term]
            target = (pull - min(max(pull, -l1[term]), l1[term])) / (curvature + l2[term])
            change = target - coefficients[term]
            if change != 0:
                coefficients[term] = target
                gain += curvature * change * change
                for other in range(len(start)):
                    slope[other] -= change * information[term, other]
        if gain < _SETTLED / 100:
            break
    return coefficients
