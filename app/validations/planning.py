"""A validation request in the library's terms. The check and the job both go through here."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from jssl.evaluation.plan import ValidationPlan
    from jssl.model import RiskModel

_FOLDS = 5
_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12}


def plan_for(
    request: dict[str, Any], frame: "pd.DataFrame", read_model: Callable[[str, int], "RiskModel"]
) -> "ValidationPlan":
    from jssl.evaluation import ValidationOptions, plan_validation

    models = [read_model(*version) for version in versions_in(request)]
    # A job queued by an earlier release lacks the options added since.
    options = ValidationOptions(
        **{k: v for k, v in request.items() if k in ValidationOptions.model_fields}
    )
    return plan_validation(models[0], frame, frame, request["times"], options, *models[1:])


def versions_in(request: dict[str, Any]) -> list[tuple[str, int]]:
    """The version to validate, then any that it is compared with."""
    return [(each["model"], each["version"]) for each in (request, request["compare_with"]) if each]


def request_for_training(
    training: dict[str, Any], model: "RiskModel", frame: "pd.DataFrame"
) -> dict[str, Any]:
    """The validation that `validate` on a training stands for. Its version has no number yet."""
    from jssl.evaluation.cohort import training_study
    from jssl.study import select_patients
    from jssl.training.folds import count_groups

    study = select_patients(frame, frame, model.outcome, **training_study(model, frame, frame))
    return {
        "model": training["model"],
        "version": None,
        "cohort_id": training["cohort_id"],
        "times": _times_for(model),
        "nested": True,
        "folds": min(_FOLDS, count_groups(study.outcome)),
        "seed": training["seed"],
        "compare_with": None,
    }


def _times_for(model: "RiskModel") -> list[float]:
    """The horizon, and a round time near halfway: 2 of 5 years, or 12 of 36 months."""
    if "delayed_entry" in model.training.get("design", ()):
        return [model.horizon]  # an earlier one may lie before enough patients have entered
    year = _YEAR.get((model.time_unit or "").casefold().removesuffix("s"), 1)
    whole_years = round(model.horizon / year)
    if whole_years < 2 or abs(model.horizon / year - whole_years) > 0.01:
        return [model.horizon / 2, model.horizon]
    return [model.horizon * (whole_years // 2) / whole_years, model.horizon]
