from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column, relationship

from app.auth.projects import InProject
from app.database import Base, now

if TYPE_CHECKING:
    from jssl.presentation import Outline, Presentation

SIMULATED_NOTICE = "Trained on simulated patients. Not for clinical use."
_MODEL = ("model", "models.name")


def notice_for(tags: Any) -> str | None:
    return SIMULATED_NOTICE if isinstance(tags, dict) and tags.get("simulated") == "true" else None


class RegisteredModel(InProject, Base):
    """Outlives its versions, so that their numbers are never given out again."""

    __tablename__ = "models"

    name: Mapped[str] = mapped_column(unique=True)
    last_version: Mapped[int]


class ModelVersion(InProject, Base):
    """Only the description, the tags and the presentation ever change."""

    __tablename__ = "model_versions"
    belongs_to = _MODEL
    __table_args__ = (sa.UniqueConstraint("model", "version"),)

    model: Mapped[str] = mapped_column(sa.ForeignKey("models.name"))
    version: Mapped[int]
    description: Mapped[str]
    tags: Mapped[dict[str, Any]]
    artifact_key: Mapped[str]
    artifact_sha256: Mapped[str]
    artifact_bytes: Mapped[int] = mapped_column(sa.BigInteger)
    summary: Mapped[dict[str, Any]]
    outline: Mapped[dict[str, Any] | None]
    """Null for a version that 0.1.0 stored, until it is first described."""
    presentation: Mapped[dict[str, Any] | None]
    """Null if it never had one; empty if it was cleared."""
    provenance: Mapped[dict[str, Any] | None]
    job_id: Mapped[str | None] = mapped_column(unique=True)
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)

    aliases: Mapped[list["Alias"]] = relationship(
        lazy="selectin", order_by="Alias.name", viewonly=True
    )

    @cached_property
    def shown(self) -> "Presentation":
        from jssl.presentation import Presentation

        return Presentation.model_validate(self.presentation or {})

    def shown_as(self, presentation: "Presentation") -> "ModelVersion":
        """A copy with another presentation, which belongs to no session."""
        columns = {column.key: getattr(self, column.key) for column in self.__table__.columns}
        return ModelVersion(**columns | {"presentation": presentation.to_dict()})

    @cached_property
    def model_outline(self) -> "Outline":
        from jssl.presentation import Outline

        return Outline.model_validate(self.outline)

    @property
    def mapped_sets(self) -> list[str]:
        """The covariate sets that can be filled from a FHIR record."""
        mapped = {name for name, shown in self.shown.covariates.items() if shown.fhir}
        sets = self.summary["covariate_sets"] if mapped else ()
        return [each["name"] for each in sets if mapped.issuperset(each["covariates"])]

    @property
    def subject(self) -> str:
        """Its name in the audit."""
        return f"models/{self.model}/versions/{self.version}"

    @property
    def labels(self) -> dict[str, Any]:
        """As edited, in the form in which an artifact carries them."""
        return {"tags": self.tags, "presentation": self.presentation}

    @property
    def notice(self) -> str | None:
        return notice_for(self.tags)


class Alias(InProject, Base):
    __tablename__ = "aliases"
    belongs_to = _MODEL
    __table_args__ = (
        sa.UniqueConstraint("model", "name"),
        sa.ForeignKeyConstraint(
            ["model", "version"], ["model_versions.model", "model_versions.version"]
        ),
    )

    model: Mapped[str]
    name: Mapped[str]
    version: Mapped[int]


class AliasMove(InProject, Base):
    __tablename__ = "alias_moves"
    belongs_to = _MODEL

    model: Mapped[str] = mapped_column(index=True)
    alias: Mapped[str]
    previous_version: Mapped[int | None]
    version: Mapped[int | None]
    moved_by: Mapped[str]
    moved_at: Mapped[datetime] = mapped_column(default=now)
