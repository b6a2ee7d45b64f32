"""A request's patients as the model takes them, from plain values, other units or records."""

from datetime import UTC, date, datetime
from itertools import chain
from typing import Any

from app.fhir.periods import parse_index_date
from app.fhir.reading import Reading, read_bundle
from app.predictions.schemas import PredictionRequest
from app.registry.tables import ModelVersion
from jssl.covariates import Patients
from jssl.errors import DataError, Problem
from jssl.model import RiskModel
from jssl.presentation import Outline, in_model_units

# Describing every fault of a huge batch is slow, so its beginning is checked first.
_FIRST_PATIENTS = 200


def encode_patients(
    version: ModelVersion, model: RiskModel, patients: list[dict[str, Any]]
) -> Patients:
    """Raises unless every patient can be predicted for."""
    if len(patients) > 10 * _FIRST_PATIENTS:
        encode_patients(version, model, patients[:_FIRST_PATIENTS])
    if dict in map(type, chain.from_iterable(map(dict.values, patients))):
        patients = in_model_units(patients, version.shown, _outline(version, model))
    return model.schema.encode_records(patients).check()


def has_records(request: PredictionRequest) -> bool:
    return request.patients[0].get("resourceType") == "Bundle"


def read_records(
    version: ModelVersion, model: RiskModel, request: PredictionRequest
) -> list[Reading]:
    """Each patient's Bundle, as of its index date. Raises unless each gives a risk."""
    if not version.mapped_sets:
        raise DataError(
            "This version cannot read a FHIR Bundle. In its `presentation`, give `fhir` for each "
            "covariate of a covariate set."
        )
    if request.event_free_at is not None and request.index_date is None:
        remedy = "With `event_free_at`, say when time 0 was. The record is read as of that day."
        raise DataError(remedy, "index_date")
    subjects = subjects_of(request) if request.subject else [None] * len(request.patients)
    readings, problems = [], []
    each = zip(request.patients, subjects, index_dates(request, "day"), strict=True)
    for row, (bundle, subject, start) in enumerate(each, 1):
        day = start.date() if isinstance(start, datetime) else start
        try:
            reading = read_bundle(bundle, subject, day, version.shown, version.model_outline)
        except DataError as error:
            raise DataError(str(error), row=row) from None
        readings.append(reading)
        problems += [Problem(p.message, p.column, row) for p in why_no_risk(reading, model)]
    if problems:
        raise DataError(problems)
    return readings


def why_no_risk(reading: Reading, model: RiskModel) -> list[Problem]:
    if reading.refusal:
        return [Problem(reading.refusal)]
    problems = []
    for problem in model.schema.encode_records([reading.values]).problems:
        name = problem.column or ""
        if name in reading.values:
            message = f"The value is outside the allowed range. {problem.message}"
        elif name in reading.taken:
            message = f"This is needed, and missing. {' '.join(reading.taken[name].remarks)}"
        else:
            message = "This is needed, and is not mapped to FHIR."
        problems.append(Problem(message, name))
    return problems


def subjects_of(request: PredictionRequest) -> list[Any]:
    # One subject is never spread over several patients: it would file their risks in one record.
    given = [request.subject] if isinstance(request.subject, str) else request.subject
    return _one_each(given, request, "subject", "Patient/123")


def index_dates(request: PredictionRequest, unit: str) -> list[date]:
    """The date of each patient's time 0. For a record it is now, unless the request says."""
    given = request.index_date
    if given is None and has_records(request):
        moment = datetime.now(UTC).replace(microsecond=0)
        given = (moment if unit in ("hour", "minute") else moment.date()).isoformat()
    texts = [given] * len(request.patients) if isinstance(given, str) else given
    rows = enumerate(_one_each(texts, request, "index_date", "2026-01-31"), 1)
    return [parse_index_date(text, unit, row) for row, text in rows]


def _one_each(
    values: list[str] | None, request: PredictionRequest, field: str, example: str
) -> list[str]:
    if values is None or len(values) != len(request.patients):
        raise DataError(
            f"FHIR needs one `{field}`, such as {example}, for each patient: the request has "
            f"{len(values or ())} for {len(request.patients)}.",
            field,
        )
    return values


def _outline(version: ModelVersion, model: RiskModel) -> Outline:
    return version.model_outline if version.outline else Outline.of(model)
