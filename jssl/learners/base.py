"""The learner protocol, and what the built-in learners share."""

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Protocol, runtime_checkable

from pydantic import BaseModel, ConfigDict, Field

from jssl.fitting.data import TransitionData

if TYPE_CHECKING:
    from jssl.hazards import Hazard

EVERY_DESIGN = frozenset({"delayed_entry", "weights"})

Strata = Annotated[
    tuple[str, ...] | None,
    Field(description="Covariates whose every combination gets a baseline hazard of its own."),
]
InnerFolds = Annotated[
    int, Field(ge=2, le=20, description="Folds of the cross-validation that tunes the penalty.")
]


@runtime_checkable
class Learner(Protocol):
    """Anything with the method `fit(data)`, from a `TransitionData` to a `jssl.hazards.Hazard`.

    It is called from several threads at once, so it keeps no state, and it draws any random numbers
    from `data.seed`. A learner that uses `data.entry` or `data.weight` says so by listing
    "delayed_entry" or "weights" in an attribute `supports`; without that, such cohorts refuse it.

    Examples
    --------
    >>> from jssl.hazards import ProportionalHazard
    >>> from jssl.learners import Learner
    >>> class Never:
    ...     def fit(self, data):
    ...         return ProportionalHazard.zero()
    >>> isinstance(Never(), Learner)
    True
    """

    def fit(self, data: TransitionData) -> "Hazard": ...


def _without_sections(schema: dict[str, Any]) -> None:
    """A JSON Schema describes each parameter itself, so it takes only a docstring's opening."""
    opening = schema.get("description", "").partition("\nParameters\n")[0]
    schema["description"] = " ".join(opening.split())


class BuiltInLearner(BaseModel):
    """A learner that is nothing but its parameters, so JSON can describe it.

    Each imports its numerical code in `fit`: a server that only lists learners loads none.
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, json_schema_extra=_without_sections
    )

    type: ClassVar[str]
    supports: ClassVar[frozenset[str]] = frozenset()
    covariates: tuple[str, ...] | None = Field(
        default=None, description="The covariates to use. All of them by default."
    )

    def fit(self, data: TransitionData) -> "Hazard":
        raise NotImplementedError
