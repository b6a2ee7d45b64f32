from typing import Any

from app.auth.roles import Role
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.jobs.schemas import IdempotencyKey, JobReply
from app.jobs.tables import Job
from app.trainings.schemas import LearnerCatalog, TrainingPreview, TrainingRequest
from app.trainings.service import preview_training, submit_training
from jssl.learners import describe_learners

router = guarded_router("Training")


@router.post("/v1/trainings", status_code=202, response_model=JobReply)
@requires(Role.TRAIN)
def start_training(
    training: TrainingRequest,
    services: ServicesDep,
    actor: ActorDep,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Checks the request against the cohort, and queues it. Follow it at `/v1/jobs/{id}`."""
    return submit_training(services, actor, training, idempotency_key)


@router.post("/v1/trainings/check")
@requires(Role.TRAIN)
def check_training(training: TrainingRequest, services: ServicesDep) -> TrainingPreview:
    """Runs a training's checks and queues nothing: its findings, patient flow and needs."""
    return preview_training(services, training)


@router.get("/v1/learners", response_model=LearnerCatalog)
@requires(Role.PREDICT)
def list_learners() -> Any:
    """The types of learner with their parameters, and the presets."""
    return describe_learners()
