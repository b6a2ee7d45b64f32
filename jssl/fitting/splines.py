"""Spline Cox regression, in which the outcome chooses each curve's scale and hinges.

A pilot fit gives each row's expected events E and residual r. A hinge h, made orthogonal to its
covariate's terms under the weights E, is added if its score statistic

    (sum r h)^2 / max(sum E h^2, sum r^2 h^2)

is large. The second variance keeps any few patients from earning a hinge by themselves.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from jssl.arrays import Floats
from jssl.fitting.curves import FEWEST_EVENTS_TO_CHOOSE, Curve
from jssl.fitting.data import TransitionData
from jssl.fitting.design import (
    Design,
    Term,
    penalized_design,
    penalized_terms,
    span,
    with_levels_alike,
)
from jssl.fitting.newton import penalized_fit
from jssl.fitting.ridge import tuned_ridge
from jssl.fitting.time_varying import fit_time_varying
from jssl.fitting.tuning import tuning_sample
from jssl.hazards import Hazard
from jssl.hazards.terms import Terms

_ALWAYS_AFFORDABLE, _NEVER_AFFORDABLE = 300, 2000  # terms
_PILOT_STRENGTH = 4.0
_ROUNDS = 3
# The evidence needed, as chi-squared with one degree of freedom.
_FOR_ANOTHER_SCALE, _FOR_A_HINGE = 4.0, 7.0


def fit_splines(
    data: TransitionData,
    columns: list[int],
    n_knots: int,
    stiffness: float,
    n_intervals: int,
    folds: int,
) -> Hazard:
    numbers = [column for column in columns if data.covariates[column].levels is None]
    others = [column for column in columns if data.covariates[column].levels is not None]
    factors = [term for column in others for term in penalized_terms(data, column)]
    n_terms = len(numbers) * (n_knots - 1) + len(factors)
    if n_terms > min(max(len(data), _ALWAYS_AFFORDABLE), _NEVER_AFFORDABLE):
        data.warn(
            f"curves would need {n_terms} coefficients for {len(data)} patients, so every effect "
            "is straight and constant, as in ridge_cox. List fewer covariates to get curves."
        )
        return tuned_ridge(data, penalized_design(data, columns), folds)
    curves = [Curve.of(column, data.values[:, column], data.event, n_knots) for column in numbers]
    values = data.values.copy()
    for curve in curves:
        values[:, curve.column] = curve.tamed(values[:, curve.column])
    if data.event.sum() >= FEWEST_EVENTS_TO_CHOOSE:
        curves = _chosen(data, values, curves, factors, stiffness)
    design = _design(values, curves, factors, data.weight)
    del values
    penalty = _penalty(design, curves, stiffness, data.weight)
    return fit_time_varying(data, design, penalty, n_intervals, folds)


def _design(
    values: Floats, curves: list[Curve], factors: list[Term], weight: Floats | None
) -> Design:
    terms = [term for curve in curves for term in curve.terms()] + factors
    terms.sort(key=lambda term: term[0])
    return with_levels_alike(Design.standardized(values, terms, weight))


def _penalty(
    design: Design, curves: list[Curve], stiffness: float, weight: Floats | None
) -> Floats:
    """The variance of each covariate's straight line, plus `stiffness` times that of its bend."""
    penalty = np.eye(len(design.terms))
    for curve in curves:
        own = span(design.terms, curve.column)
        if (block := design.matrix[:, own]).shape[1] > 1:
            correlation = block.T @ (block if weight is None else block * weight[:, None])
            correlation /= correlation[0, 0]
            straight = np.outer(correlation[0], correlation[0])
            # With few distinct values in a tail, terms can coincide.
            penalty[own, own] *= 1e-9
            penalty[own, own] += straight + stiffness * (correlation - straight)
    return penalty


def _chosen(
    data: TransitionData, values: Floats, curves: list[Curve], factors: list[Term], stiffness: float
) -> list[Curve]:
    """In each round, every curve may make the one change that the pilot fit asks for."""
    rows, risk_sets = tuning_sample(data)
    values = values[rows]
    for _ in range(_ROUNDS if any(len(curve.knots) for curve in curves) else 0):
        design = _design(values, curves, factors, risk_sets.weight)
        penalty = _PILOT_STRENGTH * _penalty(design, curves, stiffness, risk_sets.weight)
        pilot = penalized_fit(partial(risk_sets.derivatives, design.matrix), penalty)
        _, residual = risk_sets.residuals(design.matrix @ pilot)
        expected, before, curves = np.maximum(risk_sets.observed - residual, 0), curves, []
        for curve in before:
            own = span(design.terms, curve.column)
            if len(curve.knots) and own.stop > own.start:
                curve = _changed(
                    curve, values, design.matrix[:, own], pilot[own], expected, residual
                )
            curves.append(curve)
        if curves == before:
            break
    return curves


def _changed(
    curve: Curve,
    values: Floats,
    basis: Floats,
    coefficients: Floats,
    expected: Floats,
    residual: Floats,
) -> Curve:
    share = expected / expected.sum()
    basis = basis - share @ basis
    if curve.other_scale is not None:
        other = Terms.unscaled([curve.line(curve.reach, curve.other_scale)]).expand(values)[:, 0]
        # The scale on which a straight line explains more of the effect.
        effect = expected * (basis @ coefficients) + residual
        lines = np.array([basis[:, 0], other - share @ other])
        present, alternative = (lines @ effect) ** 2 / np.maximum(lines**2 @ expected, 1e-300)
        if alternative > present + _FOR_ANOTHER_SCALE:
            return replace(curve, scale=curve.other_scale, other_scale=None)
    if possible := [hinge for hinge in curve.possible_hinges if hinge not in curve.hinges]:
        hinges = Terms.unscaled([curve.line(own, curve.scale) for own in possible]).expand(values)
        hinges -= share @ hinges
        weighted = basis.T * expected
        hinges -= basis @ np.linalg.lstsq(weighted @ basis, weighted @ hinges)[0]
        scores = residual @ hinges
        variances = (np.array([expected, residual**2]) @ np.square(hinges, out=hinges)).max(axis=0)
        evidence = scores**2 / np.maximum(variances, 1e-300)
        if evidence.max() > _FOR_A_HINGE:
            return replace(curve, hinges=(*curve.hinges, possible[evidence.argmax()]))
    return curve
