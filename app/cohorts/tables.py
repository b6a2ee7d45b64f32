from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, mapped_column

from app.auth.projects import InProject
from app.database import Base, now

# Models trained on a file with such a name are marked as not for clinical use.
SIMULATED_PREFIX = "simulated-"


class Cohort(InProject, Base):
    __tablename__ = "cohorts"
    __table_args__ = (sa.Index(None, "created_by", "idempotency_key", unique=True),)

    id: Mapped[str] = mapped_column(unique=True)
    filename: Mapped[str]
    sha256: Mapped[str]
    size_bytes: Mapped[int] = mapped_column(sa.BigInteger)
    rows: Mapped[int]
    columns: Mapped[list[Any]]
    reading: Mapped[dict[str, Any]]
    warnings: Mapped[list[Any]]
    # None until first asked for, in a cohort that release 0.1.0 stored.
    suggested_outcomes: Mapped[list[Any] | None]
    table_key: Mapped[str]
    table_sha256: Mapped[str]
    idempotency_key: Mapped[str | None]
    # Of the file and the reader's options, to know a repeated upload by.
    request_sha256: Mapped[str | None]
    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
