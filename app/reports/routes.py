from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request, Response

from app.auth.roles import Role
from app.http.routing import DirectRoute, ServicesDep, guarded_router, requires
from app.registry.dependencies import VERSION_PARAMETERS, VERSION_PATH, VersionDep
from app.reports import explaining, schemas
from app.reports.service import Sources, sources_of

explanations = guarded_router("Predictions", DirectRoute)
router = guarded_router("Evidence", prefix=VERSION_PATH)

_MEDIA_TYPES = {"svg": "image/svg+xml", "csv": "text/csv"}
_BODY = {"application/json": {"schema": schemas.ExplanationRequest.model_json_schema()}}


@explanations.post(
    f"{VERSION_PATH}/predict/explain",
    response_model=schemas.ExplanationReply,
    openapi_extra={
        "parameters": VERSION_PARAMETERS,
        "requestBody": {"required": True, "content": _BODY},
    },
)
@requires(Role.PREDICT)
async def explain_risk(request: Request) -> Response:
    """Which values raise and lower each patient's risks, against a typical patient."""
    return Response(await explaining.answer(request), media_type="application/json")


@router.get("/shapes", response_model=schemas.ShapesReply)
@requires(Role.PREDICT)
def get_shapes(
    version: VersionDep,
    services: ServicesDep,
    time: Annotated[float | None, Query(description="The horizon by default.")] = None,
    covariate_set: str | None = None,
    event_free_at: float | None = None,
) -> Any:
    """Each risk against each covariate, for a patient who is typical in the others."""
    options = {"time": time, "covariate_set": covariate_set, "event_free_at": event_free_at}
    smallest = services.settings.smallest_count
    return services.isolated.run(explaining.shapes_of, services.storage, version, smallest, options)


def _sources(
    version: VersionDep,
    services: ServicesDep,
    reference: Annotated[
        list[str] | None, Query(description="A Cox table's reference, as covariate=level.")
    ] = None,
) -> Sources:
    return sources_of(services, version, reference or [])


SourcesDep = Annotated[Sources, Depends(_sources)]


@router.get("/cox-table", response_model=schemas.CoxTable)
@requires(Role.TRAIN)
def get_cox_table(sources: SourcesDep, services: ServicesDep) -> Any:
    """Plain Cox models of each cause on the training cohort, whatever learners won."""
    return {"rows": services.isolated.run(Sources.cox_rows, sources)}


@router.get("/report", response_class=Response, responses={200: {"content": {"text/html": {}}}})
@requires(Role.TRAIN)
def get_report(sources: SourcesDep, services: ServicesDep) -> Response:
    """The study report as one self-contained file, with the version's validations."""
    content = services.isolated.run(Sources.html, sources)
    return _download(services, sources, "report.html", content, "text/html")


@router.get("/report/files", response_model=list[schemas.ReportFile])
@requires(Role.TRAIN)
def list_report_files(sources: SourcesDep, services: ServicesDep) -> Any:
    """Each figure as SVG, and each table as CSV."""
    files = services.isolated.run(Sources.files, sources)
    return [{"name": name, "title": title} for name, title in files.items()]


@router.get(
    "/report/files/{file}",
    response_class=Response,
    responses={200: {"content": {media_type: {} for media_type in _MEDIA_TYPES.values()}}},
)
@requires(Role.TRAIN)
def get_report_file(
    file: Annotated[str, Path(examples=["flow.csv"])], sources: SourcesDep, services: ServicesDep
) -> Response:
    content = services.isolated.run(Sources.file, sources, file)
    return _download(services, sources, file, content, _MEDIA_TYPES[file.rpartition(".")[2]])


def _download(
    services: ServicesDep, sources: Sources, name: str, content: str | bytes, media_type: str
) -> Response:
    version = sources.version
    services.audit.note("report.download", version.subject, file=name)
    disposition = f'attachment; filename="{version.model}-{version.version}-{name}"'
    return Response(content, 200, {"Content-Disposition": disposition}, media_type)
