from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Query

from app.auth.roles import Role
from app.http.paging import Page, PagingDep
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.http.schemas import NAME_PATTERN
from app.jobs.removal import delete_job
from app.jobs.schemas import JobReply
from app.jobs.service import cancel_job, find_job
from app.jobs.tables import Job, JobState

router = guarded_router("Jobs", prefix="/v1/jobs")

Filter = Annotated[str | None, Query(pattern=NAME_PATTERN)]


@router.get("", response_model=Page[JobReply])
@requires(Role.TRAIN)
def list_jobs(
    services: ServicesDep,
    paging: PagingDep,
    state: JobState | None = None,
    kind: Filter = None,
    cohort_id: Filter = None,
) -> Any:
    """Newest first."""
    filters = {"state": state, "kind": kind, "cohort_id": cohort_id}
    wanted = {name: value for name, value in filters.items() if value}
    with services.database.read() as session:
        return paging.of_rows(session, sa.select(Job).filter_by(**wanted))


@router.get("/{job_id}", response_model=JobReply)
@requires(Role.TRAIN)
def get_job(job_id: str, services: ServicesDep) -> Job:
    with services.database.read() as session:
        job = find_job(session, job_id)
    if job.state == JobState.SUCCEEDED:
        # Whoever sees a job succeed expects `latest` to mean the version that it made.
        services.models.forget_references()
    return job


@router.post("/{job_id}/cancel", response_model=JobReply)
@requires(Role.TRAIN)
def cancel(job_id: str, services: ServicesDep, actor: ActorDep) -> Job:
    """Safe to repeat. A job that has succeeded or failed gives 409."""
    return cancel_job(services.database, actor, job_id)


@router.delete("/{job_id}", status_code=204)
@requires(Role.ADMIN)
def delete(job_id: str, services: ServicesDep, actor: ActorDep) -> None:
    """Erases a job that has ended, with its result and its file. A version it made stays."""
    delete_job(services, actor, job_id)
