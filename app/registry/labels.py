"""What travels in an artifact beside the model."""

from typing import Annotated, Any

from pydantic import BaseModel, Field, StringConstraints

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
    # A training may add `simulated` to as many tags as a request can have.
    tags: dict[TagName, TagValue] = Field({}, max_length=MOST_TAGS + 1)
