"""Hazard ratios of the regression models among the winners."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.covariates import Covariate
from jssl.hazards import Hazard, ParametricHazard, ProportionalHazard, TimeVaryingHazard
from jssl.hazards.terms import LINEAR, Terms
from jssl.records import HazardRatio
from jssl.training.sample import Sample

_Z_95 = 1.959963984540054
# Of more covariates, such as genes, only those with the strongest effects are listed.
MOST_COVARIATES = 200


def hazard_ratios(
    hazard: Hazard | None, sample: Sample, transition: str, learner: str
) -> Iterator[HazardRatio]:
    """None for a model that has no such ratios; no interval for a penalised one."""
    for terms, coefficients, errors, period in _regressions(hazard):
        for column in _strongest_columns(terms, coefficients):
            own = np.flatnonzero(terms.column == column)
            for covariate, label, contrast in _contrasts(terms.take(own), sample, column):
                estimate = float(contrast @ coefficients[own])
                # Only contrasts of a single term have a standard error.
                is_single = np.count_nonzero(contrast) == 1
                margin = _Z_95 * abs(float(contrast @ errors[own])) * is_single
                yield HazardRatio(
                    transition=transition,
                    learner=learner,
                    covariate=covariate.name,
                    term=label + period,
                    hazard_ratio=_ratio(estimate),
                    lower=_ratio(estimate - margin) if margin else None,
                    upper=_ratio(estimate + margin) if margin else None,
                )


def _regressions(hazard: Hazard | None) -> Iterator[tuple[Terms, Floats, Floats, str]]:
    """Terms, log hazard ratios, their standard errors or zeros, and when they hold."""
    if isinstance(hazard, ProportionalHazard):
        yield hazard.terms, hazard.coefficients, hazard.standard_errors, ""
    elif isinstance(hazard, ParametricHazard) and hazard.distribution == "weibull":
        yield hazard.terms, -hazard.coefficients / hazard.scale, np.zeros(len(hazard.terms)), ""
    elif isinstance(hazard, TimeVaryingHazard):
        edges = np.append(0, hazard.times)[hazard.bounds]
        for own, (start, end) in zip(hazard.coefficients, pairwise(edges), strict=True):
            yield hazard.terms, own, np.zeros(len(own)), f", at times {start:.4g} to {end:.4g}"


def _ratio(log_ratio: float) -> float:
    return math.exp(min(log_ratio, 700))


def _strongest_columns(terms: Terms, coefficients: Floats) -> Integers:
    columns, place = np.unique(terms.column, return_inverse=True)
    strength = np.bincount(place, coefficients**2)
    return np.sort(columns[np.argsort(-strength, kind="stable")[:MOST_COVARIATES]])


def _contrasts(
    terms: Terms, sample: Sample, column: int
) -> Iterator[tuple[Covariate, str, Floats]]:
    """A level against the first, one unit of a number, or a spline's upper against its lower
    quartile: each as a covariate, a label, and the difference that it makes in the terms."""
    covariates, x = sample.covariates, sample.values[:, column]
    covariate, name = covariates[column], covariates[column].name

    def differences(points: Sequence[float] | np.ndarray) -> Floats:
        rows = sample.values[[0] * len(points)]
        rows[:, column] = points
        matrix = terms.expand(rows)
        return matrix[1:] - matrix[0]

    if column >= len(sample.typical):
        measured = covariates[sample.gap_columns[column - len(sample.typical)]]
        yield measured, f"{measured.name}: missing vs measured", differences([0, 1])[0]
    elif levels := covariate.levels:
        present = np.flatnonzero(np.bincount(x.astype(np.int64)))
        for level, contrast in zip(present[1:], differences(present), strict=True):
            if contrast.any():
                yield covariate, f"{name}: {levels[level]} vs {levels[present[0]]}", contrast
    elif (terms.kind == LINEAR).all():
        yield covariate, f"{name}, per {covariate.unit or 'unit'}", 1 / terms.scale
    else:
        low, high = np.quantile(x, [0.25, 0.75])
        if low < high:
            yield covariate, f"{name}: {high:.4g} vs {low:.4g}", differences([low, high])[0]
