from fastapi.responses import StreamingResponse

from app.auth.roles import Role
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.jobs.schemas import IdempotencyKey, JobReply
from app.jobs.tables import Job
from app.registry.dependencies import VERSION_PATH, VersionDep
from app.scorings import service
from app.scorings.schemas import ScoringRequest

router = guarded_router("Scoring")

_MEDIA_TYPES = {"csv": "text/csv", "parquet": "application/vnd.apache.parquet"}


@router.post(f"{VERSION_PATH}/scorings", status_code=202, response_model=JobReply)
@requires(Role.TRAIN)
def start_scoring(
    scoring: ScoringRequest,
    version: VersionDep,
    services: ServicesDep,
    actor: ActorDep,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Predicts every row of an uploaded table. The job's result has the file's `download` path."""
    return service.submit_scoring(services, actor, version, scoring, idempotency_key)


@router.get(
    "/v1/scorings/{job_id}/file",
    response_class=StreamingResponse,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
)
@requires(Role.TRAIN)
def download_scores(job_id: str, services: ServicesDep, actor: ActorDep) -> StreamingResponse:
    """One row for each row of the table, with its predictions or its error."""
    result, parts = service.open_scores(services, actor, job_id)
    headers = {
        "Content-Disposition": f'attachment; filename="scores.{result["format"]}"',
        "Content-Length": str(result["size_bytes"]),
        "Cache-Control": "no-store",
    }
    return StreamingResponse(parts, media_type=_MEDIA_TYPES[result["format"]], headers=headers)
