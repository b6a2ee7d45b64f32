"""Choosing a Cox penalty by cross-validation within the training rows.

A fold's score is the log partial likelihood of all rows less that of the rows fitted, both at the
fold's coefficients, which keeps risk sets large (Verweij and van Houwelingen, Stat Med 1993).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jssl.arrays import Flags, Floats, Integers
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design
from jssl.fitting.partial_likelihood import RiskSets
from jssl.hazards.terms import LINEAR

# With fewer events there is nothing to tune on, and a tuned learner ignores the covariates.
FEWEST_EVENTS = 3
_FARTHEST_SD = 4.0
_ENOUGH_ROWS, _ENOUGH_EVENTS = 100_000, 5_000


def tuning_rows(data: TransitionData) -> Integers:
    """All rows; or of a very large cohort, a random share that still has plenty of events."""
    share = max(_ENOUGH_ROWS / len(data), _ENOUGH_EVENTS / data.event.sum())
    return np.flatnonzero(np.random.default_rng([data.seed, 1]).random(len(data)) < share)


def tuning_sample(data: TransitionData) -> tuple[Integers, RiskSets]:
    """`tuning_rows` and their risk sets. Where a rare event leaves them many, a weighted share of
    those without it stands for the rest, as in a case-cohort study."""
    rows = tuning_rows(data)
    risk_sets = RiskSets.of(data).take(rows)
    share = _ENOUGH_ROWS / len(rows)
    if share > 0.5:
        return rows, risk_sets
    kept = risk_sets.event | (np.random.default_rng([data.seed, 2]).random(len(rows)) < share)
    weight = np.where(risk_sets.event, 1, 1 / share)
    if risk_sets.weight is not None:
        weight *= risk_sets.weight
    return rows[kept], replace(risk_sets, weight=weight).take(kept)


def scored_matrix(design: Design, rows: Integers) -> Floats:
    """The likelihood of one far outlier has no bound, and would choose the penalty for everyone."""
    farthest = np.where(design.terms.kind == LINEAR, _FARTHEST_SD, np.inf)
    matrix = design.matrix[rows]
    return matrix.clip(-farthest, farthest, out=matrix)


def best_on_path(
    risk_sets: RiskSets, scored: Floats, fold: Integers, fit_path: Callable[[Flags], Floats]
) -> tuple[int, Floats]:
    """The best place on a path of penalties, and the folds' mean coefficients there.

    `fit_path` gives the coefficients (terms, penalties) for some of the rows.
    """
    scores, paths, everyone = [], [], np.ones(len(fold), bool)
    for held_out in np.flatnonzero(np.bincount(fold)):
        fitted = fold != held_out
        if risk_sets.event[fitted].any():
            paths.append(fit_path(fitted))
            whole, part = risk_sets.log_likelihoods(scored @ paths[-1], everyone, fitted)
            scores.append(whole - part)
    if not scores:
        return 0, np.zeros(scored.shape[1])
    best = int(np.argmax(np.sum(scores, axis=0)))
    return best, np.mean([path[:, best] for path in paths], axis=0)
