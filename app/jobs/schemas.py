from datetime import datetime
from typing import Annotated, Any

from fastapi import Header
from pydantic import Field, field_validator

from app.http.middleware import root_path
from app.http.schemas import Reply
from app.jobs.tables import JobState
from jssl.findings import Finding

IdempotencyKey = Annotated[
    str | None,
    Header(
        pattern=r"^[ -~]{1,255}$",
        description="Repeating a request with the same key returns the first one's result.",
    ),
]


class JobReply(Reply):
    id: str
    kind: str
    state: JobState
    place: int | None = Field(description="Among the jobs that wait, from 1; null unless queued.")
    progress: float = Field(ge=0, le=1)
    stage: str | None
    seconds_left: float | None = Field(description="An estimate, once there is enough to go on.")
    result: dict[str, Any] | None = Field(description="For a training, `{model, version}`.")
    error: str | None
    warnings: list[str]
    findings: list[Finding] = Field(description="From the check made before it was queued.")
    cohort_id: str
    project: str
    request: dict[str, Any]
    created_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @field_validator("result")
    @classmethod
    def _under_the_root_path(cls, result: dict[str, Any] | None) -> dict[str, Any] | None:
        if result and "download" in result:
            return result | {"download": root_path.get() + result["download"]}
        return result
