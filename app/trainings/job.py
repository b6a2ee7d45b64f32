"""The job that fits a model and registers it."""

import io
from dataclasses import replace
from typing import TYPE_CHECKING

from sqlalchemy.orm import Session

from app.cohorts.store import find_cohort, read_cohort
from app.cohorts.tables import SIMULATED_PREFIX, Cohort
from app.jobs.context import JobContext
from app.jobs.kinds import JobKind, Json
from app.jobs.tables import Job
from app.registry.service import register_version, version_fields
from app.trainings.estimator import estimator_for
from app.validations.job import store_report, validate_training

if TYPE_CHECKING:
    from jssl.model import RiskModel

# A nested validation repeats the training five times, on four fifths of the rows.
_SHARE_BEFORE_VALIDATION = 0.2


def _train(job: JobContext) -> Json:
    frame = read_cohort(job.database, job.storage, job.cohort_id)
    validates = job.request.get("validate", False)
    share = _SHARE_BEFORE_VALIDATION if validates else 1.0
    estimator = estimator_for(
        job.request, progress=lambda step: job.progress(step.stage, share * step.fraction)
    )
    model = estimator.fit(frame, frame, checkpoints=job.checkpoints).model_
    output = {"fields": _store_artifact(job, model), "findings": model.findings}
    if validates:
        rest = replace(
            job,
            progress=lambda stage, done: job.progress(
                f"validation, {stage}", share + (1 - share) * done
            ),
        )
        output["validated"] = validate_training(rest, model, frame)
    return output


def _store_artifact(job: JobContext, model: "RiskModel") -> Json:
    """Returns the columns of its version."""
    from jssl.artifact import write_artifact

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


def _register(session: Session, job: Job, output: Json) -> Json:
    name = job.request["model"]
    version = register_version(session, job.created_by, name, output["fields"], job.id)
    # The check's findings are among the model's now, but for its estimate of what was needed.
    job.findings = output["findings"] + [f for f in job.findings if f["code"] == "estimate"]
    result = {"model": version.model, "version": version.version}
    if "validated" in output:
        result |= store_report(session, job, version, output["validated"])
    return result


TRAINING = JobKind(compute=_train, finish=_register, result="app.trainings.schemas:TrainingResult")
