"""The job that validates a version, and the same work as the last step of a training."""

import logging
from functools import partial
from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

from app.cohorts.store import find_cohort, read_cohort
from app.errors import ServiceError
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json
from app.jobs.tables import Job
from app.outages import outage_behind
from app.registry.store import find_version, read_version
from app.registry.tables import ModelVersion
from app.validations.planning import plan_for, request_for_training
from app.validations.tables import StoredValidation
from jssl.errors import DataError
from jssl.findings import serious

if TYPE_CHECKING:
    import pandas as pd

    from jssl.evaluation.plan import ValidationPlan
    from jssl.model import RiskModel

logger = logging.getLogger(__name__)


def _validate(job: JobContext) -> Json:
    frame = read_cohort(job.database, job.storage, job.cohort_id)
    plan = plan_for(job.request, frame, partial(read_version, job.database, job.storage))
    return _run(job, plan) | {"request": job.request}


def _run(job: JobContext, plan: "ValidationPlan") -> Json:
    # It needs NumPy, which a worker's own process does without.
    from app.validations.standing import conclusion_of

    report = plan.run(
        progress=lambda step: job.progress(step.stage, step.fraction), checkpoints=job.checkpoints
    ).withheld(job.settings.smallest_count)
    return {"report": report.model_dump(mode="json"), "conclusion": conclusion_of(report)}


def validate_training(job: JobContext, model: "RiskModel", frame: "pd.DataFrame") -> Json:
    """A nested validation of a model just trained, for `store_report`.

    Only an outage raises, so that the job waits and resumes. No other failure costs the model.
    """
    try:
        request = request_for_training(job.request, model, frame)
        return _run(job, plan_for(request, frame, lambda *_: model)) | {"request": request}
    except Exception as error:
        if outage_behind(error):
            raise
        if isinstance(error, DataError | ServiceError):
            return {"error": str(error)}
        logger.error("validation raised", exc_info=error, extra={"fields": {"job_id": job.id}})
        return {"error": f"It raised {type(error).__name__}; the worker's log has more."}


def store_report(session: Session, job: Job, version: ModelVersion, validated: Json) -> Json:
    """Keeps a report with its version, or tells the job why there is none. Adds to the result."""
    if error := validated.get("error"):
        message = f"The model is kept, but its validation failed. {error}"
        job.warnings = [*job.warnings, message]
        job.findings = [serious("validation_failed", message), *job.findings]
        return {"validation": None, "validation_error": error}
    subject, report = {"model": version.model, "version": version.version}, validated["report"]
    session.add(
        StoredValidation(
            id=job.id,
            **subject,
            cohort_id=job.cohort_id,
            cohort_sha256=find_cohort(session, job.cohort_id).sha256,
            request=validated["request"] | subject,
            method=report["method"],
            patients=report["patients"],
            report=report,
            conclusion=validated["conclusion"],
            created_by=job.created_by,
        )
    )
    return {"validation": job.id}


def _store(session: Session, job: Job, validated: Json) -> Json:
    version = find_version(session, job.request["model"], str(job.request["version"]))
    job.findings = validated["report"]["findings"]
    stored = store_report(session, job, version, validated)
    return {"model": version.model, "version": version.version} | stored


VALIDATION = JobKind(
    compute=_validate, finish=_store, result="app.validations.schemas:ValidationResult"
)
