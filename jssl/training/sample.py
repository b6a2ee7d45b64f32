"""Some rows of a plan, imputed and in order of time, ready for the learners."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jssl.arrays import Flags, Floats, Integers
from jssl.covariates import Covariate
from jssl.hazards import Hazard, ProportionalHazard
from jssl.learners import Learner, TransitionData
from jssl.model import impute
from jssl.outcome import Outcome
from jssl.training.imputation import gap_indicator, typical_values
from jssl.training.plan import TrainingPlan
from jssl.training.risk_sets import log_rank_scores

# Learners are offered the gaps whose patients fare differently by this many SDs. The rest is noise,
# unless so many events lie on either side that the learners can judge for themselves.
_TELLING_GAP, _PLENTY_OF_EVENTS = 2.0, 200


@dataclass(frozen=True, eq=False)
class Sample:
    """`stream` tells this sample's random numbers from those of every other.

    `values` ends in an indicator for each of `gap_columns`.
    """

    plan: TrainingPlan
    rows: Integers
    values: Floats
    typical: Floats
    usable: tuple[int, ...]
    stream: int
    gap_columns: Integers

    @classmethod
    def of(cls, plan: TrainingPlan, covariate_set: str, rows: Integers, stream: int) -> "Sample":
        rows, usable, weight = plan.in_order(rows), plan.columns(covariate_set), plan.outcome.weight
        values = plan.values[rows]
        own_weight = None if weight is None else weight[rows]
        typical = typical_values(values, plan.schema.covariates, own_weight)
        gap_columns = plan.gap_columns[np.isin(plan.gap_columns, usable)]
        values = impute(values, typical, gap_columns)
        values.flags.writeable = False  # every learner shares it
        return cls(plan, rows, values, typical, usable, stream, gap_columns)

    @cached_property
    def covariates(self) -> tuple[Covariate, ...]:
        measured = self.plan.schema.covariates
        return (*measured, *(gap_indicator(measured[column]) for column in self.gap_columns))

    @cached_property
    def outcome(self) -> Outcome:
        return self.plan.outcome.take(self.rows)

    def complete(self, values: Floats) -> Floats:
        """Other patients' rows, as the hazards fitted on this sample take them."""
        return impute(values, self.typical, self.gap_columns)

    def transition(self, transition: int) -> TransitionData:
        """The data of cause `transition + 1`; the last transition is censoring."""
        plan, outcome = self.plan, self.outcome
        time, status, rows, other_event = outcome.time, outcome.status, slice(None), None
        if transition < outcome.n_causes:
            event = status == transition + 1
            other_event = (status > 0) & ~event if plan.coarse_ties else None
        else:
            # Events leave first: they were at risk of censoring until just before their time.
            event = status == 0
            time = np.where(event, time, np.nextafter(time, -np.inf))
            rows = slice(int(time.searchsorted(0.0)), None)
        entry = None if outcome.entry is None else outcome.entry[rows]
        weight = None if outcome.weight is None else outcome.weight[rows] / outcome.weight.mean()
        entropy = np.random.SeedSequence([plan.seed, self.stream, transition])
        return TransitionData(
            self.values[rows],
            self.covariates,
            self.usable,
            time[rows],
            event[rows],
            plan.patients[self.rows[rows]],
            plan.horizon,
            int(entropy.generate_state(1)[0]),
            gap_columns=self._telling_gaps(time, event),
            entry=entry,
            weight=weight,
            other_event=other_event,
        )

    def _telling_gaps(self, time: Floats, event: Flags) -> dict[int, int]:
        """By the column that it marks, the column of each indicator that is worth offering."""
        if not len(self.gap_columns) or not event.any():
            return {}
        first = len(self.typical)
        gaps = self.values[:, first:] > 0
        scores, events = log_rank_scores(gaps, time, event, self.outcome.entry), gaps[event].sum(0)
        plenty = np.minimum(events, event.sum() - events) >= _PLENTY_OF_EVENTS
        telling = np.flatnonzero((scores > _TELLING_GAP) | plenty).tolist()
        return {int(self.gap_columns[place]): first + place for place in telling}


def fit_learner(learner: Learner, data: TransitionData) -> tuple[Hazard, list[str]]:
    """The hazard, and what the learner had to warn of."""
    if not data.event[data.time <= data.horizon].any():
        return ProportionalHazard.zero(), []
    own = data.for_learner()
    hazard = learner.fit(own)
    if not isinstance(hazard, Hazard):
        raise TypeError(f"fit returned a {type(hazard).__name__}, not a jssl.hazards.Hazard")
    return hazard, own.warnings


def reason_for(error: Exception) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())}"[:300]
