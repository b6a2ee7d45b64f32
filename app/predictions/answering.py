"""Where a prediction is computed: at once, in a thread, or in the lane for large requests."""

import gc
from typing import NamedTuple

import orjson
from fastapi import Request
from fastapi.concurrency import run_in_threadpool

from app.http.bodies import LARGE_BYTES
from app.http.lanes import run_large
from app.predictions import service
from app.predictions.parsing import read_question
from app.predictions.schemas import PredictionRequest
from app.registry.cache import last_model
from app.registry.tables import ModelVersion
from app.services import Services
from app.storage.files import Storage
from jssl.model import RiskModel

# Up to here the work is shorter than handing it to a thread would be worth.
_SMALL_BODY_BYTES = 4096
_SMALL_CELLS = 2000
# Patients x fits, and patients x times x fits, that take a thread some tens of milliseconds.
_THREAD_WALKS = 1000
_THREAD_CELLS = 100_000
# A clinician's patient, or two scenarios, never queues behind batches, whatever the refits.
_BEDSIDE_PATIENTS = 2
_BEDSIDE_CELLS = 500
# Nor does their record, unless it is longer than this.
RECORD_BYTES = 2**20


class Form(NamedTuple):
    """What the address and the headers ask for."""

    output: service.Output
    as_fhir: bool
    query: bytes
    largest_body: int
    """That is read outside the lane."""


async def answer(request: Request, form: Form) -> bytes:
    services: Services = request.app.state.services
    settings = services.settings
    body = await body_unless_large(request, form.largest_body)
    version, model = await services.models.resolve(**request.path_params)
    content = None
    if body is not None:
        if len(body) <= LARGE_BYTES:
            question = read_question(body, form.query)
        else:
            question = await run_in_threadpool(read_question, body, form.query)
        service.check_size(question, settings.max_prediction_cells)
        count, cells = len(question.patients), service.count_cells(question)
        fits = service.count_fits(question, model)
        if fits == 1 and cells <= _SMALL_CELLS and len(body) <= _SMALL_BODY_BYTES:
            content = _reply(version, model, question, form)
        elif _suits_a_thread(count, cells, fits):
            content = await run_in_threadpool(_reply, version, model, question, form)
    if content is None:
        limits = settings.smallest_count, settings.max_prediction_cells
        content, count = await run_large(request, _large, services.storage, version, form, *limits)
    services.audit.note("prediction", version.subject, output=form.output, patients=count)
    return content


async def body_unless_large(request: Request, largest: int) -> bytes | None:
    """One that is said to be large stays unread, so that a full lane can refuse it first."""
    if int(request.headers.get("content-length", 0)) > largest:
        return None
    return body if len(body := await request.body()) <= largest else None


def _suits_a_thread(patients: int, cells: int, fits: int) -> bool:
    if patients <= _BEDSIDE_PATIENTS and cells <= _BEDSIDE_CELLS:
        return True
    return patients * fits <= _THREAD_WALKS and cells * fits <= _THREAD_CELLS


def _reply(
    version: ModelVersion, model: RiskModel, question: PredictionRequest, form: Form
) -> bytes:
    if form.as_fhir:
        return orjson.dumps(service.assess(version, model, question))
    return orjson.dumps(service.predict(version, model, question, form.output))


def _large(
    body: bytes, storage: Storage, version: ModelVersion, form: Form, smallest: int, allowed: int
) -> tuple[bytes, int]:
    """Runs in a helper process. Gives the reply, and the number of patients."""
    # A large reply is many small lists, and searching them for garbage would double its cost.
    gc.disable()
    try:
        question = read_question(body, form.query)
        service.check_size(question, allowed)
        model = last_model(storage, version, smallest)
        return _reply(version, model, question, form), len(question.patients)
    finally:
        gc.enable()
