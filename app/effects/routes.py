from typing import Any

from app.auth.roles import Role
from app.effects.schemas import EffectRequest
from app.effects.service import submit_effect
from app.errors import NotFound
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.jobs.schemas import IdempotencyKey, JobReply
from app.jobs.service import find_job
from app.jobs.tables import Job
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
    return submit_effect(services, actor, effect, idempotency_key)


@router.get("/{job_id}", response_model=TreatmentEffect)
@requires(Role.TRAIN)
def get_effect(job_id: str, services: ServicesDep) -> Any:
    """The result of a job that has succeeded. `GET /v1/jobs?kind=effect` lists the jobs."""
    with services.database.read() as session:
        job = find_job(session, job_id)
    if job.kind != "effect" or job.result is None:
        raise NotFound(f"This job has no treatment effect. See GET /v1/jobs/{job.id}.")
    return job.result
