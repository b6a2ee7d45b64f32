"""A model on a cohort, and the rule that its risks there come from rows it has not seen."""

from collections import Counter
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jssl.covariates import CovariateSchema, Patients
from jssl.errors import DataError
from jssl.evaluation.cohort import in_terms_of
from jssl.evaluation.cross_fitting import study_of, training_patients
from jssl.evaluation.overlap import is_training_outcome, overlap
from jssl.evaluation.reports import Method
from jssl.findings import Finding, note, serious
from jssl.model import RiskModel
from jssl.outcome import Outcome
from jssl.study import Study, StudyFields
from jssl.study.patients import original_rows
from jssl.tables.columns import require_columns
from jssl.training import TrainingPlan
from jssl.training.options import TrainingOptions
from jssl.training.plan import plan_study

_PATIENT_WARNINGS_SHOWN = 10
_MANY_EXCUSED, _MOST_EXCUSED = 0.1, 0.5

Predictor = Callable[[Patients], np.ndarray]


@dataclass(frozen=True, eq=False)
class External:
    """A finished model on a cohort that it was not trained on, unless `overlap` says otherwise."""

    model: RiskModel
    patients: Patients
    overlap: str | None
    method: Method = "external"

    @property
    def schema(self) -> CovariateSchema:
        return self.model.schema

    @property
    def horizon(self) -> float:
        return self.model.horizon

    @property
    def causes(self) -> tuple[str, ...]:
        return self.model.causes

    @property
    def terminal(self) -> str | None:
        return self.model.terminal

    @property
    def warnings(self) -> list[str]:
        counts = Counter(each for notes in self.patients.warnings.values() for each in notes)
        return [
            f"For {count} of {len(self.patients)} patients: {warning}"
            for warning, count in counts.most_common(_PATIENT_WARNINGS_SHOWN)
        ]

    @property
    def findings(self) -> list[Finding]:
        found = []
        if self.overlap:
            message = (
                f"This cohort seems to include training patients: {self.overlap}. If so, the "
                "figures overstate performance. Leave those patients out, or set `nested`."
            )
            found.append(serious("training_overlap", message))
        if excused := self.patients.excused:
            message = (
                f"{excused} of {len(self.patients)} patients have a gap or a level that the model "
                "never saw. They were scored with the typical value, or the average over levels."
            )
            severity = serious if excused > _MANY_EXCUSED * len(self.patients) else note
            found.append(severity("unseen_values", message))
        return found


@dataclass(frozen=True, eq=False)
class Nested:
    """A whole training, to be repeated without each outer fold."""

    plan: TrainingPlan
    patients: Patients
    findings: list[Finding]
    method: Method = "nested_cross_validation"

    @classmethod
    def of(cls, plan: TrainingPlan, X: Any, *findings: Finding) -> "Nested":
        doubts = [each for each in plan.findings if each["severity"] == "serious"]
        return cls(plan, training_patients(plan, X), [*doubts, *findings])

    @property
    def schema(self) -> CovariateSchema:
        return self.plan.schema

    @property
    def horizon(self) -> float:
        return self.plan.horizon

    @property
    def causes(self) -> tuple[str, ...]:
        return self.plan.outcome.causes

    @property
    def terminal(self) -> str | None:
        return self.plan.outcome.spec.terminal


Candidate = External | Nested


def fitted_model(model: Any) -> RiskModel | None:
    """The RiskModel itself, or that of a fitted estimator. None for an unfitted estimator."""
    if isinstance(model, RiskModel):
        return model
    if not hasattr(model, "plan"):
        raise DataError(
            f"A {type(model).__name__} is not a jssl model. Give its risks to evaluate_risk."
        )
    return getattr(model, "model_", None)


def unfitted_candidate(
    estimator: Any, X: Any, y: Any, fields: dict[str, Any], nested: bool, name: str
) -> Nested:
    """`fields` replace the estimator's own study. `name` is what messages call the model."""
    if not nested:
        raise DataError(f"The {name} is not fitted. Fit it, or set `nested`.", "nested")
    plan = copy(estimator).set_params(**fields).plan(X, y)
    return Nested.of(plan, study_of(plan).X)


def fitted_candidate(
    model: Any, study: Study, known: np.ndarray | None, nested: bool | str, name: str
) -> Candidate:
    """Nested if that is allowed and the study has training rows. `known` is where, if sure."""
    fitted = fitted_model(model)
    assert fitted is not None
    study = replace(study, outcome=in_terms_of(fitted, study.outcome, name))
    if not is_training_outcome(fitted, study.outcome):
        patients = fitted.schema.encode(study.X, lenient=True)
        evidence = overlap(fitted, study, patients.values, known)
        # Saving the rows again may round them past recognition, but it keeps their counts.
        is_alike = nested is True and study.outcome.counts() == fitted.training["events"]
        if not (is_alike or (nested and evidence)):
            return External(fitted, _checked(patients, fitted.schema, study.X, study), evidence)
    if not nested:
        raise DataError(
            f"The {name} was trained on this cohort, and a score on training rows overstates "
            "performance. Use another cohort, or set `nested` for nested cross-validation.",
            "nested",
        )
    outcome = _with_arrays_of_fit(model, study.outcome)
    with original_rows(study.kept):
        plan = _same_training(fitted, getattr(model, "library", None), study.X, outcome)
    return Nested.of(plan, study.X, *_lost_design(fitted, plan.outcome))


def _checked(patients: Patients, schema: CovariateSchema, X: Any, study: Study) -> Patients:
    """If most patients need excusing, a column is coded otherwise, and the strict errors say so."""
    with original_rows(study.kept):
        if patients.excused > _MOST_EXCUSED * len(patients):
            schema.encode(X).check()
        return patients.check()


def limited_to_set(candidate: Candidate, study: Study, name: str) -> Candidate:
    """The candidate as it would predict if only that covariate set had been measured."""
    frame, names = candidate.schema.as_frame(study.X), list(candidate.schema.covariate_set(name))
    require_columns(frame, names)
    if isinstance(candidate, Nested):
        return replace(candidate, patients=training_patients(candidate.plan, frame[names]))
    patients = candidate.schema.encode(frame[names], lenient=True)
    return replace(candidate, patients=_checked(patients, candidate.schema, frame[names], study))


def _with_arrays_of_fit(estimator: Any, outcome: Outcome) -> Outcome:
    """Groups and weights that `fit` was given as values still apply to the same rows in order."""
    fitted_on = getattr(estimator, "outcome_", None)
    if fitted_on is None or not np.array_equal(fitted_on.time, outcome.time):
        return outcome
    unstated = [name for name in ("group", "weight") if getattr(outcome, name) is None]
    return replace(outcome, **{name: getattr(fitted_on, name) for name in unstated})


def _lost_design(model: RiskModel, outcome: Outcome) -> list[Finding]:
    return [
        serious(
            "design_not_stated",
            f"The training had {name}, which a model does not keep, and these figures ignore "
            f"them. Set `{name}`.",
        )
        for name, own in (("groups", outcome.group), ("weights", outcome.weight))
        if own is None and name in model.training.get("design", ())
    ]


def _same_training(model: RiskModel, library: Any, X: Any, outcome: Outcome) -> TrainingPlan:
    record = model.training
    specs = [spec for own in record["library"].values() for spec in own]
    if all(spec["type"] != "custom" for spec in specs):
        library = record["library"]
    elif library is None or library == record["library"]:
        raise DataError(
            "This model's library has a custom learner, which a saved model cannot refit. "
            "Validate the estimator that holds the learner."
        )
    # The study is settled: X has only its rows, and the outcome its groups and weights.
    settled = {name: field.default for name, field in StudyFields.model_fields.items()}
    options = replace(TrainingOptions.of(model), library=library, outcome=None, exclude=None)
    return plan_study(X, outcome, replace(options, cv=max(options.cv, 2), **settled))
