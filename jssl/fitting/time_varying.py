"""Cox regression in which each straight-line effect drifts over follow-up.

In interval k of K, a term's coefficient is b + d * (2k / (K - 1) - 1). The log partial likelihood
is the sum of the intervals' own (Therneau and Grambsch, Modeling Survival Data, 2000).
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from jssl.arrays import Floats
from jssl.fitting.baseline import curve, kept_times
from jssl.fitting.coarsening import event_quantiles
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design
from jssl.fitting.newton import penalized_fit
from jssl.fitting.partial_likelihood import RiskSets, bounded
from jssl.fitting.ridge import best_strength, tuned_ridge
from jssl.hazards import Hazard, TimeVaryingHazard
from jssl.hazards.terms import INDICATOR

_FEWEST_EVENTS = 10
# However strong the effects, their drift has a prior SD of at most 0.16 per SD of a covariate.
_WEAKEST_DRIFT_PENALTY = 40.0


def fit_time_varying(
    data: TransitionData, design: Design, penalty: Floats, n_intervals: int, folds: int
) -> Hazard:
    """Intervals hold equally many events. A coefficient runs evenly from its mean less its drift
    in the first interval, to its mean plus its drift in the last."""
    ends = event_quantiles(data.time[data.event], n_intervals)
    if data.event.sum() < _FEWEST_EVENTS or len(ends) < 2 or not len(design.terms):
        return tuned_ridge(data, design, folds, penalty)
    # Rows are in order of time, so those who enter an interval are the last rows.
    entering = [slice(first, None) for first in (0, *data.time.searchsorted(ends[:-1], "right"))]
    risk_sets = [
        replace(RiskSets.of(data), event=data.event & (data.time <= end)).take(rows)
        for rows, end in zip(entering, ends, strict=True)
    ]
    n_terms = len(design.terms)
    is_line = np.diff(design.terms.column, prepend=-1) != 0
    drifting = np.flatnonzero(is_line | (design.terms.kind == INDICATOR))
    # Each parameter adds to one term's coefficient, times its multiplier in that interval.
    term = np.append(np.arange(n_terms), drifting)
    multipliers = np.ones((len(ends), len(term)))
    multipliers[:, n_terms:] = np.linspace(-1, 1, len(ends))[:, None]

    def by_interval(parameters: Floats) -> Floats:
        return np.array([np.bincount(term, own * parameters) for own in multipliers])

    def derivatives(parameters: Floats) -> tuple[float, Floats, Floats]:
        total, gradient, information = 0.0, np.zeros(len(term)), np.zeros((len(term), len(term)))
        for k, coefficients in enumerate(by_interval(parameters)):
            value, slope, bend = risk_sets[k].derivatives(design.matrix[entering[k]], coefficients)
            total += value
            gradient += multipliers[k] * slope[term]
            information += np.outer(multipliers[k], multipliers[k]) * bend[np.ix_(term, term)]
        return total, gradient, information

    strength, start = best_strength(data, design, penalty, folds)
    drift_penalty = max(strength, _WEAKEST_DRIFT_PENALTY) * np.eye(len(drifting))
    whole_penalty = block_diag(strength * penalty, drift_penalty)
    start = np.append(start, np.zeros(len(drifting)))
    coefficients = by_interval(penalized_fit(derivatives, whole_penalty, start))

    jumps = np.zeros(len(data))
    for rows, own_sets, own in zip(entering, risk_sets, coefficients, strict=True):
        jumps[rows] += own_sets.hazard_jumps(np.exp(bounded(design.matrix[rows] @ own)))[0]
    times = np.union1d(kept_times(data.time, jumps, data.horizon), ends[ends <= data.horizon])
    bounds = np.unique(np.append(0, times.searchsorted(ends, side="right")))
    baseline = curve(data.time, jumps, times)
    return TimeVaryingHazard(times, baseline, bounds, design.terms, coefficients[: len(bounds) - 1])
