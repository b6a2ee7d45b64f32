"""The level of a tree learner's hazard, where controls were sampled.

Trees seek out places that have cases but happen to lack a sampled control, so on a case-cohort
sample they tell new patients about a tenth too much. The hazard is therefore multiplied by

    weighted events observed / weighted events expected by fits that did not see the row
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from jssl.fitting.coarsening import Intervals
from jssl.fitting.data import TransitionData
from jssl.hazards import Hazard
from jssl.hazards.piecewise import TreeHazard

_FOLDS = 5
_INTERVALS = 5
_FEWEST_EVENTS = 25
# Controls count as sampled if they weigh this many times as much as the cases.
_SAMPLED = 2.0


def recalibrated(
    hazard: Hazard, data: TransitionData, fit: Callable[[TransitionData], Hazard]
) -> Hazard:
    """`fit` gives a like hazard for a part of the rows."""
    if data.weight is None or not isinstance(hazard, TreeHazard) or data.event.all():
        return hazard
    counted = data.event & (data.time <= data.horizon)
    cases, controls = data.weight[counted], data.weight[~data.event]
    # The margin keeps weights of exactly that ratio from hanging on round-off.
    if len(cases) < _FEWEST_EVENTS or controls.mean() < (_SAMPLED - 1e-9) * cases.mean():
        return hazard
    intervals, fold = Intervals.of(data, _INTERVALS, 0), data.inner_folds(_FOLDS)
    ends = intervals.times[intervals.bounds[1:] - 1]
    exposure = np.column_stack([intervals.exposure(b) for b in range(len(intervals))])
    shares = data.weight[:, None] * exposure / np.diff(intervals.edges)
    expected = 0.0
    for number in np.unique(fold):
        held_out = fold == number
        if not counted[~held_out].any():
            return hazard
        others = fit(data.take(np.flatnonzero(~held_out)).for_learner())
        increases = np.diff(others.cumulative(data.values[held_out], ends), prepend=0)
        expected += np.sum(shares[held_out] * increases)
    return replace(hazard, baseline=hazard.baseline * (cases.sum() / expected))
