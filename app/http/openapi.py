"""The OpenAPI document, completed with what FastAPI cannot see: roles and problem details."""

from typing import Any

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts

from app.auth.roles import Role
from app.http.problems import PROBLEM_MEDIA_TYPE, ProblemDetails

_SCHEMAS = "#/components/schemas/"
_PROBLEM = {PROBLEM_MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}ProblemDetails"}}}


def complete_openapi(app: FastAPI) -> dict[str, Any]:
    document = app.openapi()
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    problem = ProblemDetails.model_json_schema(ref_template=_SCHEMAS + "{model}")
    components["schemas"] |= {**problem.pop("$defs"), "ProblemDetails": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    for route in iter_route_contexts(app.routes):
        for method in route.methods or ():
            if operation := document["paths"].get(route.path_format, {}).get(method.lower()):
                _complete(operation, route.endpoint.role)  # type: ignore[union-attr]
    return document


def _complete(operation: dict[str, Any], role: Role) -> None:
    operation["x-role"] = role.value
    if role is not Role.PUBLIC:
        operation["security"] = [{"key": []}]
    for parameter in operation.get("parameters", ()):
        # Swagger UI fills a field from this, and not from the schema's examples.
        if parameter["in"] == "path" and (examples := parameter["schema"].get("examples")):
            parameter["example"] = examples[0]
    replies = operation["responses"]
    replies.pop("422", None)
    replies["4XX"] = {"description": "Refused. `detail` says why.", "content": _PROBLEM}
    replies["5XX"] = {"description": "The service cannot answer now.", "content": _PROBLEM}
