"""What a request may say about the rows of its cohort."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from jssl.outcome.spec import Code

_Bound = Annotated[float, Field(allow_inf_nan=False)] | str | None


class Range(BaseModel):
    """Numbers, or dates as 2020-01-31. Both ends are included."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    min: _Bound = None
    max: _Bound = None

    @model_validator(mode="after")
    def _has_an_end(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("Give `min`, `max` or both.")
        return self


Condition = Code | Annotated[list[Code | None], Field(min_length=1)] | Range


class StudyFields(BaseModel):
    """The fields that choose a cohort's rows and state how they were sampled.

    Examples
    --------
    >>> from jssl.study import StudyFields
    >>> StudyFields(rows={"age": {"min": 18}}).rows
    {'age': Range(min=18.0, max=None)}
    """

    rows: dict[str, Condition] | None = Field(
        default=None,
        description="Keep only the rows that meet every condition: a value, a list of values "
        "(null for a gap), or a range with `min` and `max`.",
    )
    drop_incomplete: bool = Field(
        default=False, description="Drop the rows without a usable outcome, and count them."
    )
    groups: str | None = Field(
        default=None,
        description="A column, such as a patient or a centre. Rows that share a value stay "
        "together in every fold and bootstrap draw.",
    )
    weights: str | None = Field(
        default=None, description="The column of sampling weights. A weight of 0 drops its row."
    )
