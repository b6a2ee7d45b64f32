"""The job that validates a version, and stores the report with it."""

from functools import partial

from sqlalchemy.orm import Session

from app.cohorts.store import find_cohort, read_cohort
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json
from app.jobs.tables import Job
from app.registry.store import find_version, read_version
from app.validations.planning import plan_for
from app.validations.tables import StoredValidation


def _validate(job: JobContext) -> Json:
    frame = read_cohort(job.database, job.storage, job.cohort_id)
    plan = plan_for(job.request, frame, partial(read_version, job.database, job.storage))
    report = plan.run(
        progress=lambda step: job.progress(step.stage, step.fraction), checkpoints=job.checkpoints
    )
    return report.model_dump(mode="json")


def _store(session: Session, job: Job, report: Json) -> Json:
    version = find_version(session, job.request["model"], str(job.request["version"]))
    subject = {"model": version.model, "version": version.version}
    session.add(
        StoredValidation(
            id=job.id,
            **subject,
            cohort_id=job.cohort_id,
            cohort_sha256=find_cohort(session, job.cohort_id).sha256,
            request=job.request,
            method=report["method"],
            patients=report["patients"],
            report=report,
            created_by=job.created_by,
        )
    )
    return subject | {"validation": job.id}


VALIDATION = JobKind(compute=_validate, finish=_store)
