"""From one patient's record to their risks, or to the reasons why there are none."""

from dataclasses import dataclass, field
from typing import Any

from app.cds.discovery import PATIENT_KEY, prefetch_keys
from app.cds.schemas import HookCall
from app.database import now
from app.errors import ServiceError
from app.fhir.reading import Reading
from app.fhir.records import Search, Subject
from app.http.bodies import parse_body
from app.predictions.parsing import refuse_repeated_keys
from app.predictions.patients import why_no_risk
from app.predictions.schemas import PredictionRequest
from app.predictions.service import predict, shown_times
from app.registry.tables import ModelVersion
from jssl.errors import Problem
from jssl.model import RiskModel
from jssl.tables.cells import listing

Json = dict[str, Any]

_LATE_START = (
    "This model predicts only from a later time on its own scale, such as the patient's age. "
    "Use the calculator."
)


class NotFetched(ServiceError):
    status = 412


@dataclass(frozen=True)
class Consultation:
    """It has a `prediction` at `times`, or else `refusals`."""

    version: ModelVersion
    record: Json
    is_doubtful: bool
    refusals: list[Problem]
    times: list[float] = field(default_factory=list)
    prediction: Json | None = None


def read_call(body: bytes, version: ModelVersion) -> Reading:
    """All the work that grows with the record, so that a helper process can do it."""
    call = parse_body(body, HookCall)
    refuse_repeated_keys(body)
    keys, sent = prefetch_keys(version.shown), call.prefetch or {}
    kinds = {PATIENT_KEY: "Patient"} | {
        key: "Observation" if source.observation else "Condition"
        for name, key in keys.items()
        if (source := version.shown.covariate(name).fhir)
    }
    if lacking := [key for key, kind in kinds.items() if not _was_fetched(sent, key, kind)]:
        raise NotFetched(
            f"The prefetch has no result for {listing(lacking)}, and this service never calls the "
            "FHIR server. Send each key that GET /cds-services lists, with null for no data."
        )
    patients = Search.of(sent[PATIENT_KEY]).of_type("Patient")
    own = [each for each in patients if each.resource.get("id") == call.context.patientId]
    if not own:
        whose = "The Patient that was sent is not the one whose record is open."
        return Reading(refusal=whose if patients else "The record system sent no Patient.")
    subject = Subject(own[0], now().date(), call.fhirServer or "")
    outline = version.model_outline
    return Reading.of(subject, lambda name: Search.of(sent[keys[name]]), version.shown, outline)


def consult(version: ModelVersion, model: RiskModel, reading: Reading) -> Consultation:
    is_doubtful = any(own.is_doubtful for own in reading.taken.values())
    refusals = why_no_risk(reading, model)
    if model.training.get("earliest_time"):
        refusals.append(Problem(_LATE_START))
    if refusals:
        return Consultation(version, reading.to_dict(model.schema.names), is_doubtful, refusals)
    limits = [each.time for cause in version.shown.causes.values() for each in cause.thresholds]
    times = sorted({*shown_times(version, model), *limits})
    question = PredictionRequest.model_validate({"patients": [reading.values], "times": times})
    (prediction,) = predict(version, model, question, "risk")["predictions"]
    record = reading.to_dict(model.schema.sets[prediction["covariate_set"]])
    return Consultation(version, record, is_doubtful, [], times, prediction)


def _was_fetched(sent: dict[str, Json | None], key: str, kind: str) -> bool:
    """An OperationOutcome, or anything but what was asked for, must not pass for "has none"."""
    if (result := sent.get(key)) is None:
        return key in sent
    return result.get("resourceType") in ("Bundle", kind)
