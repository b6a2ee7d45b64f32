from datetime import datetime
from typing import Annotated, Any

from fastapi import Header
from pydantic import Field

from app.http.schemas import Reply
from app.jobs.tables import JobState

IdempotencyKey = Annotated[
    str | None,
    Header(
        pattern=r"^[ -~]{1,255}$",
        description="Repeating a request with the same key returns the first one's job.",
    ),
]


class JobReply(Reply):
    id: str
    kind: str
    state: JobState
    progress: float = Field(ge=0, le=1)
    stage: str | None
    seconds_left: float | None = Field(description="An estimate, once there is enough to go on.")
    result: dict[str, Any] | None = Field(description="For a training, `{model, version}`.")
    error: str | None
    warnings: list[str]
    cohort_id: str
    request: dict[str, Any]
    created_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
