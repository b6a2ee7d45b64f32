"""The models to score, and the one study that they are scored on."""

from dataclasses import replace
from typing import Any

from jssl.errors import DataError
from jssl.evaluation.candidates import (
    Candidate,
    Nested,
    fitted_candidate,
    fitted_model,
    limited_to_set,
    unfitted_candidate,
)
from jssl.evaluation.cohort import (
    read_cohort,
    stated_study,
    training_study,
    unstated_design,
    with_repeats_grouped,
)
from jssl.evaluation.cross_fitting import study_of
from jssl.evaluation.options import ValidationOptions
from jssl.evaluation.overlap import training_rows
from jssl.findings import Finding
from jssl.model import RiskModel
from jssl.study import Study, StudyFields
from jssl.tables.cells import listing


def contest(
    model: Any, other: Any, X: Any, y: Any, options: ValidationOptions
) -> tuple[Study, list[Candidate]]:
    """The study has the groups and weights that apply, and the candidates' findings."""
    nested, fields = bool(options.nested or options.leave_out), stated_study(options)
    first: Candidate
    if fitted := fitted_model(model):
        study, first, fields = _on_its_study(model, fitted, X, y, options)
    else:
        first = unfitted_candidate(model, X, y, fields, nested, "model")
        study = study_of(first.plan)
        fields = {name: getattr(model, name) for name in StudyFields.model_fields} | fields
    if isinstance(first, Nested):
        study = replace(study, outcome=first.plan.outcome)
    if options.covariate_set is not None:
        first = limited_to_set(first, study, options.covariate_set)
    candidates, findings = [first], [*study.findings, *first.findings]
    if other is not None:
        candidates.append(_other(other, X, y, study, fields, isinstance(first, Nested)))
        findings += map(_about_the_other, candidates[1].findings)
    return replace(study, findings=findings), candidates


def _on_its_study(
    model: Any, fitted: RiskModel, X: Any, y: Any, options: ValidationOptions
) -> tuple[Study, Candidate, dict[str, Any]]:
    """A nested validation repeats the training's study, but for the fields that are stated."""
    fields, known = stated_study(options), training_rows(fitted, X, y)
    must_nest = options.nested is True or options.leave_out is not None
    may_nest = must_nest or options.nested == "auto"
    inherited = training_study(fitted, X, y) | fields
    if must_nest or (may_nest and known is not None):
        fields = inherited
    study = read_cohort(fitted, X, y, fields)
    candidate = fitted_candidate(model, study, known, must_nest or options.nested, "model")
    if isinstance(candidate, Nested):
        if fields is not inherited:
            return _on_its_study(model, fitted, X, y, options.model_copy(update={"nested": True}))
        findings = [each for each in study.findings if each["code"] != "outcome_assumed"]
        return replace(study, findings=findings), candidate, fields
    if must_nest:
        raise DataError(
            "The model was not trained on this cohort, so it can be validated on it directly. "
            + ("Use `subgroups` for each centre." if options.leave_out else "Leave `nested` out."),
            "leave_out" if options.leave_out else "nested",
        )
    study = with_repeats_grouped(study)
    findings = [*study.findings, *unstated_design(fitted, study)]
    return replace(study, findings=findings), candidate, fields


def _other(
    model: Any, X: Any, y: Any, study: Study, fields: dict[str, Any], nested: bool
) -> Candidate:
    name, outcome = "other model", study.outcome
    other: Candidate
    if fitted := fitted_model(model):
        other = fitted_candidate(model, study, training_rows(fitted, X, y), nested and "auto", name)
    else:
        unset = {"rows": None, "drop_incomplete": False, "groups": None, "weights": None}
        same = unset | fields | {"outcome": outcome.spec}
        other = unfitted_candidate(model, X, y, same, nested, name)
    if set(other.causes) != set(outcome.causes):
        raise DataError(f"Both models must predict just {listing(outcome.causes)}.")
    return other


def _about_the_other(finding: Finding) -> Finding:
    """It bears on the comparison, and says nothing against the model itself."""
    return finding | {"code": "other_model", "message": f"Other model: {finding['message']}"}
