"""The form of a presentation. `fit.py` checks one against a model."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, model_validator

_ONE_LINE = r"^[^\x00-\x1f]*[^\s\x00-\x1f][^\x00-\x1f]*$"

Label = Annotated[str, StringConstraints(max_length=200, pattern=_ONE_LINE)]
Text = Annotated[str, StringConstraints(max_length=2000, pattern=r"^[^\x00]*[^\s\x00][^\x00]*$")]
Unit = Annotated[str, StringConstraints(max_length=50, pattern=_ONE_LINE)]
Time = Annotated[float, Field(gt=0, strict=True)]
Units = Annotated[dict[Unit, Annotated[float, Field(gt=0, strict=True)]], Field(max_length=30)]
# A system and a code, as in a FHIR search. The characters left out would end one there.
Token = Annotated[
    str, StringConstraints(max_length=300, pattern=r"^[A-Za-z]+:[^\s|,$\\{}]+\|[^\s|,$\\{}]+$")
]
Tokens = Annotated[list[Token], Field(min_length=1, max_length=500)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class LabelledTime(_Part):
    value: Time = Field(description="In the model's unit of time.")
    label: Label


class Coding(_Part):
    system: Annotated[str, StringConstraints(max_length=200, pattern=r"^[A-Za-z]+:\S+$")]
    code: Annotated[str, StringConstraints(max_length=100, pattern=r"^\S+( \S+)*$")]
    display: Label | None = None


class Threshold(_Part):
    """Passed by a risk of at least `risk`. For the terminal cause, that is the overall risk."""

    time: Time
    risk: float = Field(gt=0, lt=1, strict=True, description="A probability: 0.05 is 5%.")
    text: Text


class ShownCause(_Part):
    label: Label | None = None
    coding: Coding | None = None
    thresholds: list[Threshold] = Field(default=[], max_length=20)


class FhirSource(_Part):
    """Where a covariate is in a record: exactly one of `patient`, `observation` or `condition`."""

    patient: Literal["age", "sex", "gender"] | None = Field(
        default=None, description="`sex` and `gender` both read Patient.gender."
    )
    observation: Tokens | None = Field(default=None, description="Codes, each as `system|code`.")
    condition: Tokens | None = Field(default=None, description="Any one of these sets the flag.")
    max_age_days: Time | None = Field(default=None, description="An older result is not used.")
    ever: bool = Field(default=False, description="A condition counts even if it has resolved.")
    units: Units = Field(default={}, description="Further UCUM codes, which no form offers.")
    values: dict[Label, str | bool | float] = Field(
        default={},
        description="The model's value for each gender, for `present` and `absent`, or for each "
        "coded result's `system|code`.",
    )

    @model_validator(mode="after")
    def _is_one_source(self) -> Self:
        if sum(part is not None for part in (self.patient, self.observation, self.condition)) != 1:
            raise ValueError("Give exactly one of `patient`, `observation` and `condition`.")
        if not self.observation and (self.max_age_days or self.units):
            raise ValueError("`max_age_days` and `units` go with `observation`.")
        if self.ever and not self.condition:
            raise ValueError("`ever` goes with `condition`.")
        return self


class ShownCovariate(_Part):
    label: Label | None = None
    help: Text | None = None
    units: Units = Field(
        default={}, description="A value in each unit, times its factor, is in the model's unit."
    )
    levels: dict[str, Label] = Field(default={}, description="A label for each level, or 0 and 1.")
    fhir: FhirSource | None = None


class Presentation(_Part):
    """How a model is shown. Every part is optional.

    Examples
    --------
    >>> from jssl.presentation import Presentation
    >>> Presentation(times=[{"value": 365.25, "label": "1 year"}]).time_label(365.25, "days")
    '1 year'
    """

    times: list[LabelledTime] = Field(default=[], max_length=20)
    causes: dict[str, ShownCause] = {}
    covariates: dict[str, ShownCovariate] = {}

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    def cause(self, name: str) -> ShownCause:
        return self.causes.get(name, _PLAIN_CAUSE)

    def covariate(self, name: str) -> ShownCovariate:
        return self.covariates.get(name, _PLAIN_COVARIATE)

    def time_label(self, time: float, unit: str | None) -> str:
        for shown in self.times:
            if math.isclose(shown.value, time):
                return shown.label
        unit = unit or "time units"
        return f"{time:.10g} {unit.removesuffix('s') if time == 1 else unit}"


_PLAIN_CAUSE, _PLAIN_COVARIATE = ShownCause(), ShownCovariate()
