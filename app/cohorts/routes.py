from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import File, Path
from sqlalchemy.orm import load_only

from app.auth.roles import Role
from app.cohorts import service
from app.cohorts.schemas import CohortReply, CohortSummary, CohortUpload, OutcomeQuestion
from app.cohorts.tables import Cohort
from app.http.paging import Page, PagingDep
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.http.schemas import EXAMPLE_NAME
from app.jobs.schemas import IdempotencyKey
from jssl.tables import ReadOptions

router = guarded_router("Cohorts", prefix="/v1/cohorts")

CohortIdPath = Annotated[str, Path(examples=[EXAMPLE_NAME])]


@router.post("", status_code=201, response_model=CohortReply, form_limits={"max_files": 1})
@requires(Role.TRAIN)
def upload_cohort(
    upload: Annotated[CohortUpload, File()],
    services: ServicesDep,
    actor: ActorDep,
    idempotency_key: IdempotencyKey = None,
) -> Cohort:
    """Takes a table with one row per patient, and says how it was read."""
    options = ReadOptions(**upload.model_dump(exclude={"file", "project"}, exclude_unset=True))
    filename, file = upload.file.filename or "", upload.file.file
    return service.create_cohort(
        services,
        actor,
        filename,
        file,
        options,
        project=upload.project,
        idempotency_key=idempotency_key,
    )


@router.get("", response_model=Page[CohortSummary])
@requires(Role.TRAIN)
def list_cohorts(services: ServicesDep, paging: PagingDep) -> Any:
    """Newest first."""
    summary = load_only(*(getattr(Cohort, name) for name in CohortSummary.model_fields))
    with services.database.read() as session:
        return paging.of_rows(session, sa.select(Cohort).options(summary))


@router.get("/{cohort_id}", response_model=CohortReply)
@requires(Role.TRAIN)
def get_cohort(cohort_id: CohortIdPath, services: ServicesDep) -> Cohort:
    return service.get_cohort(services, cohort_id)


@router.post("/{cohort_id}/outcome")
@requires(Role.TRAIN)
def describe_cohort_outcome(
    cohort_id: CohortIdPath, question: OutcomeQuestion, services: ServicesDep
) -> dict[str, Any]:
    """Counts, numbers at risk, Aalen-Johansen curves and the flow of rows. Stores nothing."""
    return service.describe_cohort_outcome(services, cohort_id, question)


@router.delete("/{cohort_id}", status_code=204)
@requires(Role.ADMIN)
def delete_cohort(cohort_id: CohortIdPath, services: ServicesDep, actor: ActorDep) -> None:
    """Erases its rows and what its jobs say of them, and cancels those. Its models stay."""
    service.delete_cohort(services, actor, cohort_id)
