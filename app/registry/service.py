"""Registering and deleting versions."""

import io
from typing import TYPE_CHECKING, Any
from zipfile import ZipFile

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.audit.service import record
from app.auth.projects import choose_project, every_project, project_of
from app.errors import Conflict
from app.jobs.tables import UNFINISHED, Job
from app.registry.inheritance import with_inheritance
from app.registry.labels import Labels, Provenance
from app.registry.store import find_version
from app.registry.tables import ModelVersion, RegisteredModel
from app.services import Services
from app.storage import layout
from app.storage.files import sha256
from app.storage.service import schedule_erasure

if TYPE_CHECKING:
    from jssl.model import RiskModel


def version_fields(
    owner_id: str, content: bytes, model: "RiskModel", extra: dict[str, Any]
) -> dict[str, Any]:
    """The columns of a version that follow from its artifact, as JSON."""
    from jssl.presentation import Outline, Presentation, check_presentation

    outline, presentation = Outline.of(model), None
    if extra.get("presentation") is not None:
        check_presentation(shown := Presentation.model_validate(extra["presentation"]), outline)
        presentation = shown.to_dict()
    checksum = sha256(content)
    provenance = extra.get("provenance")
    unpacked = sum(member.file_size for member in ZipFile(io.BytesIO(content)).infolist())
    return {
        "artifact_key": f"{layout.artifact_folder(owner_id)}/{checksum}.jssl",
        "artifact_sha256": checksum,
        "artifact_bytes": len(content),
        "summary": model.summary() | {"unpacked_bytes": unpacked},
        "outline": outline.model_dump(mode="json"),
        "presentation": presentation,
        "provenance": Provenance.model_validate(provenance).model_dump() if provenance else None,
        **Labels.model_validate(extra).model_dump(),
    }


def check_model_name(session: Session, name: str, project: str) -> None:
    """Names are shared by all projects, and a model takes versions from its own only."""
    owner = project_of(session.connection(), "models.name", name)
    if owner is None:  # a training that is under way has the first claim
        trainings = sa.select(Job.project).where(Job.kind == "training", Job.state.in_(UNFINISHED))
        claims = trainings.where(Job.request["model"].as_string() == name).order_by(Job.serial)
        with every_project():
            owner = session.scalar(claims.limit(1))
    if owner not in (None, project):
        raise Conflict(f"The name {name!r} is taken in another project. Choose another name.")


def register_version(
    session: Session,
    actor: str,
    name: str,
    fields: dict[str, Any],
    job_id: str | None = None,
    project: str | None = None,
) -> ModelVersion:
    model = session.scalar(sa.select(RegisteredModel).filter_by(name=name))
    if job_id:
        project = project_of(session.connection(), "jobs.id", job_id)
    project = choose_project(project or (model.project if model else None))
    check_model_name(session, name, project)
    if model is None:
        session.add(model := RegisteredModel(name=name, project=project, last_version=0))
    model.last_version += 1
    session.flush()
    number, fields = model.last_version, with_inheritance(session, name, fields)
    session.add(ModelVersion(model=name, version=number, job_id=job_id, created_by=actor, **fields))
    version = find_version(session, name, str(number))
    action = "version.train" if job_id else "version.import"
    record(session, actor, action, version.subject, artifact_sha256=version.artifact_sha256)
    return version


def delete_version(services: Services, actor: str, name: str, ref: str) -> None:
    with services.database.erasing() as session:
        version = find_version(session, name, ref)
        if aliases := ", ".join(repr(alias.name) for alias in version.aliases):
            raise Conflict(
                f"Version {version.version} has the alias {aliases}. Move or delete that first."
            )
        folder = version.artifact_key.rsplit("/", 1)[0]
        session.delete(version)
        schedule_erasure(session, folder)
        record(session, actor, "version.delete", version.subject)
    services.models.forget_references()
    services.storage.erase(folder)


def models_with_versions() -> sa.Select[Any]:
    return sa.select(RegisteredModel).where(RegisteredModel.name.in_(sa.select(ModelVersion.model)))
