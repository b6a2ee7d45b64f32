"""Whether times are so coarse that the tied events of every cause must leave gradually.

With Y at risk and e tied events, d of them of one cause, the two rules give that cause the jumps

    by cause:   1/Y + ... + 1/(Y - d + 1)        gradual:   d/e * (1/Y + ... + 1/(Y - e + 1))

The first is R's. It keeps the other causes' events at risk throughout, which understates the
rarer cause.
"""

import numpy as np
from scipy.special import digamma

from jssl.arrays import Floats
from jssl.outcome import Outcome
from jssl.training.risk_sets import at_risk_sums

_NOTABLE_CHANGE = 0.01


def has_coarse_ties(outcome: Outcome, horizon: float) -> bool:
    """Whether the gradual rule moves some cause's overall risk by more than 1% of itself."""
    counted = (outcome.status > 0) & (outcome.time <= horizon)
    if outcome.n_causes < 2 or not counted.any():
        return False
    weight = np.ones(len(outcome)) if outcome.weight is None else outcome.weight
    times, position, tied = np.unique(
        outcome.time[counted], return_inverse=True, return_counts=True
    )
    events = np.zeros((outcome.n_causes, len(times)))
    np.add.at(events, (outcome.status[counted] - 1, position), weight[counted])
    # Counted in patients of the tied events' mean weight.
    unit = events.sum(axis=0) / tied
    events /= unit
    at_risk = np.maximum(at_risk_sums(weight, outcome.time, outcome.entry, times) / unit, tied)
    by_cause = _risks(digamma(at_risk + 1) - digamma(at_risk - events + 1))
    gradual = _risks(events / tied * (digamma(at_risk + 1) - digamma(at_risk - tied + 1)))
    return bool((np.abs(gradual - by_cause) > _NOTABLE_CHANGE * gradual).any())


def _risks(jumps: Floats) -> Floats:
    total = jumps.sum(axis=0)
    return jumps / total @ -np.diff(np.exp(-total.cumsum()), prepend=1)
