"""The OpenAPI document, completed with what FastAPI cannot see: roles, problems and results."""

import pkgutil
from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from pydantic.json_schema import models_json_schema

from app.auth.roles import Role
from app.http.problems import PROBLEM_MEDIA_TYPE, ProblemDetails

_SCHEMAS = "#/components/schemas/"
_PROBLEM = {PROBLEM_MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}ProblemDetails"}}}
_BYTES = {"schema": {"type": "string", "format": "binary"}}


def complete_openapi(app: FastAPI, job_results: Sequence[str]) -> dict[str, Any]:
    """`job_results` names pydantic models, each as `module:Name`."""
    document = app.openapi()
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    problem = ProblemDetails.model_json_schema(ref_template=_SCHEMAS + "{model}")
    components["schemas"] |= {**problem.pop("$defs"), "ProblemDetails": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    _type_job_results(components["schemas"], job_results)
    for route in iter_route_contexts(app.routes):
        for method in route.methods or ():
            if operation := document["paths"].get(route.path_format, {}).get(method.lower()):
                _complete(operation, route.endpoint.role)  # type: ignore[union-attr]
    return document


def _type_job_results(schemas: dict[str, Any], names: Sequence[str]) -> None:
    # A generated client takes the first model that fits, so the most demanding go first.
    models = sorted(map(pkgutil.resolve_name, names), key=lambda model: -len(model.model_fields))
    references, found = models_json_schema(
        [(model, "serialization") for model in models], ref_template=_SCHEMAS + "{model}"
    )
    schemas |= found.get("$defs", {}) | schemas
    schemas["JobReply"]["properties"]["result"]["anyOf"][:0] = references.values()


def _type_download(reply: dict[str, Any]) -> None:
    """Generated clients drop a body without a schema, and some know bytes by one type alone."""
    content = reply.get("content", {})
    if content and not any(kind.endswith("json") or form for kind, form in content.items()):
        reply["content"] = dict.fromkeys(["application/octet-stream", *content], _BYTES)


def _complete(operation: dict[str, Any], role: Role) -> None:
    operation["x-role"] = role.value
    if role is not Role.PUBLIC:
        operation["security"] = [{"key": []}]
    for parameter in operation.get("parameters", ()):
        # Swagger UI fills a field from this, and not from the schema's examples.
        if parameter["in"] == "path" and (examples := parameter["schema"].get("examples")):
            parameter["example"] = examples[0]
    replies = operation["responses"]
    _type_download(replies.get("200", {}))
    replies.pop("422", None)
    replies["4XX"] = {"description": "Refused. `detail` says why.", "content": _PROBLEM}
    replies["5XX"] = {"description": "The service cannot answer now.", "content": _PROBLEM}
