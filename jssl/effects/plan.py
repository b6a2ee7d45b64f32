"""The one-step estimator of each cause's average risk under each level of a binary treatment.

With F the cause's risk, p the propensity and D the outcome of `one_step`, all from folds that left
the patient out, the risk under level a is the weighted mean over patients of

    F(t | a, x) + 1{A = a} / p(a | x) * (D - F(t | a, x))

(Ozenne, Scheike, Staerk and Gerds, Biometrical Journal 2020).
"""

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from jssl.effects.arms import Group
from jssl.effects.one_step import cross_fitted_outcomes
from jssl.effects.reports import Effect, TreatmentEffect
from jssl.evaluation.cross_fitting import (
    CheckpointStore,
    CrossFit,
    cross_fit_plan,
    share_of,
    study_of,
    training_patients,
)
from jssl.evaluation.estimates import Statistic, Undefined, difference
from jssl.evaluation.follow_up import unsupported_time
from jssl.evaluation.reports import PatientFlow
from jssl.findings import Finding, merged, serious_messages
from jssl.outcome import Outcome
from jssl.progress import Progress, Reporter, reporting
from jssl.training import TrainingPlan
from jssl.training.parallel import quiet_and_single_threaded

_HAZARDS_SHARE, _PROPENSITY_SHARE = 0.8, 0.1


@dataclass(frozen=True, eq=False)
class EffectPlan:
    """An estimate that has passed every check. `groups` is the reference, then the treated."""

    training: TrainingPlan
    treatment: str
    groups: tuple[Group, Group]
    times: np.ndarray
    folds: np.ndarray

    def run(
        self,
        n_jobs: int | None = -1,
        progress: Reporter | bool | None = None,
        checkpoints: CheckpointStore = None,
        propensity: Any = None,
    ) -> TreatmentEffect:
        # Imported here so that checking a request loads no classifier.
        from jssl.effects.propensity import check_classifier

        training = self.training
        check_classifier(propensity, training.outcome.weight)
        patients = training_patients(training, study_of(training).X)
        with reporting(progress) as report:
            hazards = share_of(report, "hazards", 0, _HAZARDS_SHARE)
            fit = cross_fit_plan(training, patients, self.folds, n_jobs, hazards, checkpoints)
            report(Progress("propensity", _HAZARDS_SHARE))
            treated, learners = self._propensity(propensity)
            report(Progress("estimation", _HAZARDS_SHARE + _PROPENSITY_SHARE))
            effect = self._estimate(fit, (1 - treated, treated), learners)
            report(Progress("done", 1.0))
        return effect

    @property
    def _column(self) -> int:
        return self.training.schema.names.index(self.treatment)

    def _propensity(self, classifier: Any) -> tuple[np.ndarray, list[str]]:
        from jssl.effects.propensity import cross_fitted_propensity

        training, treated = self.training, self.groups[1].members
        confounders = [each for each in training.schema.covariates if each.name != self.treatment]
        values = np.delete(training.values, self._column, axis=1)
        with quiet_and_single_threaded():
            return cross_fitted_propensity(
                values,
                confounders,
                treated,
                self.folds,
                classifier,
                training.seed % 2**31,
                training.outcome.weight,
                training.outcome.group,
            )

    def _estimate(
        self, fit: CrossFit, chances: tuple[np.ndarray, np.ndarray], propensity_learners: list[str]
    ) -> TreatmentEffect:
        outcome, arms = self.training.outcome, list(zip(self.groups, chances, strict=True))
        augmented, uncensored = cross_fitted_outcomes(fit, self.times)
        scores = [self._scores(fit, augmented, group, chance) for group, chance in arms]
        effects = [
            self._effect(cause, time, [own[:, cause - 1, column] for own in scores])
            for cause in range(1, outcome.n_causes + 1)
            for column, time in enumerate(self.times)
        ]
        warnings = [
            note
            for group, chance in arms
            for note in group.warnings(chance, uncensored, outcome, self.times)
        ]
        reference, treated = (group.describe(chance, uncensored, outcome) for group, chance in arms)
        training, findings = self.training, self._findings(chances)
        warnings += [*training.warnings, *fit.warnings, *serious_messages(findings)]
        return TreatmentEffect(
            treatment=self.treatment,
            reference=reference,
            treated=treated,
            covariates=[name for name in self.training.schema.names if name != self.treatment],
            time_unit=outcome.spec.time_unit,
            folds=len(fit.models),
            effects=effects,
            hazard_learners=fit.learners,
            propensity_learners=propensity_learners,
            groups=None if outcome.group is None else len(np.unique(outcome.group)),
            weighted=outcome.weight is not None,
            flow=cast(PatientFlow, study_of(training).flow),
            warnings=list(dict.fromkeys(warnings)),
            findings=merged(findings),
        )

    def _findings(self, chances: tuple[np.ndarray, np.ndarray]) -> list[Finding]:
        training, outcome = self.training, self.training.outcome
        found = unsupported_time(training.values, training.schema.covariates, outcome, self.times)
        for group, chance in zip(self.groups, chances, strict=True):
            found += group.poor_overlap(chance, outcome)
        return [*training.findings, *found]

    def _scores(
        self, fit: CrossFit, augmented: np.ndarray, group: Group, propensity: np.ndarray
    ) -> np.ndarray:
        """(n, J, T), whose mean is the estimate under the group's level."""
        values = fit.patients.values.copy()
        values[:, self._column] = values[group.members, self._column][0]
        risk = fit.predict_patients(replace(fit.patients, values=values), self.times)[:, 1:]
        return risk + group.weights(propensity)[:, None, None] * (augmented - risk)

    def _effect(self, cause: int, time: float, scores: list[np.ndarray]) -> Effect:
        outcome = self.training.outcome
        reference, treated = (
            _average_risk(own, outcome)
            if group.events(outcome, cause, time)
            else Undefined(f"Nobody in {group.level!r} had this event by this time.")
            for group, own in zip(self.groups, scores, strict=True)
        )
        return Effect(
            cause=outcome.causes[cause - 1],
            time=time,
            reference=reference.summary("logit"),
            treated=treated.summary("logit"),
            difference=difference(treated, reference),
        )


def _average_risk(scores: np.ndarray, outcome: Outcome) -> Statistic | Undefined:
    risk = Statistic.mean_of(scores, outcome)
    if not 0 < risk.value < 1:
        return Undefined("The estimate is not between 0 and 1: too few events, or extreme weights.")
    return risk
