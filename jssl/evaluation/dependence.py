"""Noticing that Kaplan-Meier weights do not suit a cohort.

They assume that who leaves, and who enters late, is like the others at risk then. Each is checked
by a score test on the rank r of the predicted risk, as in a Cox model:

    score = sum over those who leave, or enter, of w * (r - mean of r among those at risk then)
"""

import numpy as np
from scipy.stats import rankdata

from jssl.arrays import Flags, Floats
from jssl.evaluation.estimates import sampling_weights
from jssl.outcome import Outcome

_CLEAR_Z = 3.3  # two-sided, 0.001
_NOTABLE_LOG_HAZARD_RATIO = 0.3  # between the lowest and the highest risk


def censoring_follows_risk(outcome: Outcome, risk: Floats, time: float) -> bool:
    """`risk` (n, J) is each cause's by `time`."""
    censored = (outcome.status == 0) & (outcome.time < time)
    return _differ_from_risk_sets(outcome, risk, censored, np.nextafter(outcome.time, -np.inf))


def entry_follows_risk(outcome: Outcome, risk: Floats, start: float, time: float) -> bool:
    if outcome.entry is None:
        return False
    late = (outcome.entry > start) & (outcome.entry < time)
    return _differ_from_risk_sets(outcome, risk, late, outcome.entry)


def _differ_from_risk_sets(outcome: Outcome, risk: Floats, movers: Flags, when: Floats) -> bool:
    weight, rank = sampling_weights(outcome), rankdata(risk, axis=0) / len(risk)
    terms = weight[:, None] * np.column_stack([np.ones(len(risk)), rank])
    at_risk = _sum_after(outcome.time, terms, when[movers])
    if outcome.entry is not None:
        entry = np.where(outcome.entry > 0, outcome.entry, -np.inf)
        at_risk -= _sum_after(entry, terms, when[movers])
    residual = rank[movers] - at_risk[:, 1:] / at_risk[:, :1]
    scores = weight[movers, None] * residual
    information = (scores * residual).sum(axis=0)
    if outcome.group is not None:
        by_group = np.zeros((outcome.group.max() + 1, risk.shape[1]))
        np.add.at(by_group, outcome.group[movers], scores)
        scores = by_group
    error = np.sqrt((scores**2).sum(axis=0))
    bar = np.maximum(_CLEAR_Z * error, _NOTABLE_LOG_HAZARD_RATIO * information)
    return bool((np.abs(scores.sum(axis=0)) > bar + 1e-6).any())


def _sum_after(times: Floats, terms: Floats, cuts: Floats) -> Floats:
    order = np.argsort(times)
    tails = np.vstack([np.cumsum(terms[order][::-1], axis=0)[::-1], np.zeros(terms.shape[1])])
    return tails[np.searchsorted(times[order], cuts, side="right")]
