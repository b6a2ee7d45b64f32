"""These routes read their own input: FastAPI's parameters would cost more than the prediction."""

from fastapi import Request, Response

from app.auth.roles import Role
from app.fhir.negotiation import FHIR_MEDIA_TYPE, FHIR_RESPONSES, accept_for, wants_fhir
from app.http.bodies import LARGE_BYTES
from app.http.routing import DirectRoute, guarded_router, requires
from app.predictions import schemas
from app.predictions.answering import RECORD_BYTES, Form, answer
from app.predictions.schemas import BundleBody, PredictionReply, PredictionRequest
from app.predictions.service import Output
from app.registry.dependencies import VERSION_PARAMETERS, VERSION_PATH

router = guarded_router("Predictions", DirectRoute, prefix=f"{VERSION_PATH}/predict")

_INPUT = {
    "parameters": VERSION_PARAMETERS,
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {"schema": PredictionRequest.model_json_schema()},
            FHIR_MEDIA_TYPE: {"schema": BundleBody.model_json_schema()},
        },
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

    The body may be one patient's FHIR Bundle, with the other fields in the query: `?times=2,5`.
    """
    return await _answer(request, "risk")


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


async def _answer(request: Request, output: Output) -> Response:
    query, accept = request.scope["query_string"], request.headers.get("accept", "")
    if query and "_format" in request.query_params:
        accept = accept_for(request.query_params["_format"])
    as_fhir = wants_fhir(accept, offered=output == "risk")
    is_record = request.headers.get("content-type", "").startswith(FHIR_MEDIA_TYPE)
    form = Form(output, as_fhir, query, RECORD_BYTES if is_record else LARGE_BYTES)
    content = await answer(request, form)
    return Response(content, media_type=FHIR_MEDIA_TYPE if as_fhir else "application/json")
