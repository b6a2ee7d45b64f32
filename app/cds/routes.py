from typing import Annotated, Any

from fastapi import Path, Request
from fastapi.concurrency import run_in_threadpool

from app.auth.roles import Role
from app.cds import service
from app.cds.callers import record_system
from app.cds.consultation import read_call
from app.cds.discovery import list_services, model_and_alias
from app.cds.schemas import Cards, Discovery, HookCall, Trial, TrialReply
from app.errors import NotFound
from app.http.lanes import run_large
from app.http.routing import ServicesDep, guarded_router, requires
from app.predictions.answering import RECORD_BYTES, body_unless_large
from app.registry.dependencies import VERSION_PATH, VersionDep

router = guarded_router("CDS Hooks")

_CALL = {"required": True, "content": {"application/json": {"schema": HookCall.self_contained()}}}


@router.get("/cds-services")
@requires(Role.PREDICT, also=record_system)
def discover_services(services: ServicesDep) -> Discovery:
    """One service for each alias of each version that maps a covariate set to FHIR."""
    with services.database.read() as session:
        return Discovery(services=list_services(session))


@router.post("/cds-services/{service_id}", openapi_extra={"requestBody": _CALL})
@requires(Role.PREDICT, also=record_system)
async def call_service(
    service_id: Annotated[str, Path(examples=["kidney-demo.champion"])],
    request: Request,
    services: ServicesDep,
) -> Cards:
    """Answers `patient-view` with one card. A prefetch key that was not sent is a 412."""
    name, alias = model_and_alias(service_id)
    version, model = await services.models.resolve(name, alias)
    if not version.mapped_sets or alias not in (each.name for each in version.aliases):
        raise NotFound("There is no such service. GET /cds-services lists them.")
    if (body := await body_unless_large(request, RECORD_BYTES)) is not None:
        reading = await run_in_threadpool(read_call, body, version)
    else:
        reading = await run_large(request, read_call, version)
    arguments = services, version, model, reading, _base_url(request), alias
    return Cards(cards=[await run_in_threadpool(service.answer_call, *arguments)])


@router.post(f"{VERSION_PATH}/fhir/trial", response_model=TrialReply)
@requires(Role.TRAIN)
def try_mapping(trial: Trial, version: VersionDep, request: Request, services: ServicesDep) -> Any:
    """What a mapping, saved or not, takes from a Bundle, and the card that it gives."""
    return service.try_mapping(services, version, trial, _base_url(request))


def _base_url(request: Request) -> str:
    settings = request.app.state.services.settings
    return settings.public_url or f"{request.url.scheme}://{request.url.netloc}{settings.root_path}"
