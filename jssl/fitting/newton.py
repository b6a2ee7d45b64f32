"""Newton's method for Cox models with a quadratic penalty."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from jssl.arrays import Flags, Floats
from jssl.fitting.partial_likelihood import RiskSets
from jssl.hazards.base import LARGEST_LOG_RATE

_MAX_ITERATIONS = 40
_GAIN_TOLERANCE = 1e-11
# A last step of this gain leaves an error far below a standard error: enough for a tuned fit.
_NEAR_ENOUGH = 1e-2

Derivatives = Callable[[Floats], tuple[float, Floats, Floats]]


@dataclass(frozen=True, eq=False)
class CoxFit:
    """`diverging` marks the coefficients that still moved when the likelihood had stopped."""

    coefficients: Floats
    information: Floats
    diverging: Flags


def maximize(
    risk_sets: RiskSets, matrix: Floats, penalty: Floats, start: Floats | None = None
) -> CoxFit:
    """Maximise the log partial likelihood minus b' penalty b / 2."""
    coefficients, step, curvature = climb(partial(risk_sets.derivatives, matrix), penalty, start)
    diverging = np.abs(step) > 1e-2
    # Where the bound on the predictor cuts in, the likelihood is flat only because of it.
    predictor = matrix @ coefficients
    if max(predictor.max(), -predictor[risk_sets.event].min(initial=0)) >= LARGEST_LOG_RATE:
        reach = np.abs(matrix).max(axis=0) * np.abs(coefficients)
        diverging |= reach >= reach.max() / 4
    return CoxFit(coefficients if diverging.any() else coefficients + step, curvature, diverging)


def penalized_fit(derivatives: Derivatives, penalty: Floats, start: Floats | None = None) -> Floats:
    """The coefficients under a penalty that keeps them all finite."""
    coefficients, step, _ = climb(derivatives, penalty, start, _NEAR_ENOUGH)
    return coefficients + step


def climb(
    derivatives: Derivatives, penalty: Floats, start: Floats | None = None, enough: float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """The coefficients at which the penalised likelihood stops rising, the step that would come
    next, and the curvature there. It stops early once a step would gain less than `enough`."""
    coefficients, step = np.zeros(len(penalty)) if start is None else start, np.zeros(len(penalty))
    best, curvature = -np.inf, penalty
    for _ in range(_MAX_ITERATIONS):
        trial = coefficients + step
        value, gradient, information = derivatives(trial)
        value -= float(trial @ penalty @ trial) / 2
        if not value >= best - 1e-12 * abs(best):
            step /= 2
            continue
        best, coefficients, curvature = value, trial, information + penalty
        gradient -= penalty @ coefficients
        step = solve(curvature, gradient)
        if gradient @ step < max(enough, _GAIN_TOLERANCE * (1 + abs(best))):
            break
    return coefficients, step, curvature


def solve(curvature: Floats, gradient: Floats) -> np.ndarray:
    try:
        return np.linalg.solve(curvature, gradient)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(curvature, gradient)[0]
