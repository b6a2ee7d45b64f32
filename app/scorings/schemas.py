from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictFloat

from app.http.schemas import EXAMPLE_NAME, CohortId, RequestBody

_EXAMPLE: Any = {"cohort_id": EXAMPLE_NAME, "times": [12, 36]}


class ScoringOptions(RequestBody):
    times: Annotated[list[StrictFloat], Field(min_length=1, max_length=200)] | None = Field(
        default=None, description="By default, the horizon."
    )
    event_free_at: StrictFloat | str | None = Field(
        default=None, description="Predicts given no event up to this time, or this column's."
    )
    units: dict[str, str] = Field(
        default={}, description="The unit of each column that is not in the model's own."
    )
    output: Literal["risk", "censoring", "states"] = "risk"
    format: Literal["csv", "parquet"] = "csv"
    id_column: str | None = Field(
        default=None, description="Copied to the file. By default, any that looks like an id."
    )
    intervals: bool | None = Field(
        default=None, description="By default, given if the version was trained with `bootstrap`."
    )


class ScoringRequest(ScoringOptions):
    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    cohort_id: CohortId = Field(description="The table to score, uploaded as a cohort.")


class ScoringResult(BaseModel):
    model: str
    version: int
    rows: int
    failed: int = Field(description="Rows with an error, and no prediction.")
    warned: int
    format: Literal["csv", "parquet"]
    size_bytes: int
    download: str = Field(description="The path of the file.")
