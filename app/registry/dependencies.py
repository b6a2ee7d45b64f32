"""For every route under a model or one of its versions."""

from typing import Annotated

from fastapi import Depends, Path

from app.http.routing import ServicesDep
from app.http.schemas import EXAMPLE_ALIAS, EXAMPLE_NAME
from app.registry.store import find_version
from app.registry.tables import ModelVersion

VERSION_PATH = "/v1/models/{name}/versions/{ref}"

ModelName = Annotated[str, Path(examples=[EXAMPLE_NAME])]
VersionRef = Annotated[
    str, Path(description="A number, an alias or `latest`.", examples=[EXAMPLE_ALIAS])
]
# The same, for the OpenAPI entry of a route that reads its own input.
VERSION_PARAMETERS = [
    {"name": name, "in": "path", "required": True, "schema": {"type": "string", "examples": [x]}}
    for name, x in [("name", EXAMPLE_NAME), ("ref", EXAMPLE_ALIAS)]
]


def _version(name: ModelName, ref: VersionRef, services: ServicesDep) -> ModelVersion:
    with services.database.read() as session:
        return find_version(session, name, ref)


VersionDep = Annotated[ModelVersion, Depends(_version)]
