"""The outcome as a user states it, and as the method takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from jssl.tables.cells import text_of

Code = bool | int | Annotated[float, Field(allow_inf_nan=False)] | str
CauseName = Annotated[str, Field(min_length=1, max_length=100)]


def transition_names(causes: Sequence[str]) -> tuple[str, ...]:
    """In the order of every array of hazards."""
    return (*causes, "censoring")


def state_names(causes: Sequence[str]) -> tuple[str, ...]:
    """In the order of every array of observed states."""
    return ("at_risk", *causes, "censored")


class OutcomeSpec(BaseModel):
    """Which columns hold the outcome, and what the status codes mean."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    time: str | None = Field(default=None, description="The column of follow-up times.")
    entry: str | None = Field(
        default=None, description="In place of `time`: the column of start dates."
    )
    exit: str | None = Field(
        default=None, description="In place of `time`: the column of end dates."
    )
    status: str = Field(description="The column that says how follow-up ended.")
    censored: Code | list[Code] | None = Field(
        default=None,
        description="The code, or codes, for censoring. Needed unless it is 0 or false.",
    )
    causes: dict[str, CauseName] | None = Field(
        default=None,
        description="A name for each status code. Codes that share a name are one cause.",
    )
    cause_order: list[CauseName] | None = Field(
        default=None,
        description="Every cause's name, in order. With it, any other code is an error.",
    )
    time_unit: str | None = Field(
        default=None,
        max_length=40,
        description="The unit of `time`. With dates: hours, days (the default), weeks, months "
        "or years.",
    )

    @field_validator("causes", mode="before")
    @classmethod
    def _codes_as_text(cls, causes: Any) -> Any:
        if not isinstance(causes, dict):
            return causes
        return {text_of(code) or str(code): name for code, name in causes.items()}

    @model_validator(mode="after")
    def _states_one_time(self) -> Self:
        given = (self.time is not None, self.entry is not None, self.exit is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("Give either `time`, or both `entry` and `exit`.")
        if len(set(self.columns)) < len(self.columns):
            raise ValueError("The outcome needs a different column for each of its parts.")
        return self

    @property
    def columns(self) -> list[str]:
        names = (self.time, self.entry, self.exit, self.status)
        return [name for name in names if name is not None]


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each patient's time, and status: 0 for censored, or the number of a cause from 1.

    The rest is None unless the design has it. A patient is at risk in (`entry`, `time`]; `weight`
    is a sampling weight; rows that share a number in `group` stay together in any resampling.
    `terminal_time` and `terminal_event` follow the terminal cause past any other event.
    """

    time: np.ndarray
    status: np.ndarray
    causes: tuple[str, ...]
    spec: OutcomeSpec
    entry: np.ndarray | None = None
    weight: np.ndarray | None = None
    group: np.ndarray | None = None
    terminal_time: np.ndarray | None = None
    terminal_event: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.time)

    @property
    def n_causes(self) -> int:
        return len(self.causes)

    def take(self, rows: Any) -> Self:
        arrays = {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        taken: dict[str, Any] = {name: own[rows] for name, own in arrays.items()}
        return replace(self, **taken)

    # scikit-learn's cross-validation takes rows of anything that has a length and an index.
    __getitem__ = take

    def counts(self) -> dict[str, int]:
        censored, *events = np.bincount(self.status, minlength=self.n_causes + 1).tolist()
        return {**dict(zip(self.causes, events, strict=True)), "censored": censored}
