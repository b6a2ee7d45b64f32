from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Any

import sqlalchemy as sa
from sqlalchemy.orm import Mapped, column_property, mapped_column

from app.auth.projects import InProject
from app.database import Base, now


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNFINISHED = (JobState.QUEUED, JobState.RUNNING)


class Job(InProject, Base):
    """The truth about a job. The queue only decides which worker looks at it."""

    __tablename__ = "jobs"
    __table_args__ = (sa.UniqueConstraint("created_by", "idempotency_key"),)
    belongs_to = ("cohort_id", "cohorts.id")

    id: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    cohort_id: Mapped[str] = mapped_column(index=True)
    request: Mapped[dict[str, Any]]
    idempotency_key: Mapped[str | None]
    warnings: Mapped[list[Any]]
    findings: Mapped[list[Any]] = mapped_column(server_default="[]")

    state: Mapped[str] = mapped_column(default=JobState.QUEUED, index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    stage: Mapped[str | None]
    seconds_left: Mapped[float | None]
    result: Mapped[dict[str, Any] | None]
    error: Mapped[str | None]

    # Starts since the number of checkpoints last grew.
    fruitless_attempts: Mapped[int] = mapped_column(default=0)
    checkpoints: Mapped[int] = mapped_column(default=0)
    # When a worker tried, while it waited, whether it is short.
    tried_at: Mapped[datetime | None]

    created_by: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]

    if TYPE_CHECKING:
        waiting_ahead: Mapped[int]

    @property
    def place(self) -> int | None:
        return self.waiting_ahead + 1 if self.state == JobState.QUEUED else None


# The bare table, so that the jobs of every project count.
_others = Job.__table__.alias()
Job.waiting_ahead = column_property(
    sa.select(sa.func.count())
    .where(_others.c.state == JobState.QUEUED, _others.c.serial < Job.serial)
    .correlate_except(_others)
    .scalar_subquery(),
    expire_on_flush=False,
)


class Heartbeat(Base):
    __tablename__ = "heartbeats"

    worker_id: Mapped[str] = mapped_column(unique=True)
    at: Mapped[float]
