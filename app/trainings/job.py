"""The job that fits a model and registers it."""

import io
from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

from app.cohorts.store import find_cohort, read_cohort
from app.cohorts.tables import SIMULATED_PREFIX, Cohort
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json
from app.jobs.tables import Job
from app.registry.service import register_version, version_fields
from app.trainings.estimator import estimator_for

if TYPE_CHECKING:
    from jssl.model import RiskModel


def _train(job: JobContext) -> Json:
    from jssl.artifact import write_artifact

    frame = read_cohort(job.database, job.storage, job.cohort_id)
    estimator = estimator_for(job.request, progress=lambda p: job.progress(p.stage, p.fraction))
    model = estimator.fit(frame, frame, checkpoints=job.checkpoints).model_
    with job.database.read() as session:
        cohort = find_cohort(session, job.cohort_id)
    inherited = {"simulated": "true"} if cohort.filename.startswith(SIMULATED_PREFIX) else {}
    extra = {
        "description": job.request["description"],
        "tags": inherited | job.request["tags"],
        "provenance": _provenance(job, cohort, model),
    }
    artifact = io.BytesIO()
    write_artifact(model, artifact, extra)
    content = artifact.getvalue()
    fields = version_fields(job.id, content, model, extra)
    job.storage.write(fields["artifact_key"], content)
    return fields


def _provenance(job: JobContext, cohort: Cohort, model: "RiskModel") -> Json:
    expanded = job.request | {
        "outcome": model.outcome.model_dump(mode="json", exclude_none=True),
        "library": model.training["library"],
    }
    if expanded["covariate_sets"] is None:
        expanded["covariates"] = [covariate.name for covariate in model.schema.covariates]
    return {"cohort_id": cohort.id, "cohort_sha256": cohort.sha256, "request": expanded}


def _register(session: Session, job: Job, fields: Json) -> Json:
    version = register_version(session, job.created_by, job.request["model"], fields, job.id)
    return {"model": version.model, "version": version.version}


TRAINING = JobKind(compute=_train, finish=_register, result="app.trainings.schemas:TrainingResult")
