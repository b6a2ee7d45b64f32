"""Building blocks of requests and replies that several domains share."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
LARGEST_INTEGER = 2**31 - 1

# The examples throughout the OpenAPI document work against `jssl serve --demo`.
EXAMPLE_NAME = "prostate-demo"
EXAMPLE_ALIAS = "champion"

Name = Annotated[str, StringConstraints(pattern=NAME_PATTERN)]
CohortId = Annotated[Name, Field(examples=[EXAMPLE_NAME])]


class RequestBody(BaseModel):
    """Refuses unknown fields, so that a misspelt option is never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Reply(BaseModel):
    """Can be filled from a table's row."""

    model_config = ConfigDict(from_attributes=True)
