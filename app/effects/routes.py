from typing import Any

from app.auth.roles import Role
from app.cohorts.store import read_cohort
from app.effects.job import plan_for
from app.effects.schemas import EffectRequest
from app.errors import NotFound
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.jobs.schemas import IdempotencyKey, JobReply
from app.jobs.service import find_job, submit_job
from app.jobs.tables import Job
from app.trainings.limits import check_limits
from jssl.effects import TreatmentEffect

router = guarded_router("Treatment effects", prefix="/v1/effects")


@router.post("", status_code=202, response_model=JobReply)
@requires(Role.TRAIN)
def start_effect(
    effect: EffectRequest,
    services: ServicesDep,
    actor: ActorDep,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Checks the request against the cohort, and queues it. The job's result is the estimate."""
    request = effect.model_dump(mode="json")

    def check() -> list[str]:
        plan = plan_for(request, read_cohort(services.database, services.storage, effect.cohort_id))
        check_limits(services.settings, plan.training)
        return plan.training.warnings

    return submit_job(services, actor, "effect", effect.cohort_id, request, check, idempotency_key)


@router.get("/{job_id}", response_model=TreatmentEffect)
@requires(Role.TRAIN)
def get_effect(job_id: str, services: ServicesDep) -> Any:
    """The result of a job that has succeeded. `GET /v1/jobs?kind=effect` lists the jobs."""
    with services.database.read() as session:
        job = find_job(session, job_id)
    if job.kind != "effect" or job.result is None:
        raise NotFound(f"This job has no treatment effect. See GET /v1/jobs/{job.id}.")
    return job.result
