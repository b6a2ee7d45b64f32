from typing import Any

from sqlalchemy.orm import defer

from app.audit.service import record
from app.auth.roles import Role
from app.http.paging import Page, PagingDep
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.jobs.schemas import IdempotencyKey, JobReply
from app.jobs.tables import Job
from app.registry.dependencies import VERSION_PATH, VersionDep
from app.validations.reading import opened
from app.validations.schemas import ValidationReply, ValidationRequest, ValidationSummary
from app.validations.service import find_validation, submit_validation, validations_of
from app.validations.standing import stored_conclusion
from app.validations.tables import StoredValidation

router = guarded_router("Validation", prefix=f"{VERSION_PATH}/validations")


@router.post("", status_code=202, response_model=JobReply)
@requires(Role.TRAIN)
def start_validation(
    validation: ValidationRequest,
    version: VersionDep,
    services: ServicesDep,
    actor: ActorDep,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Checks the request, and queues it. The job's result is `{model, version, validation}`."""
    return submit_validation(services, actor, version, validation, idempotency_key)


@router.get("", response_model=Page[ValidationSummary])
@requires(Role.TRAIN)
def list_validations(version: VersionDep, services: ServicesDep, paging: PagingDep) -> Any:
    """Newest first, without their reports."""
    query = validations_of(version).options(defer(StoredValidation.report))
    with services.database.read() as session:
        return paging.of_rows(session, query)


@router.get("/{validation_id}", response_model=ValidationReply)
@requires(Role.TRAIN)
def get_validation(
    validation_id: str, version: VersionDep, services: ServicesDep
) -> ValidationReply:
    with services.database.read() as session:
        stored = find_validation(session, version, validation_id)
    report = opened(stored.report).withheld(services.settings.smallest_count)
    return ValidationReply(**dict(ValidationSummary.model_validate(stored)), report=report)


@router.delete("/{validation_id}", status_code=204)
@requires(Role.ADMIN)
def delete_validation(
    validation_id: str, version: VersionDep, services: ServicesDep, actor: ActorDep
) -> None:
    subject = f"models/{version.model}/versions/{version.version}/validations/{validation_id}"
    with services.database.erasing() as session:
        validation = find_validation(session, version, validation_id)
        # Deleting a bad validation clears the version's concerns, so the trail keeps them.
        concerns = [each["code"] for each in stored_conclusion(validation)["concerns"]]
        session.delete(validation)
        record(session, actor, "validation.delete", subject, concerns=concerns)
