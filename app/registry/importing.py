"""Registering an artifact that was made elsewhere, and so is not trusted."""

import io
from typing import IO, Any

from pydantic import ValidationError

from app.database import Database, new_id
from app.errors import LimitExceeded
from app.registry.schemas import PatientFlow
from app.registry.service import register_version, version_fields
from app.registry.tables import ModelVersion
from app.services import Services
from app.storage.files import Storage
from app.storage.service import adding_row, write_before_row
from jssl.artifact import ArtifactTooLarge, read_artifact
from jssl.errors import ArtifactError


def import_artifact(
    services: Services, actor: str, name: str, file: IO[bytes], project: str | None = None
) -> ModelVersion:
    places, allowed = (services.database, services.storage), services.settings.max_unpacked_bytes
    fields = services.isolated.run(_check_and_store, *places, allowed, upload=file)
    with adding_row(services.database, fields["artifact_key"]) as session:
        version = register_version(session, actor, name, fields, project=project)
    services.models.forget_references()
    return version


def _check_and_store(
    content: bytes, database: Database, storage: Storage, allowed: int
) -> dict[str, Any]:
    try:
        model = read_artifact(io.BytesIO(content), max_bytes=allowed)
        if model.flow is not None:
            PatientFlow.model_validate(model.flow)
        fields = version_fields(new_id(), content, model, model.extra)
    except ArtifactTooLarge:
        fault = "The artifact has too many bytes once unpacked."
        raise LimitExceeded(fault, "max_unpacked_bytes", allowed) from None
    except ValidationError:
        fault = "The artifact's description, tags, provenance, flow or presentation are damaged."
        raise ArtifactError(fault) from None
    write_before_row(database, storage, fields["artifact_key"], content)
    return fields
