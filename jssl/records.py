"""What a model records about itself, as JSON. An imported artifact is checked against these."""

from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any, NotRequired

from typing_extensions import TypedDict

import jssl

_FITTING_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "scikit-learn",
    "scikit-survival",
    "lifelines",
    "xgboost",
    "xgboost-cpu",
)


class TrainingRecord(TypedDict):
    """Models of the first release lack the last four.

    `options` has the estimator's options that stand nowhere else. `design` lists which of
    "delayed_entry", "weights" and "groups" were used. `earliest_time` is when enough patients had
    entered.
    """

    rows: int
    events: dict[str, int]
    selection: str
    folds: int
    repeats: int
    seed: int
    bootstrap: int
    library: dict[str, list[dict[str, Any]]]
    packages: dict[str, str]
    fingerprint: str
    options: NotRequired[dict[str, Any]]
    design: NotRequired[list[str]]
    coarse_ties: NotRequired[bool]
    earliest_time: NotRequired[float]


class Imputation(TypedDict):
    rule: str
    value: float | str
    missing: int


class HazardRatio(TypedDict):
    transition: str
    learner: str
    covariate: str
    term: str
    hazard_ratio: float
    lower: float | None
    upper: float | None


class Failure(TypedDict):
    transition: str
    learner: str
    reason: str


class SetRecord(TypedDict):
    """In an ensemble, `winner` names each transition's learner with the most weight.

    `rows` and `events` count what the set was fitted on. `gap_indicators` names the covariates
    whose gaps the learners could use. `after` is the cause that a later transition follows.
    """

    name: str
    covariates: list[str]
    winner: dict[str, str]
    weights: dict[str, dict[str, float]]
    ensemble_loss: float | None
    imputation: dict[str, Imputation]
    hazard_ratios: list[HazardRatio]
    rows: NotRequired[int]
    events: NotRequired[dict[str, int]]
    gap_indicators: NotRequired[list[str]]
    after: NotRequired[str]


class Estimate(TypedDict):
    """The peak memory of a training, and its model's size if the largest learners win."""

    memory_bytes: int
    artifact_bytes: int


@cache
def package_versions() -> dict[str, str]:
    versions = {"jssl": jssl.__version__}
    for package in _FITTING_PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
