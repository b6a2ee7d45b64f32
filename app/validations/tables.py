from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from app.auth.projects import InProject
from app.database import Base, now


class StoredValidation(InProject, Base):
    """Holds summary figures only, so it outlives its cohort. It goes with its version."""

    __tablename__ = "validations"
    __table_args__ = (
        sa.ForeignKeyConstraint(
            ["model", "version"],
            ["model_versions.model", "model_versions.version"],
            ondelete="CASCADE",
        ),
        sa.Index(None, "model", "version"),
    )

    belongs_to = ("model", "models.name")

    id: Mapped[str] = mapped_column(unique=True)
    model: Mapped[str]
    version: Mapped[int]
    cohort_id: Mapped[str]
    cohort_sha256: Mapped[str]
    request: Mapped[dict[str, Any]]
    method: Mapped[str]
    patients: Mapped[int]
    report: Mapped[dict[str, Any]]
    # The report's serious findings and headline figures. None in a report from release 0.1.0.
    conclusion: Mapped[dict[str, Any] | None] = mapped_column(sa.JSON(none_as_null=True))
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
