"""The one place where an error becomes a reply: RFC 9457 problem details."""

import logging
import os
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import sqlalchemy as sa
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.errors import LimitExceeded, ServiceError, Unauthenticated
from app.logs import request_id
from jssl.errors import DataError

PROBLEM_MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 100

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
    errors: list[Fault] = Field(description=f"The first {_MOST_FAULTS} faults in the input.")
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
        OSError: _storage_unavailable,
        sa.exc.OperationalError: _database_unavailable,
        sa.exc.TimeoutError: _database_unavailable,
    }
    for error_type, handler in handlers.items():
        app.add_exception_handler(error_type, handler)


async def _refusal(_request: Request, error: ServiceError) -> Response:
    if error.status >= 500:
        logger.error(str(error))
    limit = error.limit if isinstance(error, LimitExceeded) else None
    headers = {"WWW-Authenticate": "Bearer"} if isinstance(error, Unauthenticated) else None
    return problem(error.status, str(error), limit=limit, headers=headers)


async def _bad_data(_request: Request, error: DataError) -> Response:
    faults = [
        Fault(message=found.message, row=found.row, column=found.column)
        for found in error.problems[:_MOST_FAULTS]
    ]
    return problem(422, str(error), faults)


async def _bad_request(_request: Request, error: RequestValidationError) -> Response:
    if isinstance(error.body, bytes):
        return problem(415, "Send the body as JSON, with Content-Type: application/json.")
    faults = [_fault(found) for found in error.errors()[:_MOST_FAULTS]]
    return problem(422, "\n".join(f"{f.field}: {f.message}" for f in faults[:5]), faults)


def _fault(found: Mapping[str, Any]) -> Fault:
    """Leaves out pydantic's copy of the input, which may be a patient."""
    if found["type"] == "json_invalid":
        return Fault(message=f"Not valid JSON at character {found['loc'][1]}.", field="body")
    message = found["msg"].removeprefix("Value error, ")
    if found["type"] == "extra_forbidden":
        message = "Unknown field. Check its spelling against /docs."
    elif message.startswith("Expected UploadFile"):
        message = "This must be a file. With curl, put @ before its name."
    source, *place = found["loc"]
    return Fault(message=message, field=".".join(map(str, place)) or source)


async def _framework_refusal(request: Request, error: HTTPException) -> Response:
    # FastAPI wraps whatever is raised while it reads a body.
    if isinstance(error.__cause__, ServiceError):
        return await _refusal(request, error.__cause__)
    return problem(error.status_code, error.detail, headers=error.headers)


async def _client_gone(_request: Request, _error: Exception) -> Response:
    return problem(400, "The connection closed before the request was complete.")


async def _storage_unavailable(_request: Request, error: OSError) -> Response:
    logger.error("storage unavailable", exc_info=error)
    reason = os.strerror(error.errno) if error.errno else type(error).__name__
    return problem(503, f"A file could not be stored or read: {reason}.")


async def _database_unavailable(_request: Request, error: Exception) -> Response:
    logger.error("database unavailable", exc_info=error)
    return problem(503, "The database is not answering. Try again.", headers={"Retry-After": "2"})
