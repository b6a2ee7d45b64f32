"""Predicted risks as a Bundle of RiskAssessments."""

import re
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from app.fhir.elements import Json
from app.fhir.periods import period_end
from jssl.errors import DataError
from jssl.presentation import Presentation

_REFERENCE = re.compile(
    r"(https?://[!-~]+/)?(Patient|Group)/[A-Za-z0-9.-]{1,64}(/_history/[A-Za-z0-9.-]{1,64})?"
    r"|urn:(uuid|oid):[A-Za-z0-9.-]+"
)
_TEST_DATA = {
    "system": "http://terminology.hl7.org/CodeSystem/v3-ActReason",
    "code": "HTEST",
    "display": "test health data",
}


@dataclass(frozen=True)
class Case:
    """What FHIR needs of a patient besides the prediction. `start` is the date of time 0."""

    subject: str
    start: date
    event_free_at: float = 0
    basis: Sequence[str] = ()


def checked_subject(subject: str | None, row: int) -> str:
    if subject is None or not _REFERENCE.fullmatch(subject):
        remedy = "Give a reference to a Patient or Group, such as Patient/123."
        raise DataError(remedy, "subject", row)
    return subject


def assessment_entries(
    reply: Json, cases: Sequence[Case], unit: str, presentation: Presentation
) -> list[Json]:
    """From the plain reply of predict/risk. `unit` is the calendar unit of its times."""
    now, entries = _now(), []
    for prediction, case in zip(reply["predictions"], cases, strict=True):
        risks = list(_risks(prediction, reply["times"], case, unit, presentation))
        resource = _assessment(reply, prediction, case, now) | {"prediction": risks}
        entries.append({"fullUrl": uuid.uuid4().urn, "resource": resource})
    return entries


def collection(entries: list[Json]) -> Json:
    return {"resourceType": "Bundle", "type": "collection", "timestamp": _now(), "entry": entries}


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _assessment(reply: Json, prediction: Json, case: Case, now: str) -> Json:
    method = (
        f"jssl model {reply['model']}, version {reply['version']}, "
        f"covariate set {prediction['covariate_set']}"
    )
    resource: Json = {
        "resourceType": "RiskAssessment",
        "status": "final",
        "method": {"text": method},
        "subject": {"reference": case.subject},
        "occurrenceDateTime": now,
    }
    if case.basis:
        resource["basis"] = [{"reference": reference} for reference in case.basis]
    notes = list(prediction["warnings"])
    if "notice" in reply:
        resource["meta"] = {"security": [_TEST_DATA]}
        notes.insert(0, reply["notice"])
    if notes:
        resource["note"] = [{"text": note} for note in notes]
    return resource


def _risks(
    prediction: Json, times: list[float], case: Case, unit: str, presentation: Presentation
) -> Iterator[Json]:
    for kind in ("risk", "overall"):
        for cause, risks in prediction.get(kind, {}).items():
            outcome = _outcome(prediction, kind, cause, presentation)
            for column, time in enumerate(times):
                ends = (min(case.event_free_at, time), time)
                start, end = (period_end(case.start, at, unit).isoformat() for at in ends)
                span = presentation.time_label(time, f"{unit}s")
                if case.event_free_at:
                    so_far = presentation.time_label(case.event_free_at, f"{unit}s")
                    span += f", if event-free at {so_far}"
                yield {
                    "outcome": outcome,
                    "probabilityDecimal": _percentage(risks[column]),
                    "whenPeriod": {"start": start, "end": end},
                    "rationale": _rationale(prediction, kind, cause, column, span, presentation),
                }


def _outcome(prediction: Json, kind: str, cause: str, presentation: Presentation) -> Json:
    """Only the overall risk has the terminal cause's code, lest a reader take the smaller one."""
    shown = presentation.cause(cause)
    label = shown.label or cause
    if kind == "risk" and cause in prediction.get("overall", ()):
        return {"text": f"{label}, as the first event"}
    outcome: Json = {"text": f"{label}, overall" if kind == "overall" else label}
    if shown.coding:
        outcome["coding"] = [shown.coding.model_dump(exclude_none=True)]
    return outcome


def _rationale(
    prediction: Json, kind: str, cause: str, column: int, span: str, presentation: Presentation
) -> str:
    """R4 has no element for a competing event or an interval, so they go in words."""
    text = f"Risk within {span}"
    if others := [presentation.cause(x).label or x for x in prediction["risk"] if x != cause]:
        text += f", {'before or after' if kind == 'overall' else 'before'} {' or '.join(others)}"
    if limits := prediction.get("intervals"):
        lower, upper = (_percentage(limits[end][kind][cause][column]) for end in limits)
        text += f"; 95% bootstrap interval {lower:.2f}% to {upper:.2f}%"
    return f"{text}."


def _percentage(probability: float) -> float:
    return round(100 * probability, 4)
