"""Finding a version, and reading its model."""

import io
import re
from dataclasses import replace
from typing import TYPE_CHECKING

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.database import Database
from app.errors import NotFound
from app.registry.tables import Alias, ModelVersion
from app.storage.files import Storage

if TYPE_CHECKING:
    from jssl.model import RiskModel

LATEST = "latest"
_NUMBER = re.compile(r"[0-9]{1,9}")
# Its size was checked on the way in, and a lower limit must not strand it.
_ANY_SIZE = 2**62


def find_version(session: Session, name: str, ref: str) -> ModelVersion:
    """`ref` is a number, an alias or `latest`."""
    versions = sa.select(ModelVersion).where(ModelVersion.model == name)
    if ref == LATEST:
        query = versions.order_by(ModelVersion.version.desc())
    elif _NUMBER.fullmatch(ref):
        query = versions.where(ModelVersion.version == int(ref))
    else:
        query = versions.join(ModelVersion.aliases).where(Alias.name == ref)
    if version := session.scalar(query.limit(1)):
        return version
    if session.scalar(versions.limit(1)):
        raise NotFound(f"{name!r} has no version or alias {ref!r}. See GET /v1/models/{name}.")
    raise NotFound(f"No model is named {name!r}. GET /v1/models lists them.")


def read_model(storage: Storage, version: ModelVersion) -> "RiskModel":
    # Importing it loads the compiled kernels, which a worker's own process never needs.
    from jssl.artifact import read_artifact

    content = storage.read_checked(version.artifact_key, version.artifact_sha256)
    return read_artifact(io.BytesIO(content), max_bytes=_ANY_SIZE)


def read_discreet_model(storage: Storage, version: ModelVersion, smallest: int) -> "RiskModel":
    """The same model, whose warnings and errors quote no rare level and no patient's extreme."""
    model = read_model(storage, version)
    return replace(model, schema=model.schema.withholding(smallest, model.warnings))


def read_version(database: Database, storage: Storage, name: str, version: int) -> "RiskModel":
    with database.read() as session:
        stored = find_version(session, name, str(version))
    return read_model(storage, stored)
