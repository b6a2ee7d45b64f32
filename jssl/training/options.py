"""Every option that decides what model a training gives.

The estimator takes its arguments from these fields, the plan reads them, and a stored model gives
them back. A new option is a field here and one in the service's request, which makes its flag.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from jssl.covariates import Covariate, CovariateOverride
from jssl.errors import DataError
from jssl.model import RiskModel
from jssl.outcome import OutcomeSpec
from jssl.tables.cells import text_of

FEWEST_BOOTSTRAP_REFITS = 20

# A model records these in their resolved form, and every other option as it was given.
_RESOLVED = {"horizon", "library", "selection", "cv", "repeats", "random_state", "outcome"} | {
    *("covariates", "covariate_sets", "covariate_overrides", "bootstrap")
}


@dataclass(eq=False, repr=False)
class TrainingOptions:
    """`jssl.JointSurvivalSuperLearner` describes each."""

    horizon: float | None = None
    library: Any = "default"
    selection: str = "discrete"
    cv: Any = 5
    repeats: int = 1
    random_state: Any = 0
    _: KW_ONLY
    outcome: OutcomeSpec | Mapping[str, Any] | None = None
    covariates: Sequence[str] | None = None
    covariate_sets: Mapping[str, Sequence[str]] | None = None
    covariate_overrides: Mapping[str, Any] | None = None
    bootstrap: int = 0
    rows: Mapping[str, Any] | None = None
    drop_incomplete: bool = False
    exclude: Sequence[str] | None = None
    groups: Any = None
    weights: Any = None

    @classmethod
    def of(cls, model: RiskModel) -> Self:
        """The options that train this model again."""
        record, schema = model.training, model.schema
        given = {k: v for k, v in record.get("options", {}).items() if k in cls._unresolved()}
        return cls(
            model.horizon,
            record["library"],
            record["selection"],
            record["folds"],
            record["repeats"],
            record["seed"],
            outcome=model.outcome,
            covariates=schema.names,
            covariate_sets=schema.sets,
            covariate_overrides={each.name: _override(each) for each in schema.covariates},
            bootstrap=record["bootstrap"],
            **given,
        )

    @staticmethod
    def _unresolved() -> list[str]:
        return [name for name in TrainingOptions.__dataclass_fields__ if name not in _RESOLVED]

    def _recorded(self) -> dict[str, Any]:
        """As JSON. Groups and weights count only as a column's name: a model holds no rows."""
        given = {name: getattr(self, name) for name in self._unresolved()}
        given |= {name: None for name in ("groups", "weights") if not isinstance(given[name], str)}
        return to_jsonable_python(given, fallback=text_of)


def _override(covariate: Covariate) -> dict[str, Any]:
    declared = set(CovariateOverride.model_fields)
    stated = covariate.model_dump(include=declared, exclude_defaults=True)
    return stated | {"type": covariate.declared_type}


def check_options(options: TrainingOptions) -> float:
    """Returns the horizon."""
    horizon, bootstrap = options.horizon, options.bootstrap
    if not isinstance(horizon, Real) or not 0 < float(horizon) < math.inf:
        raise DataError("`horizon` must be a positive number: the last time to predict for.")
    if options.selection not in ("discrete", "ensemble"):
        raise DataError("`selection` must be 'discrete' or 'ensemble'.")
    if not isinstance(options.repeats, Integral) or int(options.repeats) < 1:
        raise DataError("`repeats` must be a whole number from 1.")
    if not isinstance(bootstrap, Integral) or (
        bootstrap and int(bootstrap) < FEWEST_BOOTSTRAP_REFITS
    ):
        raise DataError(
            f"`bootstrap` must be 0, or at least {FEWEST_BOOTSTRAP_REFITS} refits; 200 is usual."
        )
    return float(horizon)


def outcome_spec(outcome: OutcomeSpec | Mapping[str, Any] | None) -> OutcomeSpec | None:
    """The columns are `time` and `status` unless the statement has others."""
    if outcome is None or isinstance(outcome, OutcomeSpec):
        return outcome
    usual = {"status": "status"} | ({} if "entry" in outcome else {"time": "time"})
    try:
        return OutcomeSpec.model_validate(({} if "events" in outcome else usual) | dict(outcome))
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(["outcome", *map(str, fault["loc"][:1])])
        raise DataError(f"`{where}` is invalid: {fault['msg']}") from None


def seed_of(random_state: Any) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31))
    if not isinstance(random_state, Integral) or not 0 <= int(random_state) < 2**63:
        raise DataError("The seed must be a whole number from 0, below 2**63.")
    return int(random_state)
