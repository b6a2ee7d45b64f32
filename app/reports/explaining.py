"""Why this risk, and each covariate's shape. Both need the model alone."""

from typing import Any

import orjson
from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from app.errors import LimitExceeded
from app.http.bodies import LARGE_BYTES
from app.http.lanes import run_large
from app.predictions.answering import body_unless_large
from app.predictions.parsing import parse_patients
from app.predictions.patients import encode_patients
from app.registry.cache import last_model
from app.registry.tables import ModelVersion
from app.reports.schemas import ExplanationRequest
from app.services import Services
from app.storage.files import Storage
from jssl.explanation import covariate_shapes, explain
from jssl.explanation.contributions import PREDICTIONS_PER_PATIENT
from jssl.explanation.shapes import usual_start
from jssl.explanation.typical import NOT_CAUSAL, typical_patient
from jssl.model import RiskModel

# A clinician's one patient, with this few covariates, never queues behind batches.
_BEDSIDE_COVARIATES = 100


async def answer(request: Request) -> bytes:
    services: Services = request.app.state.services
    version, model = await services.models.resolve(**request.path_params)
    limits = services.settings.smallest_count, services.settings.max_prediction_cells
    content, count = None, 1
    if (body := await body_unless_large(request, LARGE_BYTES)) is not None:
        question = parse_patients(body, ExplanationRequest)
        if len(question.patients) == 1 and len(model.schema.covariates) <= _BEDSIDE_COVARIATES:
            content = await run_in_threadpool(_reply, version, model, question)
    if content is None:
        content, count = await run_large(request, _large, services.storage, version, *limits)
    services.audit.note("prediction", version.subject, output="explain", patients=count)
    return content


def _large(
    body: bytes, storage: Storage, version: ModelVersion, smallest: int, allowed: int
) -> tuple[bytes, int]:
    question, model = (
        parse_patients(body, ExplanationRequest),
        last_model(storage, version, smallest),
    )
    each = max(PREDICTIONS_PER_PATIENT, 2 * len(model.schema.covariates))
    if len(question.patients) * each > allowed:
        fault = f"An explanation counts as {each:,} predictions; send fewer patients at once."
        raise LimitExceeded(fault, "max_prediction_cells", allowed)
    return _reply(version, model, question), len(question.patients)


def _reply(version: ModelVersion, model: RiskModel, question: ExplanationRequest) -> bytes:
    patients = encode_patients(version, model, question.patients)
    why = explain(model, patients, question.time, question.event_free_at)
    cautions = model.cautions(patients, why.time, question.event_free_at)
    explanations = []
    for row, number in enumerate(patients.covariate_set):
        record = model.sets[number].record
        used = set(record["covariates"])
        parts = (
            why.risk[row].tolist(),
            why.typical_risk[row].tolist(),
            why.contributions[row].tolist(),
        )
        outcomes = {
            name: {
                "risk": risk,
                "typical_risk": typical,
                "contributions": {
                    c: x for c, x in zip(why.covariates, own, strict=True) if c in used
                },
            }
            for name, risk, typical, own in zip(why.outcomes, *parts, strict=True)
        }
        warnings = [*patients.warnings.get(row, ()), *cautions.get(row, ())]
        explanations.append(
            {"outcomes": outcomes, "covariate_set": record["name"], "warnings": warnings}
        )
    reply = _against_typical(model, why.time) | {"model": version.model, "version": version.version}
    return orjson.dumps(reply | {"explanations": explanations, "notice": version.notice})


def shapes_of(
    storage: Storage, version: ModelVersion, smallest: int, options: dict[str, Any]
) -> dict[str, Any]:
    """Runs in a helper process: a wide forest takes seconds."""
    model = last_model(storage, version, smallest)
    shapes = covariate_shapes(model, smallest_count=smallest, **options)
    time, start = options["time"], options["event_free_at"]
    return _against_typical(model, model.horizon if time is None else time) | {
        "event_free_at": usual_start(model) if start is None else start,
        "shapes": shapes,
    }


def _against_typical(model: RiskModel, time: float) -> dict[str, Any]:
    typical = typical_patient(model)
    return {"time": time, "time_unit": model.time_unit, "typical": typical, "note": NOT_CAUSAL}
