"""Restricted cubic splines that are safe on skewed laboratory values."""

import numpy as np

from jssl.arrays import Floats
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design, Term, plain_terms
from jssl.hazards.terms import SPLINE_CUBIC, SPLINE_LINEAR

_FEWEST_DISTINCT_VALUES = 8
_CLIPPED_SHARE = 0.005
_SKEWED = 1.0
_SMALLEST_RANGE = 1e-30  # below it, cubes underflow


def spline_design(data: TransitionData, columns: list[int], n_knots: int) -> Design:
    terms: list[Term] = []
    for column in columns:
        is_number = data.covariates[column].levels is None
        splines = _spline_terms(column, data.values[:, column], n_knots) if is_number else []
        terms += splines or plain_terms(data, column)
    return Design.standardized(data.values, terms)


def _spline_terms(column: int, x: Floats, n_knots: int) -> list[Term]:
    """Clip the extremes, take a logarithm if that undoes a long right tail, and place the knots."""
    low, high = np.quantile(x, [_CLIPPED_SHARE, 1 - _CLIPPED_SHARE])
    x = np.clip(x, low, high)
    distinct = np.unique(x)
    if len(distinct) < _FEWEST_DISTINCT_VALUES or high - low < _SMALLEST_RANGE:
        return []
    origin = spread = 0.0
    if (skewness := _skewness(x)) > _SKEWED:
        start = min(low, 0.0)
        unit = np.quantile(x[x > start] - start, 0.02) / 2
        logged = np.arcsinh((x - start) / unit)
        if abs(_skewness(logged)) < skewness:
            x, origin, spread = logged, start, unit
    transform = [low, high, origin, spread]
    knots = np.unique(np.quantile(x, np.linspace(0.05, 0.95, n_knots)))
    cubic = [(column, SPLINE_CUBIC, [*transform, knot, *knots[-2:]]) for knot in knots[:-2]]
    return [(column, SPLINE_LINEAR, transform), *cubic]


def _skewness(x: Floats) -> float:
    z = (x - x.mean()) / x.std()
    return float(np.mean(z * z * z))


def spline_penalty(design: Design, stiffness: float) -> Floats:
    """The variance of each covariate's straight line, plus `stiffness` times that of its bend."""
    terms = design.terms
    penalty = np.eye(len(terms))
    for line in np.flatnonzero(terms.kind == SPLINE_LINEAR):
        own = np.flatnonzero(terms.column == terms.column[line])
        correlation = design.matrix[:, own].T @ design.matrix[:, own] / len(design.matrix)
        straight = np.outer(correlation[0], correlation[0])
        penalty[np.ix_(own, own)] = straight + stiffness * (correlation - straight)
    return penalty
