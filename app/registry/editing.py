"""Editing how a version is labelled and shown, and exporting it as edited."""

import io
from typing import Any

from app.audit.service import record
from app.registry.describing import complete
from app.registry.labels import MOST_TAGS
from app.registry.schemas import VersionChanges
from app.registry.store import find_version
from app.registry.tables import ModelVersion
from app.services import Services
from jssl.artifact import write_artifact
from jssl.errors import DataError
from jssl.presentation import Presentation, check_presentation

Json = dict[str, Any]


def change_version(
    services: Services, actor: str, name: str, ref: str, changes: VersionChanges
) -> ModelVersion:
    with services.database.read() as session:
        found = find_version(session, name, ref)
    presentation = changes.presentation or Presentation()
    if "presentation" in changes.model_fields_set:
        check_presentation(presentation, complete(services, found).model_outline)
    with services.database.write() as session:
        version = find_version(session, name, str(found.version))
        details = {"changed": sorted(changes.model_fields_set)}
        if "presentation" in changes.model_fields_set:
            before, version.presentation = version.presentation or {}, presentation.to_dict()
            version.outline, version.summary = found.outline, found.summary
            details["presentation"] = changed_parts(before, version.presentation)
        if changes.description is not None:
            version.description = changes.description
        merged = version.tags | changes.tags
        version.tags = {tag: value for tag, value in merged.items() if value is not None}
        if len(version.tags.keys() - {"simulated"}) > MOST_TAGS:
            raise DataError(f"A version has at most {MOST_TAGS} tags. Remove one with null.")
        record(session, actor, "version.update", version.subject, **details)
    services.models.forget_references()
    return version


def changed_parts(before: Json, after: Json, depth: int = 3) -> list[str]:
    """Such as `covariates.acr.units`. No deeper, for the audit outlives a cohort's levels."""
    parts = []
    for key in dict.fromkeys([*before, *after]):
        old, new = before.get(key), after.get(key)
        if depth > 1 and isinstance(old or new, dict):
            parts += [f"{key}.{part}" for part in changed_parts(old or {}, new or {}, depth - 1)]
        elif old != new:
            parts.append(key)
    return parts


def exported(services: Services, version: ModelVersion) -> bytes:
    """The stored file, or the same model with its presentation as edited.

    The stored file is never rewritten, so `artifact_sha256` names one model for good.
    """
    if version.presentation is not None:
        model = services.models.load(version)
        if model.extra.get("presentation") != version.presentation:
            file = io.BytesIO()
            write_artifact(model, file, model.extra | {"presentation": version.presentation})
            return file.getvalue()
    return services.storage.read_checked(version.artifact_key, version.artifact_sha256)
