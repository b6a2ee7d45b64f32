from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import AliasPath, BaseModel, BeforeValidator, Field, StringConstraints

from app.http.paging import Page
from app.http.schemas import LARGEST_INTEGER, Reply, RequestBody
from jssl.records import Failure, SetRecord, TrainingRecord

_NO_NUL = r"^[^\x00]*$"
MOST_TAGS = 100

Description = Annotated[str, StringConstraints(max_length=20_000, pattern=_NO_NUL)]
TagName = Annotated[str, StringConstraints(min_length=1, max_length=250)]
TagValue = Annotated[str, StringConstraints(max_length=8_000)]
Tags = Annotated[dict[TagName, TagValue], Field(max_length=MOST_TAGS)]


class Provenance(BaseModel):
    """Travels inside the artifact."""

    cohort_id: str
    cohort_sha256: str = Field(description="Of the file as it was uploaded.")
    request: dict[str, Any] = Field(description="With every default and preset written out.")


class Labels(BaseModel):
    description: Description = ""
    tags: Tags = {}


class VersionChanges(RequestBody):
    description: Description | None = Field(None, examples=["Simulated. Not for clinical use."])
    tags: dict[TagName, TagValue | None] = Field(
        {},
        description="Merged into the version's tags; null removes one.",
        examples=[{"intended_use": "Trying out the service."}],
    )


class AliasTarget(RequestBody):
    version: int = Field(ge=1, le=LARGEST_INTEGER, strict=True, examples=[1])


def _from_summary(name: str) -> Any:
    return Field(validation_alias=AliasPath("summary", name))


class VersionSummary(Reply):
    model: str
    version: int
    aliases: Annotated[list[str], BeforeValidator(lambda rows: [row.name for row in rows])]
    description: str
    tags: dict[str, str]
    horizon: float = _from_summary("horizon")
    time_unit: str | None = _from_summary("time_unit")
    causes: list[str] = _from_summary("causes")
    created_by: str
    created_at: datetime


class VersionReply(VersionSummary):
    warnings: list[str] = _from_summary("warnings")
    training: TrainingRecord = _from_summary("training")
    covariate_sets: list[SetRecord] = _from_summary("covariate_sets")
    provenance: Provenance | None = Field(description="Null for a model trained in Python.")
    job_id: str | None = Field(description="Null for an imported version.")
    artifact_sha256: str
    artifact_bytes: int


class ModelReply(BaseModel):
    name: str
    latest_version: int
    versions: list[int]
    aliases: dict[str, int]


class AliasMoveReply(Reply):
    model: str
    alias: str
    version: int | None = Field(description="Null when the alias was removed.")
    previous_version: int | None
    moved_by: str
    moved_at: datetime


class LeaderboardRow(BaseModel):
    rank: int
    learners: dict[str, str]
    loss: float
    sd: float | None
    loss_by_state: dict[str, float]


class Leaderboard(Page[LeaderboardRow]):
    """Losses rank the tuples. The winner's is optimistic, and is not the model's performance."""

    covariate_set: str
    search: Literal["exhaustive", "by_transition"]
    note: str | None
    total: int
    failed: list[Failure]
