"""From a checked request to the reply's content."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from app.errors import LimitExceeded
from app.fhir.assessments import Case, assessment_entries, checked_subject, collection
from app.fhir.periods import calendar_unit
from app.predictions.patients import (
    encode_patients,
    has_records,
    index_dates,
    read_records,
    subjects_of,
)
from app.predictions.schemas import PredictionRequest
from app.registry.tables import ModelVersion
from jssl.arrays import Floats
from jssl.model import RiskModel
from jssl.outcome import state_names

Json = dict[str, Any]
Output = Literal["risk", "censoring", "states"]

CURVE_POINTS = 101


def count_cells(request: PredictionRequest) -> int:
    return len(request.patients) * (len(request.times) if request.times else CURVE_POINTS)


def count_fits(request: PredictionRequest, model: RiskModel) -> int:
    """The model itself, and each bootstrap refit that must predict too."""
    return 1 + (model.training["bootstrap"] if request.intervals is not False else 0)


def check_size(request: PredictionRequest, allowed: int) -> None:
    if (cells := count_cells(request)) > allowed:
        fault = f"Patients x times is {cells:,}; send fewer at once, or score a file."
        raise LimitExceeded(fault, "max_prediction_cells", allowed)


def shown_times(version: ModelVersion, model: RiskModel) -> list[float]:
    return sorted(time.value for time in version.shown.times) or [model.horizon]


def predict(
    version: ModelVersion, model: RiskModel, request: PredictionRequest, output: Output
) -> Json:
    if has_records(request):
        return _predict_from_records(version, model, request, output)
    times = request.times or np.linspace(0, model.horizon, CURVE_POINTS).tolist()
    patients = encode_patients(version, model, request.patients)
    start = request.event_free_at
    curves: Any = "course" if output == "risk" and model.terminal else output
    predictions = _named(model.predict(patients, times, curves, start), model, curves)

    set_names, warnings = list(model.schema.sets), patients.warnings
    for row, cautions in model.cautions(patients, times, start, curves).items():
        warnings[row] = [*warnings.get(row, ()), *cautions]
    for row, chosen in enumerate(patients.covariate_set.tolist()):
        predictions[row]["covariate_set"] = set_names[chosen]
        predictions[row]["warnings"] = warnings.get(row, ())
    if model.has_intervals if request.intervals is None else request.intervals:
        limits = model.intervals(patients, times, curves, start)
        lower, upper = (_named(limit, model, curves) for limit in limits)
        for row, prediction in enumerate(predictions):
            prediction["intervals"] = {"lower": lower[row], "upper": upper[row]}
    reply = {
        "model": version.model,
        "version": version.version,
        "times": times,
        "time_unit": model.time_unit,
        "predictions": predictions,
    }
    if start is not None:
        reply["event_free_at"] = start
    if notice := version.notice:
        reply["notice"] = notice
    return reply


def assess(version: ModelVersion, model: RiskModel, request: PredictionRequest) -> Json:
    """The risks as a FHIR Bundle."""
    unit = calendar_unit(model.time_unit)
    subjects = None if has_records(request) else subjects_of(request)
    starts = index_dates(request, unit)
    request = request.model_copy(update={"times": request.times or shown_times(version, model)})
    reply = predict(version, model, request, "risk")
    so_far = np.resize(request.event_free_at or 0.0, len(starts)).tolist()
    cases = []
    for row, prediction in enumerate(reply["predictions"]):
        record = prediction.get("record", {"used": ()})
        subject = checked_subject(subjects[row] if subjects else record["subject"], row + 1)
        basis = dict.fromkeys(value["reference"] for value in record["used"] if value["reference"])
        cases.append(Case(subject, starts[row], so_far[row], list(basis)))
    return collection(assessment_entries(reply, cases, unit, version.shown))


def _predict_from_records(
    version: ModelVersion, model: RiskModel, request: PredictionRequest, output: Output
) -> Json:
    readings = read_records(version, model, request)
    plain = {
        "patients": [reading.values for reading in readings],
        "times": request.times or shown_times(version, model),
    }
    reply = predict(version, model, request.model_copy(update=plain), output)
    for reading, prediction in zip(readings, reply["predictions"], strict=True):
        prediction["record"] = reading.to_dict(model.schema.sets[prediction["covariate_set"]])
        prediction["warnings"] = [*reading.warnings, *prediction["warnings"]]
    return reply


def _named(curves: Floats, model: RiskModel, output: str) -> list[Json]:
    if output == "censoring":
        return [{"censoring_survival": curve} for curve in curves.tolist()]
    by_state, causes = curves.swapaxes(0, 1).tolist(), model.causes
    if output == "states":
        return [{"states": own} for own in _by_patient(state_names(causes), by_state)]
    pairs = zip(_by_patient(causes, by_state[1 : len(causes) + 1]), by_state[0], strict=True)
    named = [{"risk": risk, "event_free": event_free} for risk, event_free in pairs]
    if output == "course":
        terminal, later = model.terminal, model.later
        for own, overall, *after in zip(named, *by_state[len(causes) + 1 :], strict=True):
            own["overall"] = {terminal: overall}
            own["after"] = {k: {terminal: curve} for k, curve in zip(later, after, strict=True)}
    return named


def _by_patient(names: Sequence[str], by_name: list[list[Any]]) -> list[Json]:
    # Filling one name at a time takes half as long as building each patient's dictionary.
    patients: list[Json] = [{} for _ in by_name[0]]
    for name, curves in zip(names, by_name, strict=True):
        for patient, curve in zip(patients, curves, strict=True):
            patient[name] = curve
    return patients
