"""The learners that JSON can name, and the presets."""

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from jssl.errors import DataError, Problem
from jssl.learners import boosting
from jssl.learners.base import BuiltInLearner, Learner
from jssl.learners.boosting import GradientBoosting
from jssl.learners.cox import Cox
from jssl.learners.failure_time import LogLogistic, LogNormal, Weibull
from jssl.learners.forest import RandomForest
from jssl.learners.nelson_aalen import NelsonAalen
from jssl.learners.penalized_cox import PenalizedCox
from jssl.learners.ridge_cox import RidgeCox
from jssl.learners.spline_cox import SplineCox

TYPES: dict[str, type[BuiltInLearner]] = {
    learner.type: learner
    for learner in (
        NelsonAalen,
        Cox,
        PenalizedCox,
        RidgeCox,
        SplineCox,
        Weibull,
        LogNormal,
        LogLogistic,
        RandomForest,
        GradientBoosting,
    )
}
# The paper's names for its learners also work as types.
_SHORTHANDS: dict[str, dict[str, Any]] = {
    "lasso": {"type": PenalizedCox.type, "l1_ratio": 1.0},
    "elastic_net": {"type": PenalizedCox.type, "l1_ratio": 0.5},
    "forest": {"type": RandomForest.type},
}

PRESETS: dict[str, dict[str, Learner]] = {
    "paper": {
        "nelson_aalen": NelsonAalen(),
        "cox": Cox(),
        "lasso": PenalizedCox(l1_ratio=1.0),
        "elastic_net": PenalizedCox(l1_ratio=0.5),
        "forest": RandomForest(n_trees=500),
    },
    "default": {
        "nelson_aalen": NelsonAalen(),
        "cox": Cox(),
        "ridge": RidgeCox(),
        "spline": SplineCox(n_intervals=4),
        "forest": RandomForest(n_trees=500),
        "boosting": GradientBoosting(),
    },
}

# A cohort is wide if it has more than a few terms and few rows for each, or else very many.
_FEW_TERMS, _ROWS_PER_TERM, _MANY_TERMS = 100, 5, 1000


def preset(name: str, n_rows: int, n_terms: int) -> tuple[dict[str, Learner], list[str]]:
    """The preset's learners for a cohort of this shape, and notes on how they differ from it."""
    learners, notes = dict(PRESETS[name]), []
    is_wide = n_terms > min(max(_FEW_TERMS, n_rows / _ROWS_PER_TERM), _MANY_TERMS)
    if name == "default" and is_wide:
        # These cost the cube of the terms; ridge, that of the terms or of the rows.
        left_out = ["cox", "spline", *["ridge"] * (min(n_rows, n_terms) > _MANY_TERMS)]
        learners = {key: own for key, own in learners.items() if key not in left_out}
        learners["elastic_net"] = PRESETS["paper"]["elastic_net"]
        notes.append(
            f"With {n_terms:,} coefficients for {n_rows:,} patients, the preset 'default' ran "
            f"elastic_net in place of {', '.join(left_out)}. To run those, list the learners."
        )
    if "boosting" in learners and (reason := boosting.why_unavailable()):
        del learners["boosting"]
        notes.append(f"The preset {name!r} ran without boosting. {reason}")
    return learners, notes


def from_spec(spec: Mapping[str, Any]) -> tuple[str, Learner]:
    """From {"name": ..., "type": ..., parameters}. The name defaults to the type."""
    parameters = dict(spec)
    kind = parameters.pop("type", None)
    name = parameters.pop("name", None) or kind
    if not isinstance(kind, str) or kind not in TYPES | _SHORTHANDS:
        known = ", ".join([*TYPES, *_SHORTHANDS])
        raise DataError(f"The learner type {kind!r} is unknown. Use one of: {known}.")
    parameters = _SHORTHANDS.get(kind, {"type": kind}) | parameters
    learner_class = TYPES[parameters.pop("type")]
    try:
        return name, learner_class.model_validate(parameters)
    except ValidationError as error:
        allowed = ", ".join(learner_class.model_fields)
        raise DataError(
            Problem(
                f"Learner {name!r}, parameter {'.'.join(map(str, fault['loc']))!r}: "
                f"{fault['msg']}. Its parameters are: {allowed}."
            )
            for fault in error.errors()
        ) from None


def to_spec(name: str, learner: Learner) -> dict[str, Any]:
    """The inverse of `from_spec`. A user's own learner is recorded by its class alone."""
    if isinstance(learner, BuiltInLearner) and type(learner) in TYPES.values():
        return {"name": name, "type": learner.type, **learner.model_dump(mode="json")}
    described = getattr(learner, "estimator", learner)
    return {"name": name, "type": "custom", "class": type(described).__qualname__}


def describe_learners() -> dict[str, Any]:
    """Every type with the JSON Schema of its parameters, and every preset.

    Returns
    -------
    dict
        "types" lists each `type`, `description` and `parameters`. "presets" maps a name to its
        learners, as a training request would state them.

    Examples
    --------
    >>> from jssl.learners import describe_learners
    >>> [learner["name"] for learner in describe_learners()["presets"]["paper"]]
    ['nelson_aalen', 'cox', 'lasso', 'elastic_net', 'forest']
    """
    return {
        "types": [
            {
                "type": kind,
                "description": learner.model_json_schema()["description"],
                "parameters": learner.model_json_schema(),
            }
            for kind, learner in TYPES.items()
        ],
        "presets": {
            preset: [to_spec(name, learner) for name, learner in learners.items()]
            for preset, learners in PRESETS.items()
        },
    }
