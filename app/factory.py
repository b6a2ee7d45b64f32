"""Builds the HTTP application from its collaborators."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

import anyio.to_thread
import orjson
from fastapi import FastAPI, Response
from fastapi.middleware.cors import CORSMiddleware

import jssl
from app.audit.routes import router as audit
from app.auth.roles import Role
from app.auth.routes import router as auth
from app.cds.routes import router as cds
from app.cohorts.routes import router as cohorts
from app.effects.routes import router as effects
from app.health.metrics import Metrics
from app.health.routes import router as health
from app.http.middleware import ObserveRequests, UnderRootPath
from app.http.openapi import complete_openapi
from app.http.problems import add_problem_handlers
from app.http.routing import guarded_router, requires
from app.jobs.routes import router as jobs
from app.predictions.routes import router as predictions
from app.registry.routes import router as registry
from app.reports.routes import explanations
from app.reports.routes import router as reports
from app.scorings.routes import router as scorings
from app.services import Services
from app.trainings.routes import router as trainings
from app.validations.routes import router as validations
from app.web.routes import router as pages
from app.work import JOB_KINDS

# Routes are tried in order, so the busiest come first.
ROUTERS = [
    predictions,
    explanations,
    cds,
    cohorts,
    trainings,
    scorings,
    jobs,
    registry,
    validations,
    effects,
    reports,
    auth,
    audit,
    health,
    pages,
]


def create_app(services: Services) -> FastAPI:
    root = services.settings.root_path
    app = FastAPI(
        title="jssl",
        summary="Clinical risk prediction with competing risks.",
        description="The examples work against `jssl serve --demo`.",
        version=jssl.__version__,
        openapi_url=None,
        servers=[{"url": root}] if root else None,
        lifespan=_lifespan,
        # Its records quote exception texts and invalid input, which may hold patients' values.
        telemetry={"logs": False, "tracing": False, "metrics": False},
    )
    app.state.services = services
    app.state.metrics = Metrics(services)
    for router in ROUTERS:
        # include_router would match each request's path twice.
        app.router.routes.extend(router.routes)
    _serve_openapi(app)
    add_problem_handlers(app)
    app.add_middleware(ObserveRequests, observe=app.state.metrics.observe)
    if origins := services.settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["X-Request-ID", "Retry-After"],
        )
    if root:
        app.add_middleware(UnderRootPath, root=root)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    # A request that waits for a helper holds a thread, and must leave the usual number free.
    settings = app.state.services.settings
    threads = anyio.to_thread.current_default_thread_limiter()
    threads.total_tokens += settings.max_reads + settings.max_waiting_reads
    yield


def _serve_openapi(app: FastAPI) -> None:
    router = guarded_router("Documentation", include_in_schema=False)
    results = [kind.result for kind in JOB_KINDS.values() if kind.result]
    document = cache(lambda: orjson.dumps(complete_openapi(app, results)))

    @router.get("/openapi.json")
    @requires(Role.PUBLIC)
    def openapi() -> Response:
        return Response(document(), media_type="application/json")

    app.include_router(router)
