"""JSON bodies, read so that a huge one of the wrong shape costs little to refuse.

pydantic describes every fault that it finds, and a list of wrong items may hold millions.
"""

import asyncio
from collections.abc import Collection, Mapping
from itertools import islice
from typing import Any, TypeVar

import orjson
from pydantic import BaseModel, ValidationError
from starlette.requests import Request

from app.errors import InvalidRequest, LimitExceeded, ServiceError
from app.processes.isolated import Call

Model = TypeVar("Model", bound=BaseModel)

# Parsing more than this in the API's own process would hold up predictions.
LARGE_BYTES = 64 * 1024
MOST_FAULTS = 100
_MOST_FAULTS_LISTED = 100_000
# Faults that cutting a body short can cause.
_OF_THE_WHOLE = ("missing", "too_short", "value_error", "union_tag_not_found")


async def read_json(request: Request) -> Any:
    """For a route whose body FastAPI validates. A large one must first pass in a helper process."""
    body = await request.body()
    if len(body) > LARGE_BYTES:
        services = request.app.state.services
        field = request.scope["route"].body_field
        model = field and field.field_info.annotation
        call = Call(_vet, (body, model, services.settings.max_request_values))
        await asyncio.wrap_future(services.isolated.submit(call))
    if rb"\u0000" in body:
        raise ServiceError("Text may not hold the NUL character.")
    return orjson.loads(body)


def parse_body(body: bytes, model: type[Model]) -> Model:
    """For a route that reads its own input. Call it for a large body in a helper process only."""
    try:
        document = orjson.loads(body)
    except orjson.JSONDecodeError as error:
        raise InvalidRequest([("body", f"Not valid JSON at character {error.pos}.")]) from None
    if len(body) > LARGE_BYTES:
        try:
            model.model_validate(_beginning(document))
        except ValidationError as error:
            if faults := _faults(error, ignored=_OF_THE_WHOLE):
                raise InvalidRequest(faults) from None
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InvalidRequest(_faults(error)) from None


def describe_fault(found: Mapping[str, Any]) -> str:
    """Of one of pydantic's errors. Leaves out its copy of the input, which may be a patient."""
    if found["type"] == "extra_forbidden":
        return "Unknown field. Check its spelling against /docs."
    if "Expected UploadFile" in found["msg"]:
        return "This must be a file. With curl, put @ before its name."
    return found["msg"].removeprefix("Value error, ")


def _vet(body: bytes, model: Any, allowed: int) -> None:
    if sum(map(body.count, (b",", b"[", b"{"))) > allowed:
        raise LimitExceeded("The body holds too many values.", "max_request_values", allowed)
    if isinstance(model, type) and issubclass(model, BaseModel):
        parse_body(body, model)


def _beginning(value: Any, depth: int = 6) -> Any:
    """The first items of each list and object, which show most wrong shapes."""
    if depth and isinstance(value, list):
        return [_beginning(item, depth - 1) for item in value[:MOST_FAULTS]]
    if depth and isinstance(value, dict):
        return {k: _beginning(v, depth - 1) for k, v in islice(value.items(), MOST_FAULTS)}
    return value


def _faults(error: ValidationError, ignored: Collection[str] = ()) -> list[tuple[str, str]]:
    if error.error_count() > _MOST_FAULTS_LISTED:
        return [("body", "Too many values are wrong to list. Check its shape against /docs.")]
    found = error.errors(include_input=False, include_url=False)
    if any(each["type"] in ignored for each in found):
        # In a union, one member's fault means nothing while another member may yet fit.
        unsure = {each["loc"][:1] for each in found if each["type"] in ignored}
        found = [each for each in found if each["loc"][:1] not in unsure]
    return [
        (".".join(map(str, each["loc"])) or "body", describe_fault(each))
        for each in found[:MOST_FAULTS]
    ]
