from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import File, Path

from app.auth.roles import Role
from app.cohorts import service
from app.cohorts.schemas import CohortReply, CohortSummary, CohortUpload, OutcomeQuestion
from app.cohorts.store import find_cohort, read_cohort
from app.cohorts.tables import Cohort
from app.http.paging import Page, PagingDep
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.http.schemas import EXAMPLE_NAME
from jssl.description import describe_outcome
from jssl.outcome import parse_outcome
from jssl.tables import ReadOptions

router = guarded_router("Cohorts", prefix="/v1/cohorts")

CohortIdPath = Annotated[str, Path(examples=[EXAMPLE_NAME])]


@router.post("", status_code=201, response_model=CohortReply, form_limits={"max_files": 1})
@requires(Role.TRAIN)
def upload_cohort(
    upload: Annotated[CohortUpload, File()], services: ServicesDep, actor: ActorDep
) -> Cohort:
    """Takes a table with one row per patient, and says how it was read."""
    options = ReadOptions(**upload.model_dump(exclude={"file"}, exclude_unset=True))
    filename, content = upload.file.filename or "", upload.file.file.read()
    return service.create_cohort(services, actor, filename, content, options)


@router.get("", response_model=Page[CohortSummary])
@requires(Role.TRAIN)
def list_cohorts(services: ServicesDep, paging: PagingDep) -> Any:
    """Newest first."""
    with services.database.read() as session:
        return paging.of_rows(session, sa.select(Cohort))


@router.get("/{cohort_id}", response_model=CohortReply)
@requires(Role.TRAIN)
def get_cohort(cohort_id: CohortIdPath, services: ServicesDep) -> Cohort:
    with services.database.read() as session:
        return find_cohort(session, cohort_id)


@router.post("/{cohort_id}/outcome")
@requires(Role.TRAIN)
def describe_cohort_outcome(
    cohort_id: CohortIdPath, question: OutcomeQuestion, services: ServicesDep
) -> dict[str, Any]:
    """Counts per cause, numbers at risk and Aalen-Johansen curves. Stores nothing."""
    frame = read_cohort(services.database, services.storage, cohort_id)
    return describe_outcome(parse_outcome(frame, question.outcome), question.times)


@router.delete("/{cohort_id}", status_code=204)
@requires(Role.ADMIN)
def delete_cohort(cohort_id: CohortIdPath, services: ServicesDep, actor: ActorDep) -> None:
    """Erases its rows and checkpoints, and cancels its jobs. Its models go on working."""
    service.delete_cohort(services, actor, cohort_id)
