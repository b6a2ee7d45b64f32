"""Removing jobs, and what they say about a cohort's patients."""

from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.audit.service import record
from app.database import now
from app.errors import Conflict
from app.jobs.service import end_job, find_job
from app.jobs.tables import UNFINISHED, Job, JobState
from app.storage import layout
from app.storage.service import schedule_erasure

if TYPE_CHECKING:
    from app.services import Services

# Any other field of a request or a result may quote a level, a code or a patient's value.
_REFERENCES = ("cohort_id", "model", "version", "validation")
_EXPIRED_AT_ONCE = 500


def forget_cohort(session: Session, cohort_id: str) -> None:
    """Cancels its jobs. All of them keep only their names, states and times."""
    for job in session.scalars(sa.select(Job).where(Job.cohort_id == cohort_id)).all():
        if job.state in UNFINISHED:
            end_job(session, job, JobState.CANCELLED, "Its cohort was deleted.")
        elif job.error:
            job.error = "The reason was erased with its cohort."
        job.request, job.result = _references(job.request), _references(job.result or {}) or None
        job.warnings, job.findings, job.idempotency_key = [], [], None


def delete_job(services: "Services", actor: str, job_id: str) -> None:
    with services.database.erasing() as session:
        job = find_job(session, job_id)
        if job.state in UNFINISHED:
            raise Conflict(f"The job is {job.state}. Cancel it first.")
        _delete_rows(session, [job])
        record(session, actor, "job.delete", f"jobs/{job.id}")
    try:
        services.storage.erase(layout.output_folder(job.cohort_id, job.id))
    finally:
        services.queue.forget([job.id])


def expire_jobs(services: "Services") -> None:
    if (days := services.settings.job_retention_days) is None:
        return
    is_old = Job.finished_at < now() - timedelta(days=days)
    expired = sa.select(Job).where(is_old).limit(_EXPIRED_AT_ONCE)
    with services.database.read() as session:
        if session.scalar(expired.limit(1)) is None:
            return
    with services.database.erasing() as session:
        jobs = session.scalars(expired).all()
        _delete_rows(session, jobs)
        record(session, "(retention)", "job.expire", "jobs", count=len(jobs))
    services.queue.forget([job.id for job in jobs])


def _delete_rows(session: Session, jobs: Sequence[Job]) -> None:
    for job in jobs:
        session.delete(job)
        schedule_erasure(session, layout.output_folder(job.cohort_id, job.id))


def _references(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: fields[name] for name in _REFERENCES if name in fields}
