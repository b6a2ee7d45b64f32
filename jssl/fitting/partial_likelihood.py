"""Cox's partial likelihood with Efron's correction for ties, and its baseline hazard.

At a time with e tied events of total weight W, let weight * exp(predictor) sum to A over them and
to T over all at risk, which are the rows with entry < time <= exit. With D_i = T - A * i / e:

    log likelihood = sum of weight * predictor over events - sum over times of W * mean_i log D_i
    baseline jump  = W * mean_i 1 / D_i,    i = 0 .. e - 1

This is Efron's rule (JASA 1977) as R's `survival` weights it (Therneau and Grambsch, Modeling
Survival Data, 2000). Where times are coarse, the tied events of the other causes count in e and A
too, for the baseline alone.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import boolean, float64, int64

from jssl.arrays import Flags, Floats, Integers
from jssl.compiled import kernel, reads, writes
from jssl.fitting.data import TransitionData
from jssl.fitting.steps import Steps
from jssl.hazards.base import LARGEST_LOG_RATE

_CELLS_PER_BLOCK = 1 << 16
_FEWEST_ROWS_PER_BLOCK = 1024


@dataclass(frozen=True, eq=False)
class RiskSets:
    """Rows in order of stratum, then time. Stratum s is the rows `bounds[s]` to `bounds[s + 1]`.

    `entry`, `weight` and `other_event` are those of `TransitionData`.
    """

    time: Floats
    event: Flags
    bounds: Integers
    entry: Floats | None = None
    weight: Floats | None = None
    other_event: Flags | None = None

    @classmethod
    def pooled(cls, time: Floats, event: Flags) -> "RiskSets":
        return cls(time, event, np.array([0, len(time)]))

    @classmethod
    def of(cls, data: TransitionData) -> "RiskSets":
        """One stratum, with all that the data's design has."""
        bounds = np.array([0, len(data)])
        return cls(data.time, data.event, bounds, data.entry, data.weight, data.other_event)

    def take(self, rows: Integers | Flags | slice, bounds: Integers | None = None) -> "RiskSets":
        """Those rows, as one stratum unless there are `bounds`."""
        time = self.time[rows]
        entry = None if self.entry is None else self.entry[rows]
        weight = None if self.weight is None else self.weight[rows]
        other_event = None if self.other_event is None else self.other_event[rows]
        bounds = np.array([0, len(time)]) if bounds is None else bounds
        return RiskSets(time, self.event[rows], bounds, entry, weight, other_event)

    @cached_property
    def observed(self) -> Floats:
        """Each row's weight if it has the event, else 0."""
        return self._weighted(self.event.astype(np.float64))

    @cached_property
    def _steps(self) -> Steps:
        return Steps.of(self.time, self.bounds, self.entry, self.observed, self.event)

    def _weighted(self, values: Floats) -> Floats:
        return values if self.weight is None else values * self.weight

    def hazard_jumps(self, rate: Floats) -> tuple[Floats, Floats]:
        """The baseline's jump, on the first row of each time; and each row's expected events
        over its own time at risk, not multiplied by its weight."""
        if self.other_event is None:
            steps = self._steps
        else:
            leaving = self.event | self.other_event
            steps = Steps.of(self.time, self.bounds, self.entry, self.observed, leaving)
        _, moments = _moments(steps, self._weighted(rate))
        jumps = np.zeros(len(rate))
        jumps[steps.first_row] = moments[0]
        return jumps, _expected(steps, rate, moments)

    def log_likelihoods(self, predictors: Floats, *subsets: Flags) -> Floats:
        """For each subset of the rows, the log likelihood of each column of linear predictors."""
        predictors = bounded(predictors)
        rates, values = np.exp(predictors), []
        for subset in subsets:
            observed, factor = self.observed * subset, self._weighted(subset.astype(np.float64))
            steps = Steps.of(self.time, self.bounds, self.entry, observed, self.event & subset)
            sums = steps.at_risk(factor, rates), steps.in_ties(factor, rates)
            values.append(observed @ predictors - _log_denominators(*sums, steps.size, steps.mass))
        return np.array(values)

    def residuals(self, predictor: Floats) -> tuple[float, Floats]:
        """The log likelihood, and its slope in each row's predictor: observed less expected."""
        value, _, _, expected = self._evaluate(predictor)
        return value, self.observed - expected

    def derivatives(self, matrix: Floats, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, its gradient, and the information matrix."""
        steps = self._steps
        value, rate, moments, expected = self._evaluate(matrix @ coefficients)
        means = steps.at_risk(rate, matrix)
        spreads = _to_means(means, steps.in_ties(rate, matrix), steps.size, moments)
        information = weighted_gram(matrix, expected) - means.T @ means
        if len(spreads):
            information -= spreads.T @ spreads
        return value, (self.observed - expected) @ matrix, information

    def scores(self, matrix: Floats, coefficients: Floats) -> Floats:
        """Each row's share of the gradient, for the sandwich variance (Lin and Wei, JASA 1989)."""
        steps = self._steps
        _, rate, moments, expected = self._evaluate(matrix @ coefficients)
        jump, missed, square, cross, tied_square = moments[:, :, None]
        total, tied = steps.at_risk(rate, matrix), steps.in_ties(rate, matrix)
        scores = steps.reached(square * total - cross * tied)
        scores *= rate[:, None]
        scores += (self.observed - expected)[:, None] * matrix
        own = steps.stop[self.event] - 1
        mean = (jump * total - missed * tied) / steps.mass[:, None]
        scores[self.event] -= (
            self.observed[self.event, None] * mean[own]
            + rate[self.event, None] * (cross * total - tied_square * tied)[own]
        )
        return scores

    def _evaluate(self, predictor: Floats) -> tuple[float, Floats, Floats, Floats]:
        """The log likelihood, weighted rates, `_efron_moments`, and weighted expected events."""
        predictor = bounded(predictor)
        rate = self._weighted(np.exp(predictor))
        log_denominator, moments = _moments(self._steps, rate)
        value = float(self.observed @ predictor - log_denominator)
        return value, rate, moments, _expected(self._steps, rate, moments)


def bounded(predictor: Floats) -> Floats:
    return np.minimum(np.maximum(predictor, -LARGEST_LOG_RATE), LARGEST_LOG_RATE)


def weighted_gram(matrix: Floats, weight: Floats) -> Floats:
    """matrix' diag(weight) matrix, in blocks of rows so that the matrix is never copied whole."""
    gram, root = np.zeros((matrix.shape[1],) * 2), np.sqrt(weight)[:, None]
    size = max(_CELLS_PER_BLOCK // max(len(gram), 1), _FEWEST_ROWS_PER_BLOCK)
    for first in range(0, len(matrix), size):
        block = matrix[first : first + size] * root[first : first + size]
        gram += block.T @ block
    return gram


def _moments(steps: Steps, rate: Floats) -> tuple[float, Floats]:
    ones = np.ones((len(rate), 1))
    sums = steps.at_risk(rate, ones), steps.in_ties(rate, ones)
    return _efron_moments(*sums, steps.size, steps.mass)


def _expected(steps: Steps, rate: Floats, moments: Floats) -> Floats:
    exposure = steps.reached(moments[0, :, None]).ravel()
    _to_expected(exposure, rate, steps.stop, steps.tied, moments[1])
    return exposure


@kernel(reads(float64, 2), reads(float64, 2), reads(int64), reads(float64))
def _efron_moments(
    total: Floats, tied: Floats, size: Integers, mass: Floats
) -> tuple[float, Floats]:
    """The sum of W mean(log D); and with f = i / e, W times the means of 1/D, f/D, 1/D^2, f/D^2
    and f^2/D^2 at each step."""
    log_denominator, moments = 0.0, np.zeros((5, len(size)))
    for at in range(len(size)):
        share = mass[at] / size[at]
        for place in range(size[at]):
            gone = place / size[at]
            inverse = 1 / (total[at, 0] - gone * tied[at, 0])
            log_denominator -= share * math.log(inverse)
            moments[0, at] += share * inverse
            moments[1, at] += share * inverse * gone
            moments[2, at] += share * inverse * inverse
            moments[3, at] += share * inverse * inverse * gone
            moments[4, at] += share * inverse * inverse * gone * gone
    return log_denominator, moments


@kernel(writes(float64), reads(float64), reads(int64), reads(boolean), reads(float64))
def _to_expected(
    exposure: Floats, rate: Floats, stop: Integers, tied: Flags, missed: Floats
) -> None:
    for row in range(len(rate)):
        # A tied row is gone for a part of its last jump.
        exposure[row] = rate[row] * (exposure[row] - (missed[stop[row] - 1] if tied[row] else 0.0))


@kernel(writes(float64, 2), reads(float64, 2), reads(int64), reads(float64, 2))
def _to_means(total: Floats, tied: Floats, size: Integers, moments: Floats) -> Floats:
    """Rows whose outer products sum to those of the e risk-set means of each step: one in place
    of `total`, and one more, returned, for each tie."""
    spreads, filled = np.empty(((size > 1).sum(), total.shape[1])), 0
    for at in range(len(size)):
        if size[at] > 1:
            gone = moments[3, at] / moments[2, at]
            spread = math.sqrt(max(moments[4, at] - gone * moments[3, at], 0.0))
            for term in range(total.shape[1]):
                total[at, term] -= gone * tied[at, term]
                spreads[filled, term] = spread * tied[at, term]
            filled += 1
        root = math.sqrt(moments[2, at])
        for term in range(total.shape[1]):
            total[at, term] *= root
    return spreads


@kernel(reads(float64, 2), reads(float64, 2), reads(int64), reads(float64))
def _log_denominators(total: Floats, tied: Floats, size: Integers, mass: Floats) -> Floats:
    logs = np.zeros(total.shape[1])
    for at in range(len(size)):
        for place in range(size[at]):
            gone, share = place / size[at], mass[at] / size[at]
            for model in range(len(logs)):
                logs[model] += share * math.log(total[at, model] - gone * tied[at, model])
    return logs
