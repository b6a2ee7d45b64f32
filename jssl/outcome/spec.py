"""The outcome as a user states it."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from jssl.tables.cells import text_of

Code = bool | int | Annotated[float, Field(allow_inf_nan=False)] | str
CauseName = Annotated[str, Field(min_length=1, max_length=100)]
Columns = str | Annotated[list[str], Field(min_length=1)]

MOST_CAUSES = 30
EVERY_OTHER_CODE = "*"


def as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    return given if isinstance(given, list) else [given]


class EventSpec(BaseModel):
    """One event that has its own time and flag.

    Examples
    --------
    >>> from jssl.outcome import EventSpec
    >>> EventSpec(time="years", status="vital_status", censored="Alive").censored
    'Alive'
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    time: Columns = Field(
        description="When the event happened, or else when follow-up for it ended. If the "
        "outcome has `entry`, this is a date."
    )
    status: str = Field(description="The column that says whether it happened.")
    censored: Code | list[Code] | None = Field(
        default=None, description="The code, or codes, for no event. Needed unless 0 or false."
    )
    codes: list[Code] | None = Field(
        default=None, description="The codes for the event. With them, any other is an error."
    )


class OutcomeSpec(BaseModel):
    """Which columns hold the outcome, and what the status codes mean.

    Give `status` with `time`, or with `entry` and `exit`; or give `events`.

    Examples
    --------
    >>> from jssl.outcome import OutcomeSpec
    >>> OutcomeSpec(time=["died_on", "seen_on"], status="vital", censored="Alive").columns
    ['died_on', 'seen_on', 'vital']
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    time: Columns | None = Field(
        default=None,
        description="The column of follow-up times, or a list: the first that has a value.",
    )
    entry: str | None = Field(
        default=None, description="In place of `time`: the column of start dates."
    )
    exit: Columns | None = Field(
        default=None, description="In place of `time`: the column of end dates, or a list."
    )
    status: str | None = Field(
        default=None, description="The column that says how follow-up ended."
    )
    censored: Code | list[Code] | None = Field(
        default=None,
        description="The code, or codes, for censoring. Needed unless it is 0 or false.",
    )
    causes: dict[str, CauseName] | None = Field(
        default=None,
        description="A name for each code of `status`, or of `cause`. Codes that share a name "
        'are one cause, and "*" stands for every other code.',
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
    cause: str | None = Field(
        default=None, description="The column that says which cause, where `status` is an event."
    )
    delayed_entry: str | None = Field(
        default=None,
        description="The column of times at which patients came under observation, on the scale "
        "of `time`.",
    )
    events: dict[CauseName, EventSpec] | None = Field(
        default=None,
        min_length=1,
        max_length=MOST_CAUSES,
        description="In place of `time` and `status`: a time and a flag for each event. The "
        "earliest is the cause, and a tie goes to the one listed first.",
    )
    terminal: CauseName | None = Field(
        default=None, description="The one of `events` that is also modelled after the others."
    )

    @model_validator(mode="before")
    @classmethod
    def _keep_the_order_of_events(cls, given: Any) -> Any:
        """The order breaks ties, and stored JSON need not keep the order of an object's keys."""
        if isinstance(given, dict) and isinstance(given.get("events"), dict):
            return given | {"cause_order": given.get("cause_order") or list(given["events"])}
        return given

    @field_validator("causes", mode="before")
    @classmethod
    def _codes_as_text(cls, causes: Any) -> Any:
        if not isinstance(causes, dict):
            return causes
        return {text_of(code) or str(code): name for code, name in causes.items()}

    @model_validator(mode="after")
    def _is_stated_one_way(self) -> Self:
        if self.events:
            self._check_events(self.events)
            return self
        given = (self.time is not None, self.entry is not None, self.exit is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("Give either `time`, or both `entry` and `exit`, or `events`.")
        if self.status is None:
            raise ValueError("Give `status`: the column that says how follow-up ended.")
        if self.terminal is not None:
            raise ValueError("`terminal` needs `events`, with a time and a flag for each event.")
        if len(self.columns) < len(self._parts()):
            raise ValueError("The outcome needs a different column for each of its parts.")
        return self

    def _check_events(self, events: dict[str, EventSpec]) -> None:
        for name in ("time", "exit", "status", "cause", "causes"):
            if getattr(self, name) is not None:
                raise ValueError(f"`events` takes the place of `{name}`. Give only one of them.")
        if sorted(self.cause_order or ()) != sorted(events):
            raise ValueError("`cause_order` must list each of the `events` once.")
        if self.terminal is not None and (self.terminal not in events or len(events) < 2):
            raise ValueError("`terminal` must name one of two or more `events`.")
        times = {name for event in events.values() for name in as_list(event.time)}
        flags = {event.status for event in events.values()}
        if times & flags or {self.entry, self.delayed_entry} & (times | flags):
            raise ValueError("The outcome needs a different column for each of its parts.")

    def _parts(self) -> list[str]:
        parts = [self.time, self.entry, self.exit, self.status, self.cause]
        for event in self.ordered_events.values():
            parts += [event.time, event.status]
        return [name for part in (*parts, self.delayed_entry) for name in as_list(part)]

    @property
    def columns(self) -> list[str]:
        """Every column that the outcome is read from."""
        return list(dict.fromkeys(self._parts()))

    @property
    def ordered_events(self) -> dict[str, EventSpec]:
        """`events` in the order of the causes; empty without them."""
        return {name: self.events[name] for name in self.cause_order or ()} if self.events else {}
