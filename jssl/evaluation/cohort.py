"""Which rows of a validation cohort count, and how their outcome is read."""

from dataclasses import replace
from typing import Any

import numpy as np

from jssl.errors import DataError
from jssl.evaluation.options import ValidationOptions
from jssl.findings import Finding, note, serious
from jssl.model import RiskModel
from jssl.outcome import Outcome, OutcomeSpec
from jssl.study import Study, StudyFields, choose_covariates, select_patients
from jssl.tables.cells import listing
from jssl.tables.columns import as_frame, has_names


def stated_study(options: ValidationOptions) -> dict[str, Any]:
    """The study's fields that the validation was given."""
    fields = {name: getattr(options, name) for name in ("outcome", *StudyFields.model_fields)}
    return {
        name: value for name, value in fields.items() if value is not None and value is not False
    }


def training_study(model: RiskModel, X: Any, y: Any) -> dict[str, Any]:
    """The fields that the training was given. A table may already lack a filter's column."""
    recorded = model.training.get("options", {})
    fields = {name: recorded[name] for name in StudyFields.model_fields if recorded.get(name)}
    if "rows" in fields:
        present = {name for table in (X, y) if has_names(table) for name in as_frame(table)}
        fields["rows"] = {name: own for name, own in fields["rows"].items() if name in present}
    return fields


def read_cohort(model: RiskModel, X: Any, y: Any, fields: dict[str, Any]) -> Study:
    """The study, with its causes numbered as the model's. Any guess at the codes is told."""
    others = {name: value for name, value in fields.items() if name != "outcome"}
    study = select_patients(X, y, fields.get("outcome", model.outcome), **others)
    is_assumed = "outcome" not in fields and not isinstance(y, Outcome)
    has_other_names = "outcome" in fields and set(study.outcome.causes) - set(model.causes)
    if has_other_names and (named := _with_training_names(fields["outcome"], study.outcome, model)):
        study, is_assumed = select_patients(X, y, named, **others), True
    study = replace(study, outcome=in_terms_of(model, study.outcome, "model"))
    if not is_assumed:
        return study
    counts = ", ".join(f"{count} {name}" for name, count in study.outcome.counts().items())
    message = (
        f"The training's status codes were assumed, which gives {counts}. If this cohort's codes "
        "differ, state them in `outcome`."
    )
    return replace(study, findings=[*study.findings, note("outcome_assumed", message)])


def _with_training_names(
    stated: OutcomeSpec, read: Outcome, model: RiskModel
) -> OutcomeSpec | None:
    """An outcome that names no causes takes the model's names, where nothing speaks against it."""
    found, trained = read.spec, model.outcome
    if stated.causes or stated.events or stated.cause_order or not found.causes:
        return None
    if read.n_causes == len(model.causes) == 1:
        return stated.model_copy(update={"causes": dict.fromkeys(found.causes, model.causes[0])})
    if found.censored != trained.censored or not set(found.causes) <= set(trained.causes or ()):
        return None
    return stated.model_copy(update={"causes": trained.causes, "cause_order": trained.cause_order})


def in_terms_of(model: RiskModel, outcome: Outcome, name: str) -> Outcome:
    """The outcome with its causes numbered as the model's."""
    if unknown := [cause for cause in outcome.causes if cause not in model.causes]:
        raise DataError(
            f"The {name} predicts {listing(model.causes)}, not {listing(unknown)}. "
            "Give the causes the same names in `outcome`."
        )
    units = [unit for unit in (model.time_unit, outcome.spec.time_unit) if unit]
    if len({unit.casefold().removesuffix("s") for unit in units}) > 1:
        raise DataError(f"The {name} counts time in {units[0]}, and this outcome in {units[1]}.")
    number = np.array([0, *(model.causes.index(cause) + 1 for cause in outcome.causes)])
    spec = outcome.spec.model_copy(update={"time_unit": units[0] if units else None})
    return replace(outcome, status=number[outcome.status], causes=model.causes, spec=spec)


def with_repeats_grouped(study: Study) -> Study:
    """As in a training, the rows of an identifier that repeats are one patient's."""
    if not has_names(study.X):
        return study
    choice = choose_covariates(study, covariates=[])
    repeats = [each for each in choice.findings if each["code"] == "repeated_patients"]
    return replace(study, outcome=choice.outcome, findings=[*study.findings, *repeats])


def unstated_design(model: RiskModel, study: Study) -> list[Finding]:
    """Another cohort takes nothing from the training's study, so say where it may need to."""
    recorded, frame, found = model.training.get("options", {}), as_frame(study.X), []
    weights, groups = recorded.get("weights") or "", recorded.get("groups") or ""
    if study.outcome.weight is None and weights in frame and frame[weights].nunique() > 1:
        message = f"The training was weighted by {weights!r}, and this was not. Set `weights`."
        found.append(serious("design_not_stated", message, [weights]))
    if study.outcome.group is None and groups in frame and frame[groups].duplicated().any():
        message = (
            f"Rows share a value of {groups!r}, so the intervals are too narrow. Set `groups`."
        )
        found.append(serious("design_not_stated", message, [groups]))
    filters = [name for name in recorded.get("rows") or () if name in frame]
    if unused := [name for name in filters if name not in study.filter_columns]:
        message = f"The training chose its rows by {listing(unused)}. To do so here, set `rows`."
        found.append(note("design_not_stated", message, unused))
    return found
