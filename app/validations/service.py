"""Checks a validation before it is queued, and finds the stored ones."""

from functools import partial
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.cohorts.store import find_cohort, read_cohort
from app.database import Database
from app.errors import NotFound
from app.jobs.service import Checked, submit_job
from app.jobs.tables import Job
from app.registry.store import find_version, read_version
from app.registry.tables import ModelVersion
from app.services import Services
from app.settings import Settings
from app.storage.files import Storage
from app.trainings.limits import check_limits
from app.validations.planning import plan_for, versions_in
from app.validations.schemas import ValidationRequest
from app.validations.tables import StoredValidation
from jssl.errors import DataError

if TYPE_CHECKING:
    from jssl.evaluation.candidates import Candidate


def submit_validation(
    services: Services,
    actor: str,
    version: ModelVersion,
    validation: ValidationRequest,
    idempotency_key: str | None = None,
) -> Job:
    # Aliases move, so the job is given numbers.
    request = validation.model_dump(mode="json") | _named(version)
    if other := validation.compare_with:
        with services.database.read() as session:
            found = find_version(session, other.model or version.model, str(other.version))
        request["compare_with"] = _named(found)
    return submit_job(
        services,
        actor,
        "validation",
        validation.cohort_id,
        request,
        lambda: services.isolated.run(
            _check, services.settings, services.database, services.storage, request
        ),
        idempotency_key,
    )


def _named(version: ModelVersion) -> dict[str, Any]:
    return {"model": version.model, "version": version.version}


def _check(
    settings: Settings, database: Database, storage: Storage, request: dict[str, Any]
) -> Checked:
    with database.read() as session:
        checksum = find_cohort(session, request["cohort_id"]).sha256
        versions = [find_version(session, name, str(ref)) for name, ref in versions_in(request)]
    frame = read_cohort(database, storage, request["cohort_id"])
    plan = plan_for(request, frame, partial(read_version, database, storage))
    for version, candidate in zip(versions, plan.candidates, strict=True):
        if (version.provenance or {}).get("cohort_sha256") == checksum:
            _refuse_training_rows(version, candidate)
    if len(plan.outcome) < settings.smallest_count:
        fault = f"Figures on fewer than {settings.smallest_count} patients are withheld."
        raise DataError(f"{fault} Use more rows.", "cohort_id")
    for training in plan.trainings:
        check_limits(settings, training)
    return Checked(findings=plan.findings)


def _refuse_training_rows(version: ModelVersion, candidate: "Candidate") -> None:
    """Of the file that it was trained on, only the rows that its `rows` left out are new to it."""
    from jssl.evaluation.candidates import External

    if not isinstance(candidate, External):
        return
    if candidate.overlap or not candidate.model.training.get("options", {}).get("rows"):
        raise DataError(
            f"Version {version.version} of {version.model!r} was trained on this file. Use "
            "another cohort, or set `nested`.",
            "cohort_id",
        )


def validations_of(version: ModelVersion) -> sa.Select[Any]:
    return sa.select(StoredValidation).filter_by(**_named(version))


def find_validation(session: Session, version: ModelVersion, id: str) -> StoredValidation:
    if validation := session.scalar(validations_of(version).filter_by(id=id)):
        return validation
    raise NotFound("This version has no such validation. Its job may not have succeeded yet.")
