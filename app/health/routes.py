from typing import Literal

from fastapi import Request
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from app.auth.roles import Role
from app.database.sqlite import check_room
from app.http.routing import ServicesDep, guarded_router, requires
from app.jobs.heartbeats import live_workers

router = guarded_router("Health")


class Liveness(BaseModel):
    status: Literal["ok"] = "ok"


class Readiness(Liveness):
    workers: int = Field(description="Live workers. Predictions need none; jobs wait for one.")


@router.head("/health/live", include_in_schema=False)
@router.get("/health/live")
@requires(Role.PUBLIC)
async def get_liveness() -> Liveness:
    """The process answers."""
    return Liveness()


@router.head("/health/ready", include_in_schema=False)
@router.get("/health/ready")
@requires(Role.PUBLIC)
def get_readiness(services: ServicesDep) -> Readiness:
    """The database and the storage answer too, and their disks have room."""
    database, storage = services.database, services.storage
    workers = live_workers(database, services.settings.worker_timeout_seconds)
    storage.check()
    # None is the temporary folder, where uploads arrive.
    for folder in {None, storage.folder, database.file and database.file.parent}:
        check_room(folder)
    return Readiness(workers=len(workers))


@router.get("/metrics", response_class=PlainTextResponse)
@requires(Role.PREDICT)
def get_metrics(request: Request) -> PlainTextResponse:
    """Metrics in Prometheus's text format."""
    return PlainTextResponse(
        request.app.state.metrics.render(), media_type="text/plain; version=0.0.4"
    )
