"""Submitting, finding and ending jobs."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.audit.service import record
from app.auth.projects import every_project, may_see
from app.database import Database, new_id, now
from app.errors import Conflict, LimitExceeded, NotFound
from app.jobs.tables import UNFINISHED, Job, JobState
from app.services import Services
from app.storage import layout
from app.storage.service import schedule_erasure
from jssl.findings import Finding


class Checked(NamedTuple):
    """What the check of a request has to say, though the job can go ahead."""

    warnings: Sequence[str] = ()
    findings: Sequence[Finding] = ()


def submit_job(
    services: Services,
    actor: str,
    kind: str,
    cohort_id: str,
    request: dict[str, Any],
    check: Callable[[], Checked],
    idempotency_key: str | None = None,
) -> Job:
    """Queues a job, or returns the one that the idempotency key already made.

    `check` raises if the request cannot work.
    """
    job = Job(
        id=new_id(),
        kind=kind,
        cohort_id=cohort_id,
        request=request,
        idempotency_key=idempotency_key,
        created_by=actor,
    )
    with services.database.read() as session:
        if earlier := _earlier_or_admit(services, session, job):
            return earlier
    job.warnings, job.findings = map(list, check())
    with services.database.write() as session:
        # The check took time, and was made outside the writers' lock.
        if earlier := _earlier_or_admit(services, session, job):
            return earlier
        session.add(job)
        session.flush()
        session.refresh(job)
        services.queue.enqueue(session, job.id)
        subject = {"model": request["model"]} if "model" in request else {}
        record(session, actor, f"{kind}.submit", f"jobs/{job.id}", cohort_id=cohort_id, **subject)
    return job


def _earlier_or_admit(services: Services, session: Session, job: Job) -> Job | None:
    if job.idempotency_key is not None and (earlier := _earlier(session, job)):
        return earlier
    services.find_cohort(session, job.cohort_id)
    with every_project():
        queued = session.scalars(sa.select(sa.func.count()).where(Job.state == JobState.QUEUED))
    if queued.one() >= (allowed := services.settings.max_queued_jobs):
        fault = "The queue is full; wait for a job to start, or cancel one."
        raise LimitExceeded(fault, "max_queued_jobs", allowed, status=429)
    return None


def _earlier(session: Session, job: Job) -> Job | None:
    same_key = {"created_by": job.created_by, "idempotency_key": job.idempotency_key}
    with every_project():
        earlier = session.scalar(sa.select(Job).filter_by(**same_key))
    if earlier is None:
        return None
    is_same = all(getattr(earlier, f) == getattr(job, f) for f in ("kind", "cohort_id", "request"))
    if not (is_same and may_see(earlier.project)):
        raise Conflict("This Idempotency-Key was used for another request. Send a new key.")
    return earlier


def find_job(session: Session, job_id: str) -> Job:
    if job := session.scalar(sa.select(Job).where(Job.id == job_id)):
        return job
    raise NotFound("No job has this id. GET /v1/jobs lists them.")


def count_jobs(database: Database) -> dict[str, int]:
    with every_project(), database.read() as session:
        counts = session.execute(sa.select(Job.state, sa.func.count()).group_by(Job.state)).all()
    return dict.fromkeys(JobState, 0) | dict(counts)


def cancel_job(database: Database, actor: str, job_id: str) -> Job:
    with database.write() as session:
        job = find_job(session, job_id)
        if job.state in UNFINISHED:
            end_job(session, job, JobState.CANCELLED)
            record(session, actor, "job.cancel", f"jobs/{job.id}")
        elif job.state != JobState.CANCELLED:
            raise Conflict(f"The job has already {job.state}.")
    return job


def end_job(session: Session, job: Job, state: JobState, error: str | None = None) -> None:
    """A worker that is computing the job notices, and stops."""
    job.state, job.error, job.finished_at = state, error, now()
    job.stage = job.seconds_left = None
    for folder in leftover_folders(job):
        schedule_erasure(session, folder)


def leftover_folders(job: Job) -> list[str]:
    """What a job that has ended no longer needs."""
    folders = [layout.checkpoint_folder(job.cohort_id, job.id)]
    if job.state != JobState.SUCCEEDED:
        folders += [layout.output_folder(job.cohort_id, job.id), layout.artifact_folder(job.id)]
    return folders
