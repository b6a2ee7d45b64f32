"""Checks a training against its cohort and the limits, so that a hopeless one is never queued."""

from typing import Any

from app.cohorts.store import find_cohort, read_cohort
from app.database import Database
from app.jobs.service import Checked, submit_job
from app.jobs.tables import Job
from app.registry.service import check_model_name
from app.services import Services
from app.settings import Settings
from app.storage.files import Storage
from app.trainings.estimator import estimator_for
from app.trainings.limits import check_importable, check_limits
from app.trainings.schemas import TrainingPreview, TrainingRequest
from jssl.findings import note
from jssl.outcome import code_meanings


def submit_training(
    services: Services, actor: str, training: TrainingRequest, idempotency_key: str | None = None
) -> Job:
    def check() -> Checked:
        preview = preview_training(services, training)
        memory = _megabytes(preview.estimate["memory_bytes"])
        size = _megabytes(preview.estimate["artifact_bytes"])
        needs = f"It needs about {memory} of memory, and the model takes up to about {size}."
        return Checked(preview.warnings, [*preview.findings, note("estimate", needs)])

    request = training.as_json()
    return submit_job(
        services, actor, "training", training.cohort_id, request, check, idempotency_key
    )


def preview_training(services: Services, training: TrainingRequest) -> TrainingPreview:
    with services.database.read() as session:
        check_model_name(session, training.model, find_cohort(session, training.cohort_id).project)
    collaborators = services.settings, services.database, services.storage
    return services.isolated.run(_preview, *collaborators, training.as_json())


def _preview(
    settings: Settings, database: Database, storage: Storage, request: dict[str, Any]
) -> TrainingPreview:
    from jssl.training.estimate import estimate_needs

    frame = read_cohort(database, storage, request["cohort_id"])
    plan = estimator_for(request).plan(frame, frame)
    check_limits(settings, plan)
    check_importable(settings, estimate := estimate_needs(plan))
    assert plan.study is not None
    return TrainingPreview(
        findings=plan.findings,
        warnings=plan.warnings,
        flow=plan.study.flow,
        events=plan.outcome.counts(),
        codes=code_meanings(plan.outcome.spec, plan.outcome.counts()),
        covariates=plan.schema.names,
        library=plan.library_spec,
        estimate=estimate,
    )


def _megabytes(size: int) -> str:
    return f"{float(f'{size / 1e6:.2g}'):,g} MB"
