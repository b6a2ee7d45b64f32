"""One covariate as a model knows it, and what a user may say about it."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from jssl.tables.cells import LARGEST_NUMBER, fold

Number = Annotated[float, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER, allow_inf_nan=False)]

# Encodes a level that has no estimate of its own. A model averages its answer over the levels.
AVERAGE_LEVEL = -1.0
LONGEST_LABEL = 200

_TYPE_SYNONYMS = {"number": "numeric", "category": "categorical", "factor": "categorical"}


class _Declared(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    label: str | None = Field(
        default=None, max_length=LONGEST_LABEL, description="What a form calls it."
    )
    unit: str | None = Field(default=None, max_length=50)
    minimum: Number | None = Field(default=None, description="A patient below this is refused.")
    maximum: Number | None = Field(default=None, description="A patient above this is refused.")
    allow_new_levels: bool = Field(
        default=False,
        description="A new or rare level gets the average over the levels, with a warning.",
    )

    @model_validator(mode="after")
    def _range_is_ordered(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum > self.maximum:
            raise ValueError("The minimum is above the maximum.")
        return self


class CovariateOverride(_Declared):
    """What the cohort cannot tell about a covariate.

    Examples
    --------
    >>> from jssl.covariates import CovariateOverride
    >>> CovariateOverride(type="factor", allow_new_levels=True).type
    'categorical'
    """

    type: Literal["numeric", "categorical"] | None = Field(
        default=None, description="`categorical` makes levels of numeric codes."
    )

    @field_validator("type", mode="before")
    @classmethod
    def _usual_synonyms(cls, name: object) -> object:
        return _TYPE_SYNONYMS.get(name, name) if isinstance(name, str) else name


class Covariate(_Declared):
    """One covariate of a model.

    `minimum` and `maximum` are what is allowed; `training_range` is what was seen. `level_counts`
    has the patients of each level, and is None in a model of format 1.

    Examples
    --------
    >>> from jssl.covariates import CovariateSchema
    >>> (sex,) = CovariateSchema.infer({"sex": ["M", "F", "M"]})[0].covariates
    >>> sex.type, sex.levels, sex.level_counts
    ('categorical', ('F', 'M'), (1, 2))
    """

    name: str
    levels: tuple[str, ...] | None = Field(default=None, min_length=1)
    level_counts: tuple[Annotated[int, Field(ge=1)], ...] | None = None
    # Stands in for the counts of a model that has none. It is found on loading, and never stored.
    lone_levels: tuple[str, ...] = Field(default=(), exclude=True)
    training_range: tuple[Number, Number] | None = None
    whole_numbers: bool = False
    missing: int = Field(default=0, ge=0)
    typical: Number | str

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.levels is None:
            if self.training_range is None or isinstance(self.typical, str):
                raise ValueError("A numeric covariate needs a range and a typical number.")
        elif len(set(map(fold, self.levels))) < len(self.levels) or self.typical not in self.levels:
            raise ValueError("The levels must differ, and include the typical one.")
        if self.level_counts is not None and len(self.level_counts) != len(self.levels or ()):
            raise ValueError("There must be one count for each level.")
        return self

    @property
    def type(self) -> Literal["numeric", "boolean", "categorical"]:
        """A boolean is a factor whose levels are false and true."""
        if self.levels is None:
            return "numeric"
        return "boolean" if self.levels == ("false", "true") else "categorical"

    @property
    def declared_type(self) -> Literal["numeric", "categorical"]:
        """The override that makes another training read this covariate the same way."""
        return "numeric" if self.levels is None else "categorical"

    @property
    def is_flag(self) -> bool:
        """A numeric covariate that was only ever 0 or 1."""
        return self.whole_numbers and self.training_range == (0, 1)
