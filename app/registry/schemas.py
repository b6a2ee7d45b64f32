from datetime import datetime
from typing import Any, Literal, NotRequired

from pydantic import BaseModel, Field
from typing_extensions import TypedDict

from app.http.paging import Page
from app.http.schemas import LARGEST_INTEGER, Reply, RequestBody
from app.registry.labels import Description, Provenance, TagName, TagValue
from app.validations.standing import Standing
from jssl.findings import Finding
from jssl.presentation import Presentation
from jssl.records import Failure, SetRecord, TrainingRecord


class VersionChanges(RequestBody):
    description: Description | None = Field(None, examples=["Simulated. Not for clinical use."])
    tags: dict[TagName, TagValue | None] = Field(
        {},
        description="Merged into the version's tags; null removes one.",
        examples=[{"intended_use": "Trying out the service."}],
    )
    presentation: Presentation | None = Field(
        None,
        description="Replaces the whole presentation; null clears it.",
        examples=[{"times": [{"value": 12, "label": "1 year"}, {"value": 36, "label": "3 years"}]}],
    )


class AliasTarget(RequestBody):
    version: int = Field(ge=1, le=LARGEST_INTEGER, strict=True, examples=[1])


# A `predict` key gets null for what rests on too few patients.
class ShownTraining(TrainingRecord):
    rows: int | None  # type: ignore[misc]
    events: dict[str, int | None]  # type: ignore[misc]


class ShownImputation(TypedDict):
    rule: str
    value: float | str | None
    missing: int | None


class ShownSet(SetRecord):
    imputation: dict[str, ShownImputation]  # type: ignore[misc]
    rows: NotRequired[int | None]  # type: ignore[misc]
    events: NotRequired[dict[str, int | None]]  # type: ignore[misc]


class DroppedRows(BaseModel):
    reason: str
    rows: int | None


class PatientFlow(BaseModel):
    rows: int | None = Field(description="In the cohort.")
    used: int
    dropped: list[DroppedRows]


class VersionSummary(BaseModel):
    model: str
    project: str
    version: int
    aliases: list[str]
    description: str
    tags: dict[str, str]
    horizon: float
    time_unit: str | None
    causes: list[str]
    terminal: str | None = Field(None, description="The cause that is followed after the others.")
    outcome: dict[str, Any] | None = Field(None, description="As the training stated it.")
    codes: list[str] = Field(description="What each code meant: `0 = censored (161 patients)`.")
    findings: list[Finding]
    flow: PatientFlow
    presentation: dict[str, Any] = Field(description="As `PATCH` takes it.")
    validation: Standing
    created_by: str
    created_at: datetime


class VersionReply(VersionSummary):
    warnings: list[str]
    training: ShownTraining
    covariate_sets: list[ShownSet]
    later: list[ShownSet] = Field([], description="For each set, the model `after` each cause.")
    provenance: Provenance | None = Field(description="Null for a model trained in Python.")
    job_id: str | None = Field(description="Null for an imported version.")
    artifact_sha256: str = Field(description="Of the file as stored, before any edit.")
    artifact_bytes: int


class ModelReply(BaseModel):
    name: str
    project: str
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
    after: str | None = Field(description="The cause that this transition follows, if any.")
    search: Literal["exhaustive", "by_transition"]
    note: str | None
    total: int
    failed: list[Failure]
