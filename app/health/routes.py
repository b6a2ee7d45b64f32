from typing import Literal

from fastapi import HTTPException, Request
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from app.auth.roles import Role
from app.http.routing import ServicesDep, guarded_router, requires
from app.jobs.heartbeats import live_workers

router = guarded_router("Health")


class Liveness(BaseModel):
    status: Literal["ok"] = "ok"


class Readiness(Liveness):
    workers: int = Field(description="Live workers. Predictions need none; jobs wait for one.")


@router.get("/health/live")
@requires(Role.PUBLIC)
async def get_liveness() -> Liveness:
    """The process answers."""
    return Liveness()


@router.get("/health/ready")
@requires(Role.PUBLIC)
def get_readiness(services: ServicesDep) -> Readiness:
    """The database and the storage answer too."""
    workers = live_workers(services.database, services.settings.worker_timeout_seconds)
    if not services.storage.is_reachable():
        raise HTTPException(503, "The storage is not answering, or its bucket does not exist.")
    return Readiness(workers=len(workers))


@router.get("/metrics", response_class=PlainTextResponse)
@requires(Role.PREDICT)
def get_metrics(request: Request) -> PlainTextResponse:
    """Metrics in Prometheus's text format."""
    return PlainTextResponse(
        request.app.state.metrics.render(), media_type="text/plain; version=0.0.4"
    )
