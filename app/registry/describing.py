"""A version as its caller may see it, whichever release stored it."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Session

from app.auth.roles import Role, current_caller
from app.errors import DamagedFile, Unavailable
from app.registry.schemas import ModelReply
from app.registry.store import read_model
from app.registry.tables import Alias, ModelVersion, RegisteredModel
from app.registry.withholding import Withholding
from app.services import Services
from app.settings import Settings
from app.validations.standing import standing_of
from jssl.findings import Finding, note
from jssl.outcome import code_meanings
from jssl.presentation import Outline

Json = dict[str, Any]

_COLUMNS = (
    "model",
    "project",
    "version",
    "description",
    "tags",
    "provenance",
    "job_id",
    "artifact_sha256",
    "artifact_bytes",
    "created_by",
    "created_at",
)

_FEWEST_EVENTS = 10

logger = logging.getLogger(__name__)


def smallest_count(settings: Settings) -> int:
    """The fewest patients behind what this caller is told. Those who train can read every row."""
    return 1 if current_caller.get().role.includes(Role.TRAIN) else settings.smallest_count


def withholding_for(settings: Settings, version: ModelVersion) -> Withholding | None:
    """None if the caller may see everything."""
    if (smallest := smallest_count(settings)) == 1:
        return None
    covariates = version.model_outline.covariates if version.outline else {}
    return Withholding(covariates, version.summary, smallest)


def describe_model(session: Session, name: str) -> ModelReply:
    numbers = sorted(session.scalars(sa.select(ModelVersion.version).filter_by(model=name)))
    aliases = session.scalars(sa.select(Alias).filter_by(model=name).order_by(Alias.name))
    return ModelReply(
        name=name,
        project=session.scalars(sa.select(RegisteredModel.project).filter_by(name=name)).one(),
        latest_version=max(numbers, default=0),
        versions=numbers,
        aliases={alias.name: alias.version for alias in aliases},
    )


def describe_versions(services: Services, versions: Sequence[ModelVersion]) -> list[Json]:
    with services.database.read() as session:
        standings = standing_of(
            session, versions, max(_FEWEST_EVENTS, services.settings.smallest_count)
        )
    replies = []
    for version in versions:
        reply = _described(services, version)
        reply["validation"] = standings[version.model, version.version]
        withholding = withholding_for(services.settings, version)
        replies.append(_with_codes(withholding.version(reply) if withholding else reply))
    return replies


def describe_version(services: Services, version: ModelVersion) -> Json:
    return describe_versions(services, [version])[0]


def complete(services: Services, version: ModelVersion) -> ModelVersion:
    """Fills in, once, what 0.1.0 left in the artifact alone."""
    if version.outline is None:
        model = read_model(services.storage, version)
        version.outline = Outline.of(model).model_dump(mode="json")
        version.summary = model.summary() | version.summary
        columns = {"outline": version.outline, "summary": version.summary}
        # On a full disk it is only done again next time.
        with suppress(sa.exc.OperationalError), services.database.write() as session:
            session.execute(
                sa.update(ModelVersion).filter_by(serial=version.serial).values(columns)
            )
    return version


def _described(services: Services, version: ModelVersion) -> Json:
    try:
        complete(services, version)
    except (DamagedFile, Unavailable, OSError):
        # A version must still be listed, and deleted, when its file cannot be read.
        logger.warning("a version's record could not be completed", exc_info=True)
    summary = version.summary
    if version.outline is None and smallest_count(services.settings) > 1:
        summary = summary | {"warnings": [], "covariate_sets": []}  # any level may be a rare one
    rows = summary["training"]["rows"]
    return {
        **summary,
        **{name: getattr(version, name) for name in _COLUMNS},
        "aliases": [alias.name for alias in version.aliases],
        "findings": [*summary.get("findings", ()), *_size_findings(services.settings, version)],
        "flow": summary.get("flow") or {"rows": rows, "used": rows, "dropped": []},
        "presentation": version.presentation or {},
    }


def _with_codes(reply: Json) -> Json:
    counts = {name: n for name, n in reply["training"]["events"].items() if n is not None}
    return reply | {"codes": code_meanings(reply["outcome"], counts) if "outcome" in reply else []}


def _size_findings(settings: Settings, version: ModelVersion) -> list[Finding]:
    sizes = {
        "max_upload_bytes": version.artifact_bytes,
        "max_unpacked_bytes": version.summary.get("unpacked_bytes", 0),
    }
    return [
        note("artifact_size", f"To import its export, set JSSL_{name.upper()} above {size:,}.")
        for name, size in sizes.items()
        if size > getattr(settings, name)
    ]
