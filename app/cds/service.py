"""Answering a record system's call, and trying a mapping on a Bundle."""

from datetime import date, datetime
from typing import Any

from app.cds.card import card_for
from app.cds.consultation import Consultation, consult
from app.cds.discovery import prefetch_templates
from app.cds.schemas import Card, Trial
from app.database import now
from app.fhir.periods import parse_index_date
from app.fhir.reading import Reading, read_bundle
from app.registry.describing import complete, describe_version
from app.registry.tables import ModelVersion
from app.services import Services
from jssl.errors import DataError
from jssl.model import RiskModel
from jssl.presentation import check_presentation

Json = dict[str, Any]


def answer_call(
    services: Services,
    version: ModelVersion,
    model: RiskModel,
    reading: Reading,
    base_url: str,
    alias: str,
) -> Card:
    consultation = consult(version, model, reading)
    card = card_for(consultation, describe_version(services, version), base_url, alias)
    _audit(services, consultation, "cds")
    return card


def try_mapping(services: Services, version: ModelVersion, trial: Trial, base_url: str) -> Json:
    """Nothing is saved."""
    if trial.bundle.get("resourceType") != "Bundle":
        raise DataError("This must be a FHIR resource whose `resourceType` is Bundle.", "bundle")
    described = describe_version(services, complete(services, version))
    if trial.presentation is not None:
        check_presentation(trial.presentation, version.model_outline)
        version = version.shown_as(trial.presentation)
    shown, outline = version.shown, version.model_outline
    reading = read_bundle(trial.bundle, trial.subject, _day(trial.index_date), shown, outline)
    consultation = consult(version, services.models.load(version), reading)
    _audit(services, consultation, "trial")
    return consultation.record | {
        "unmapped": [name for name in outline.covariates if not shown.covariate(name).fhir],
        "refusals": list(map(str, consultation.refusals)),
        "times": consultation.times,
        "prediction": consultation.prediction,
        "card": card_for(consultation, described, base_url, str(version.version)),
        "prefetch": prefetch_templates(shown),
    }


def _audit(services: Services, consultation: Consultation, output: str) -> None:
    patients = int(consultation.prediction is not None)
    services.audit.note(
        "prediction", consultation.version.subject, output=output, patients=patients
    )


def _day(index_date: str | None) -> date:
    start = parse_index_date(index_date, "day", 1) if index_date else now()
    return start.date() if isinstance(start, datetime) else start
