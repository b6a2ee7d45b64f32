"""The one place where an error becomes a reply: RFC 9457 problem details."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import sqlalchemy as sa
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.errors import InvalidRequest, LimitExceeded, ServiceError, Unauthenticated
from app.http.bodies import MOST_FAULTS, describe_fault
from app.logs import request_id
from app.outages import outage_behind
from jssl.errors import DataError

PROBLEM_MEDIA_TYPE = "application/problem+json"

logger = logging.getLogger(__name__)


class Fault(BaseModel):
    message: str
    row: int | None = Field(default=None, description="The row or patient, counted from 1.")
    column: str | None = Field(default=None, description="The column or covariate.")
    field: str | None = Field(
        default=None, description="The place in the request, such as outcome.time."
    )


class ProblemDetails(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] = Field(description=f"The first {MOST_FAULTS} faults in the input.")
    limit: str | None = Field(default=None, description="The setting that the request exceeds.")
    request_id: str | None = None


def problem(
    status: int,
    detail: str,
    faults: Sequence[Fault] = (),
    limit: str | None = None,
    headers: Mapping[str, str] | None = None,
) -> Response:
    details = ProblemDetails(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=list(faults),
        limit=limit,
        request_id=request_id.get(),
    )
    return Response(details.model_dump_json(), status, headers, PROBLEM_MEDIA_TYPE)


def add_problem_handlers(app: FastAPI) -> None:
    handlers: dict[type[Exception], Any] = {
        ServiceError: _refusal,
        DataError: _bad_data,
        RequestValidationError: _bad_request,
        HTTPException: _framework_refusal,
        ClientDisconnect: _client_gone,
        OSError: _outage,
        sa.exc.DBAPIError: _outage,
        sa.exc.TimeoutError: _outage,
    }
    for error_type, handler in handlers.items():
        app.add_exception_handler(error_type, handler)


async def _refusal(_request: Request, error: ServiceError) -> Response:
    if error.status >= 500:
        logger.error(str(error), exc_info=error.__cause__)
    limit = error.limit if isinstance(error, LimitExceeded) else None
    headers = {"WWW-Authenticate": "Bearer"} if isinstance(error, Unauthenticated) else {}
    if error.retry_after is not None:
        headers["Retry-After"] = str(error.retry_after)
    places = error.faults if isinstance(error, InvalidRequest) else []
    faults = [Fault(message=message, field=field) for field, message in places]
    return problem(error.status, str(error), faults, limit, headers)


async def _bad_data(_request: Request, error: DataError) -> Response:
    faults = [
        Fault(message=found.message, row=found.row, column=found.column)
        for found in error.problems[:MOST_FAULTS]
    ]
    return problem(422, str(error), faults)


async def _bad_request(request: Request, error: RequestValidationError) -> Response:
    if isinstance(error.body, bytes):
        return problem(415, "Send the body as JSON, with Content-Type: application/json.")
    faults = [_fault(found) for found in error.errors()[:MOST_FAULTS]]
    return await _refusal(request, InvalidRequest(faults))


def _fault(found: Mapping[str, Any]) -> tuple[str, str]:
    if found["type"] == "json_invalid":
        return "body", f"Not valid JSON at character {found['loc'][1]}."
    source, *place = found["loc"]
    return ".".join(map(str, place)) or source, describe_fault(found)


async def _framework_refusal(request: Request, error: HTTPException) -> Response:
    # FastAPI wraps whatever is raised while it reads a body, and an upload is read onto the disk.
    if isinstance(error.__cause__, ServiceError):
        return await _refusal(request, error.__cause__)
    if isinstance(error.__cause__, OSError):
        return await _outage(request, error.__cause__)
    return problem(error.status_code, error.detail, headers=error.headers)


async def _client_gone(_request: Request, _error: Exception) -> Response:
    return problem(400, "The connection closed before the request was complete.")


async def _outage(request: Request, error: Exception) -> Response:
    if (outage := outage_behind(error)) is None:
        raise error
    outage.__cause__ = error
    return await _refusal(request, outage)
