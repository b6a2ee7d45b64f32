"""The OpenAPI document, completed with what FastAPI cannot see: roles, problems and results."""

import operator
import pkgutil
from collections import Counter
from collections.abc import Sequence
from functools import reduce
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute, iter_route_contexts

from app.auth.roles import Role
from app.http.problems import PROBLEM_MEDIA_TYPE, ProblemDetails

_SCHEMAS = "#/components/schemas/"
_PROBLEM = {PROBLEM_MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}ProblemDetails"}}}
_BYTES = {"schema": {"type": "string", "format": "binary"}}


def complete_openapi(app: FastAPI, job_results: Sequence[str]) -> dict[str, Any]:
    """`job_results` names pydantic models, each as `module:Name`."""
    document = _with_job_results(app, job_results)
    components = document["components"]
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    problem = ProblemDetails.model_json_schema(ref_template=_SCHEMAS + "{model}")
    components["schemas"] |= {**problem.pop("$defs"), "ProblemDetails": problem}
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    _tell_titles_apart(components["schemas"])
    for route in iter_route_contexts(app.routes):
        for method in route.methods or ():
            if operation := document["paths"].get(route.path_format, {}).get(method.lower()):
                _complete(operation, route.endpoint.role)  # type: ignore[union-attr]
    return document


def _with_job_results(app: FastAPI, names: Sequence[str]) -> dict[str, Any]:
    # A generated client takes the first model that fits, so the most demanding go first.
    models = sorted(map(pkgutil.resolve_name, names), key=lambda model: -len(model.model_fields))
    # As a route for the moment, so that FastAPI names these models together with all the others.
    carrier = APIRoute("/results", lambda: None, response_model=reduce(operator.or_, models))
    about = ("title", "version", "summary", "description", "servers")
    document = get_openapi(routes=[*app.routes, carrier], **{n: getattr(app, n) for n in about})
    reply = document["paths"].pop(carrier.path)["get"]["responses"]["200"]
    result = document["components"]["schemas"]["JobReply"]["properties"]["result"]
    result["anyOf"][:0] = reply["content"]["application/json"]["schema"]["anyOf"]
    return document


def _tell_titles_apart(schemas: dict[str, Any]) -> None:
    """A generator names its classes by title, and drops every reply that needs a second of one."""
    uses = Counter(schema.get("title") for schema in schemas.values())
    for name, schema in schemas.items():
        if uses[schema.get("title")] > 1:
            schema["title"] = name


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
