"""These routes read their own input: FastAPI's parameters would cost more than the prediction."""

import gc
from collections.abc import Callable
from typing import Any

import orjson
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError

from app.auth.roles import Role
from app.fhir.assessments import assess
from app.fhir.negotiation import FHIR_MEDIA_TYPE, FHIR_RESPONSES, wants_fhir
from app.http.routing import DirectRoute, guarded_router, requires
from app.http.schemas import EXAMPLE_ALIAS, EXAMPLE_NAME
from app.predictions import schemas, service
from app.predictions.schemas import PredictionReply, PredictionRequest
from app.registry.dependencies import VERSION_PATH
from app.services import Services

router = guarded_router("Predictions", DirectRoute, prefix=f"{VERSION_PATH}/predict")

# Up to here the work is shorter than handing it to a thread would be worth.
_SMALL_BODY_BYTES = 4096
_SMALL_CELLS = 2000

_INPUT = {
    "parameters": [
        {
            "name": name,
            "in": "path",
            "required": True,
            "schema": {"type": "string", "examples": [x]},
        }
        for name, x in [("name", EXAMPLE_NAME), ("ref", EXAMPLE_ALIAS)]
    ],
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": PredictionRequest.model_json_schema()}},
    },
}


@router.post(
    "/risk",
    response_model=PredictionReply[schemas.RiskPrediction],
    responses=FHIR_RESPONSES,
    openapi_extra=_INPUT,
)
@requires(Role.PREDICT)
async def predict_risk(request: Request) -> Response:
    """The absolute risk of each cause, and event-free survival.

    With `Accept: application/fhir+json`, a `subject` and an `index_date`, the reply is a FHIR R4
    Bundle of RiskAssessments, whose `probabilityDecimal` is a percentage.
    """
    return await _answer(request, "risk", wants_fhir(request.headers.get("accept", "")))


@router.post(
    "/censoring", response_model=PredictionReply[schemas.CensoringPrediction], openapi_extra=_INPUT
)
@requires(Role.PREDICT)
async def predict_censoring(request: Request) -> Response:
    """The chance of still being followed. It describes the study, not the prognosis."""
    return await _answer(request, "censoring")


@router.post(
    "/states", response_model=PredictionReply[schemas.StatesPrediction], openapi_extra=_INPUT
)
@requires(Role.PREDICT)
async def predict_states(request: Request) -> Response:
    """The chance of being observed in each state, censoring included. Not a prognosis."""
    return await _answer(request, "states")


async def _answer(request: Request, output: service.Output, as_fhir: bool = False) -> Response:
    services: Services = request.app.state.services
    body = await request.body()
    version, model = await services.models.resolve(**request.path_params)
    is_small = len(body) <= _SMALL_BODY_BYTES
    question = _parse(body) if is_small else await run_in_threadpool(_parse, body)
    service.check_size(question, services.settings.max_prediction_cells)

    def reply() -> bytes:
        if as_fhir:
            return orjson.dumps(assess(version, model, question))
        return orjson.dumps(service.predict(version, model, question, output))

    is_small &= service.count_cells(question) <= _SMALL_CELLS
    is_small &= not as_fhir and not service.wants_intervals(question, model)
    content = reply() if is_small else await run_in_threadpool(_without_collections, reply)
    return Response(content, media_type=FHIR_MEDIA_TYPE if as_fhir else "application/json")


def _without_collections(reply: Callable[[], bytes]) -> bytes:
    """A large reply is many small lists, and searching them for garbage would double its cost."""
    gc.disable()
    try:
        return reply()
    finally:
        gc.enable()


def _parse(body: bytes) -> PredictionRequest:
    faults: list[Any]
    try:
        return PredictionRequest.model_validate(orjson.loads(body))
    except orjson.JSONDecodeError as error:
        faults = [{"type": "json_invalid", "loc": ("body", error.pos)}]
    except ValidationError as error:
        faults = [f | {"loc": ("body", *f["loc"])} for f in error.errors(include_input=False)]
    raise RequestValidationError(faults)
