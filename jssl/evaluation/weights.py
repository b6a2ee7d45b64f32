"""Inverse probability weights, and what estimating them adds to an influence function.

With S the event-free Kaplan-Meier curve and Y(u) the sampling weight at risk at u (entry < u <=
exit), a patient whose state at t is known has the weight

    w * S(u-) / Y(u),    u = min(exit, t)

Without late entries this is w / G(u-), with G the Kaplan-Meier curve of censoring (Gerds and
Schumacher, Biometrical Journal 2006). With them it also undoes the truncation, and the weighted
share with a cause is still the Aalen-Johansen risk (Geskus, Biometrics 2011).

Events leave before tied censorings, so a patient censored exactly at t is event-free through it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jssl.arrays import Flags, Floats, Integers
from jssl.errors import DataError
from jssl.evaluation.estimates import Statistic, sampling_weights
from jssl.outcome import Outcome

SMALLEST_CENSORING_SURVIVAL = 0.01
_LONGEST_UNWATCHED_SHARE = 0.1


@dataclass(frozen=True)
class _Steps:
    """At the distinct exits up to the time. A patient is at risk from step `first` to `last`."""

    first: Integers
    last: Integers
    survival: Floats
    factor: Floats


@dataclass(frozen=True)
class CensoringWeights:
    """The weights at one time of one group of patients, who were all event-free at `start`.

    `survival` is each patient's modelled G(min(own time, time)-). Without it, the group's own
    Kaplan-Meier curve is used.
    """

    outcome: Outcome
    time: float
    survival: Floats | None = None
    start: float = 0.0

    def take(self, rows: np.ndarray) -> "CensoringWeights":
        survival = None if self.survival is None else self.survival[rows]
        return replace(self, outcome=self.outcome.take(rows), survival=survival)

    def had_event(self, cause: int) -> Floats:
        """1 where `cause` (from 1) was seen by the time, else 0."""
        return ((self.outcome.status == cause) & (self.outcome.time <= self.time)).astype(float)

    @cached_property
    def sampling(self) -> Floats:
        return sampling_weights(self.outcome)

    @cached_property
    def _entry(self) -> Floats:
        """Whoever is there from the start is at risk of an event at that very time too."""
        entry = self.outcome.entry
        if entry is None:
            return np.full(len(self.outcome), -np.inf)
        return np.where(entry > self.start, entry, -np.inf)

    @cached_property
    def has_late_entry(self) -> bool:
        return bool(np.isfinite(self._entry).any())

    @cached_property
    def entered(self) -> Flags:
        return self._entry < self.time

    @cached_property
    def followed(self) -> Flags:
        """Who is at risk at the time."""
        return self.entered & (self.outcome.time >= self.time)

    @cached_property
    def known(self) -> Flags:
        """Whose state at the time is known."""
        return self.followed | (self.entered & (self.outcome.status > 0))

    @cached_property
    def obstacle(self) -> str | None:
        """Why these patients cannot give a risk by the time, if they cannot."""
        exits = np.where(self.entered, self.outcome.time, -np.inf)
        if not self.known[exits == exits.max()].all():
            return "Nobody in this group is followed to this time."
        if self.has_late_entry and (self._is_often_empty() or not self._steps.factor.all()):
            return "For a part of the period, nobody in this group is under observation."
        return None

    def _is_often_empty(self) -> bool:
        order = np.flatnonzero(self.entered)[np.argsort(self._entry[self.entered])]
        watched_to = np.maximum.accumulate(np.append(self.start, self.outcome.time[order]))
        unwatched = np.maximum(self._entry[order] - watched_to[:-1], 0).sum()
        return bool(unwatched > _LONGEST_UNWATCHED_SHARE * (self.time - self.start))

    @cached_property
    def factor(self) -> Floats:
        """How many sampled patients each one stands for, apart from their sampling weight."""
        if self.survival is None:
            factor = self.known * self._steps.factor[self._steps.last]
        else:
            factor = self.known / np.maximum(self.survival, SMALLEST_CENSORING_SURVIVAL)
        return factor / np.mean(self.sampling * factor)

    @cached_property
    def values(self) -> Floats:
        """The weights, which average 1."""
        return self.sampling * self.factor

    def mean(self, values: Floats) -> Statistic:
        """The mean that `values` would have, were everyone followed from the start to the time."""
        mean = float(np.mean(self.values * values))
        return self.statistic(mean, values - mean)

    def baseline_mean(self, values: Floats) -> Statistic:
        """The same for what is known of everyone. Late entrants are survivors, so need weights."""
        if self.has_late_entry and not self.obstacle:
            return self.mean(values)
        return Statistic.mean_of(values, self.outcome)

    def statistic(self, value: float, uncensored_influence: Floats) -> Statistic:
        return Statistic.of(value, self.influence(uncensored_influence), self.outcome)

    def influence(self, uncensored_influence: Floats) -> Floats:
        """The influence function of a weighted statistic, from the one it has without censoring.

        Modelled weights count as known, which errs towards wide intervals.
        """
        if self.survival is not None:
            return self.factor * uncensored_influence
        steps = self._steps
        # What a patient can expect to contribute, before each step and after the last.
        totals = np.bincount(steps.last, self.values * uncensored_influence) / len(self.outcome)
        to_come = np.append(np.cumsum(totals[::-1])[::-1], 0.0)
        expected = to_come / np.where(steps.survival > 0, steps.survival, np.inf)
        survived = np.append(0.0, np.cumsum(steps.factor * np.diff(expected)))
        at_exit = self.factor * (uncensored_influence - expected[steps.last + 1])
        return survived[steps.last + 1] - survived[steps.first] + at_exit

    @cached_property
    def _steps(self) -> _Steps:
        exits, last = np.unique(np.minimum(self.outcome.time, self.time), return_inverse=True)
        first = np.minimum(np.searchsorted(exits, self._entry, side="right"), last + 1)

        def at_each_step(weights: Floats) -> Floats:
            leaving = np.bincount(last + 1, weights, len(exits) + 1)
            joining = np.bincount(first, weights, len(exits) + 1)
            return np.cumsum((leaving - joining)[::-1])[::-1][1:]

        # Counting heads tells an emptied risk set from the round-off in sums of weights.
        heads = at_each_step(np.ones(len(last)))
        at_risk = np.where(heads > 0, at_each_step(self.sampling), np.inf)
        hazard = np.bincount(last, self.sampling * self.known) / at_risk
        is_emptied = (heads > 0) & (heads == np.bincount(last, self.known))
        survival = np.append(1.0, np.cumprod(np.where(is_emptied, 0.0, 1 - hazard)))
        factor = len(last) * survival[:-1] / np.where(heads > 0, at_risk, 1.0)
        return _Steps(first, last, survival, factor)


def weights_at(
    outcome: Outcome, times: Floats, survival: Floats | None = None, start: float = 0.0
) -> list[CensoringWeights]:
    """The weights of each time. `survival` (n, T) comes from a censoring model."""
    if survival is None:
        return [CensoringWeights(outcome, time, start=start) for time in times]
    survival, shape = np.asarray(survival, dtype=float), (len(outcome), len(times))
    if survival.shape != shape or not np.all((survival >= 0) & (survival <= 1)):
        raise DataError(f"The censoring survival must be probabilities of shape {shape}.")
    weights = [
        CensoringWeights(outcome, time, own, start)
        for time, own in zip(times, survival.T, strict=True)
    ]
    if weights[0].has_late_entry:
        raise DataError("A censoring model cannot weight patients who enter late.")
    return weights
