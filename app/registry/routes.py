from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Form, Path, Query, Response, UploadFile

from app.auth.roles import Role
from app.http.paging import Page, PagingDep
from app.http.routing import ActorDep, ServicesDep, guarded_router, requires
from app.http.schemas import EXAMPLE_ALIAS, EXAMPLE_NAME, NAME_PATTERN, Name
from app.registry import editing, service
from app.registry.aliases import move_alias
from app.registry.dependencies import VERSION_PATH, ModelName, VersionDep, VersionRef
from app.registry.describing import (
    complete,
    describe_model,
    describe_version,
    describe_versions,
    withholding_for,
)
from app.registry.form import patient_schema
from app.registry.importing import import_artifact
from app.registry.schemas import (
    AliasMoveReply,
    AliasTarget,
    Leaderboard,
    ModelReply,
    VersionChanges,
    VersionReply,
    VersionSummary,
)
from app.registry.store import LATEST, find_version
from app.registry.tables import AliasMove, ModelVersion
from app.storage.files import sha256

router = guarded_router("Registry")

_ALIAS_PATH = "/v1/models/{name}/aliases/{alias}"
AliasName = Annotated[str, Path(examples=[EXAMPLE_ALIAS])]


@router.get("/v1/models", response_model=Page[ModelReply])
@requires(Role.PREDICT)
def list_models(services: ServicesDep, paging: PagingDep) -> Any:
    with services.database.read() as session:
        page = paging.of_rows(session, service.models_with_versions())
        return page | {"items": [describe_model(session, m.name) for m in page["items"]]}


@router.get("/v1/models/{name}")
@requires(Role.PREDICT)
def get_model(name: ModelName, services: ServicesDep) -> ModelReply:
    with services.database.read() as session:
        find_version(session, name, LATEST)
        return describe_model(session, name)


@router.get("/v1/models/{name}/versions", response_model=Page[VersionSummary])
@requires(Role.PREDICT)
def list_versions(name: ModelName, services: ServicesDep, paging: PagingDep) -> Any:
    """Newest first."""
    with services.database.read() as session:
        find_version(session, name, LATEST)
        page = paging.of_rows(session, sa.select(ModelVersion).filter_by(model=name))
    return page | {"items": describe_versions(services, page["items"])}


@router.post(
    "/v1/models/{name}/versions",
    status_code=201,
    response_model=VersionReply,
    form_limits={"max_files": 1},
)
@requires(Role.ADMIN)
def import_version(
    name: Annotated[str, Path(pattern=NAME_PATTERN, examples=[EXAMPLE_NAME])],
    file: UploadFile,
    services: ServicesDep,
    actor: ActorDep,
    project: Annotated[Name | None, Form(description="For a new model.")] = None,
) -> Any:
    """Registers an exported artifact, or one saved in Python. No code in it is run."""
    version = import_artifact(services, actor, name, file.file, project)
    return describe_version(services, version)


@router.get(VERSION_PATH, response_model=VersionReply)
@requires(Role.PREDICT)
def get_version(version: VersionDep, services: ServicesDep) -> Any:
    """How it was trained; and per covariate set the winner, weights and hazard ratios."""
    return describe_version(services, version)


@router.patch(VERSION_PATH, response_model=VersionReply)
@requires(Role.TRAIN)
def change_version(
    name: ModelName,
    ref: VersionRef,
    changes: VersionChanges,
    services: ServicesDep,
    actor: ActorDep,
) -> Any:
    return describe_version(services, editing.change_version(services, actor, name, ref, changes))


@router.delete(VERSION_PATH, status_code=204)
@requires(Role.ADMIN)
def delete_version(
    name: ModelName, ref: VersionRef, services: ServicesDep, actor: ActorDep
) -> None:
    """Refused while the version has an alias. Its number is never used again."""
    service.delete_version(services, actor, name, ref)


@router.get(f"{VERSION_PATH}/leaderboard", response_model=Leaderboard)
@requires(Role.PREDICT)
def get_leaderboard(
    version: VersionDep,
    services: ServicesDep,
    paging: PagingDep,
    covariate_set: Annotated[str | None, Query(description="The richest by default.")] = None,
    after: Annotated[
        str | None, Query(description="A cause, for the terminal event's transition after it.")
    ] = None,
) -> Any:
    board = services.models.load(version).leaderboard(covariate_set, after)
    if withholding := withholding_for(services.settings, complete(services, version)):
        board = withholding.leaderboard(board)
    return {**board, **paging.of_list(board["rows"]), "total": len(board["rows"]), "after": after}


@router.get(f"{VERSION_PATH}/schema")
@requires(Role.PREDICT)
def get_schema(version: VersionDep, services: ServicesDep) -> dict[str, Any]:
    """One patient, as JSON Schema: enough to build a form from."""
    return patient_schema(services, version)


@router.get(
    f"{VERSION_PATH}/artifact",
    response_class=Response,
    responses={200: {"content": {"application/zip": {}}}},
)
@requires(Role.TRAIN)
def export_version(version: VersionDep, services: ServicesDep) -> Response:
    """The model as one file, for `jssl.load` or for another service to import.

    It carries the presentation as last edited.
    """
    content = editing.exported(services, version)
    services.audit.note("version.export", version.subject, sha256=sha256(content))
    disposition = f'attachment; filename="{version.model}-{version.version}.jssl"'
    return Response(content, 200, {"Content-Disposition": disposition}, "application/zip")


@router.put(_ALIAS_PATH, response_model=AliasMoveReply)
@requires(Role.ADMIN)
def set_alias(
    name: ModelName, alias: AliasName, target: AliasTarget, services: ServicesDep, actor: ActorDep
) -> AliasMove:
    """Every API process follows within a second."""
    return move_alias(services, actor, name, alias, target.version)


@router.delete(_ALIAS_PATH, status_code=204)
@requires(Role.ADMIN)
def delete_alias(name: ModelName, alias: AliasName, services: ServicesDep, actor: ActorDep) -> None:
    move_alias(services, actor, name, alias, None)


@router.get(f"{_ALIAS_PATH}/history", response_model=Page[AliasMoveReply])
@requires(Role.PREDICT)
def list_alias_moves(
    name: ModelName, alias: AliasName, services: ServicesDep, paging: PagingDep
) -> Any:
    """Newest first. To roll back, set the alias to the first entry's `previous_version`."""
    with services.database.read() as session:
        return paging.of_rows(session, sa.select(AliasMove).filter_by(model=name, alias=alias))
