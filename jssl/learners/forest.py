"""The random survival forest."""

from typing import TYPE_CHECKING

from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class RandomForest(BuiltInLearner):
    """A random survival forest with log-rank splits. Factors are split as sets of levels."""

    type = "random_forest"
    supports = EVERY_DESIGN
    n_trees: int = Field(default=500, ge=1, le=100_000, description="Trees in the forest.")
    min_leaf: int = Field(default=15, ge=1, le=30_000, description="The fewest patients in a leaf.")
    max_features: int | None = Field(
        default=None,
        ge=1,
        le=65_535,
        description="Covariates tried per split. By default the square root of their number.",
    )
    n_cuts: int = Field(
        default=3, ge=1, le=63, description="Random cut points tried per covariate."
    )
    sample_fraction: float = Field(
        default=0.632,
        gt=0,
        le=1,
        description="The share of patients that a tree draws, each at most once.",
    )
    max_samples: int = Field(
        default=16_000, ge=1, le=65_535, description="The most patients that a tree draws."
    )

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.forest import grow_forest

        return grow_forest(data, self)
