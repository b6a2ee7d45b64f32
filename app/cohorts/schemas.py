from datetime import datetime
from typing import Annotated, Any

import orjson
from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, model_validator

from app.http.schemas import Name, Reply, RequestBody
from jssl.outcome import OutcomeSpec
from jssl.study import StudyFields
from jssl.tables import ReadOptions


class CohortUpload(ReadOptions):
    """The file, and any of the reader's options that should override what it detects."""

    model_config = ConfigDict(extra="forbid")

    file: UploadFile
    project: Name | None = Field(None, description="Needed by a key with several projects.")

    @model_validator(mode="before")
    @classmethod
    def _objects_from_json(cls, form: Any) -> Any:
        """A form holds only text, so an option that is a list or an object comes as JSON."""
        fields = {name: value for name, value in form.items() if value not in ("", [""])}
        for name in fields.keys() & {"missing_values", "column_types"}:
            match fields[name]:
                case str(text) | [str(text)] if text.startswith(("{", "[")):
                    fields[name] = orjson.loads(text)
        return fields


class Column(BaseModel):
    """Also has `minimum` and `maximum`, or `levels` with their counts; and any `label`."""

    model_config = ConfigDict(extra="allow")

    name: str
    type: str
    missing: int


class CohortSummary(Reply):
    id: str
    project: str
    filename: str
    sha256: str = Field(description="Of the file as it was uploaded.")
    size_bytes: int
    rows: int
    created_by: str
    created_at: datetime


class CohortReply(CohortSummary):
    columns: list[Column]
    suggested_outcomes: list[dict[str, Any]] = Field(
        description="Likely ways to state the outcome, each with its `outcome`, `rows`, "
        "`drop_incomplete`, `label` and `counts`. They are guesses, for a person to confirm."
    )
    reading: dict[str, Any] = Field(description="What the reader chose: format, separator, ...")
    warnings: list[str]


class OutcomeQuestion(RequestBody, StudyFields):
    outcome: OutcomeSpec = Field(examples=[{"time": "time", "status": "status"}])
    times: Annotated[list[float], Field(min_length=1, max_length=1000)] | None = Field(
        None, description="Where to give the curves. By default, all through follow-up."
    )
