"""A validation that has passed every check, and its run: held-out risks first, then the scores."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from jssl.covariates import Patients
from jssl.evaluation.assessment import score, weighting_findings, with_findings
from jssl.evaluation.candidates import Candidate, External, Nested, Predictor
from jssl.evaluation.cross_fitting import (
    CheckpointStore,
    CrossFit,
    cross_fit_plan,
    outer_folds,
    share_of,
    training_patients,
)
from jssl.evaluation.follow_up import unsupported_time
from jssl.evaluation.importance import permutation_importance
from jssl.evaluation.options import ValidationOptions
from jssl.evaluation.performance import Target, targets_of
from jssl.evaluation.reports import PatientFlow, Validation
from jssl.evaluation.weights import weights_at
from jssl.findings import Finding
from jssl.model import Output
from jssl.outcome import Outcome
from jssl.progress import Progress, Reporter, reporting
from jssl.training import TrainingPlan

_CrossFitter = Callable[[str, TrainingPlan, Patients, np.ndarray], CrossFit]


@dataclass(frozen=True, eq=False)
class Endpoint:
    """The first event, or the terminal one whether first or not. Each has its own censoring."""

    outcome: Outcome
    censoring: TrainingPlan | None


@dataclass(frozen=True, eq=False)
class ValidationPlan:
    """The model is the first of `candidates`, whose rows `folds` divides.

    Of those, the rows `scored` are event-free at `start`; `frame` and `endpoints` have only them.
    """

    candidates: list[Candidate]
    folds: np.ndarray
    scored: np.ndarray
    frame: pd.DataFrame
    endpoints: list[Endpoint]
    start: float
    times: np.ndarray
    options: ValidationOptions
    flow: PatientFlow
    findings: list[Finding]

    @property
    def outcome(self) -> Outcome:
        return self.endpoints[0].outcome

    @property
    def censoring(self) -> TrainingPlan | None:
        return self.endpoints[0].censoring

    @property
    def trainings(self) -> list[TrainingPlan]:
        """What will be trained once per outer fold."""
        plans = [each.plan for each in self.candidates if isinstance(each, Nested)]
        return plans + [each.censoring for each in self.endpoints if each.censoring]

    def run(
        self,
        n_jobs: int | None = -1,
        progress: Reporter | bool | None = None,
        checkpoints: CheckpointStore = None,
    ) -> Validation:
        # Scoring counts as one fold of a training.
        share = 1 / (len(self.trainings) + 1 / self.options.folds)
        with reporting(progress) as report:
            done = iter(range(len(self.trainings)))

            def fit(name: str, plan: TrainingPlan, rows: Patients, folds: np.ndarray) -> CrossFit:
                start = share * next(done)
                own_share = share_of(report, name, start, start + share)
                return cross_fit_plan(plan, rows, folds, n_jobs, own_share, checkpoints)

            held_out = [
                self._held_out(each, name, fit)
                for each, name in zip(self.candidates, ("model", "other model"), strict=False)
            ]
            censoring = [self._censoring(each.censoring, fit) for each in self.endpoints]
            report(Progress("scoring", share * len(self.trainings)))
            validation = self._score(held_out, censoring)
            report(Progress("done", 1.0))
        return validation

    def _held_out(
        self, candidate: Candidate, name: str, fit: _CrossFitter
    ) -> tuple[Predictor, list[str]]:
        """What gives the scored rows' risks, in the order of the endpoints; and warnings."""
        if isinstance(candidate, External):
            predict, warnings = candidate.model.predict, candidate.warnings
        else:
            fitted = fit(name, candidate.plan, candidate.patients, self.folds)
            fitted = replace(fitted, folds=self.folds[self.scored])
            predict, warnings = fitted.predict_patients, fitted.warnings
        rows = [0, *(candidate.causes.index(cause) + 1 for cause in self.outcome.causes)]
        output: Output = "risk"
        if len(self.endpoints) > 1:
            rows, output = [*rows, len(rows)], "course"
        start = self.start or None
        return lambda patients: predict(patients, self.times, output, start)[:, rows], warnings

    def _censoring(self, plan: TrainingPlan | None, fit: _CrossFitter) -> CrossFit | None:
        if plan is None:
            return None
        folds = outer_folds(plan, self.options.folds, self.options.seed)
        return fit("censoring model", plan, training_patients(plan, self.frame), folds)

    def _targets(self, censoring: list[CrossFit | None]) -> list[Target]:
        targets, first_row = [], 1
        for endpoint, fit in zip(self.endpoints, censoring, strict=True):
            survival = fit.censoring_survival_before_exit(self.times) if fit else None
            weights = weights_at(endpoint.outcome, self.times, survival, self.start)
            targets += targets_of(weights, first_row)
            first_row += endpoint.outcome.n_causes
        return targets

    def _score(
        self, held_out: list[tuple[Predictor, list[str]]], censoring: list[CrossFit | None]
    ) -> Validation:
        options, targets = self.options, self._targets(censoring)
        predictors, warnings = zip(*held_out, strict=True)
        patients = [each.patients.take(self.scored) for each in self.candidates]
        risks = [predict(own) for predict, own in zip(predictors, patients, strict=True)]
        columns = list(dict.fromkeys(filter(None, [options.leave_out, *options.subgroups])))
        scored = score(targets, self.frame[columns], options.thresholds, *risks)
        found: dict[str, Any] = {
            "method": self.candidates[0].method,
            "covariate_set": options.covariate_set,
            "left_out": options.leave_out,
            "event_free_at": self.start or None,
            "outcome": self.outcome.spec,
            "flow": self.flow,
            "warnings": [*warnings[0], *scored.warnings],
        }
        if self.trainings:
            found["folds"] = int(self.folds.max()) + 1 if options.leave_out else options.folds
        if len(self.endpoints) > 1:
            found["overall"] = scored.causes[-1]
        if scored.comparison:
            method = {"method": self.candidates[1].method}
            found["comparison"] = scored.comparison.model_copy(update=method)
            found["warnings"] += [f"Other model: {each}" for each in warnings[1]]
        if fit := censoring[0]:
            found["censoring_learners"] = [fold["censoring"] for fold in fit.learners]
            found["warnings"] += [f"Censoring model: {each}" for each in fit.warnings]
        if options.importance:
            names, rng = self.candidates[0].schema.names, np.random.default_rng([options.seed, 1])
            found["importance"] = permutation_importance(
                predictors[0], patients[0], names, targets, rng
            )
        unsupported = self._unsupported_time(patients[0])
        weighting = weighting_findings(targets, risks[0], is_supported=not unsupported)
        findings = [*self.findings, *unsupported, *weighting]
        return with_findings(scored.model_copy(update=found), findings)

    def _unsupported_time(self, patients: Patients) -> list[Finding]:
        """Late entrants each cover a part of the period, so none needs to span it."""
        if self.outcome.entry is not None:
            return []
        values, schema = patients.values, self.candidates[0].schema
        if plan := self.endpoints[0].censoring:
            values, schema = plan.values, plan.schema
        return unsupported_time(values, schema.covariates, self.outcome, self.times)
