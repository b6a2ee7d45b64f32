"""The random survival forest."""

import math
from typing import TYPE_CHECKING

from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import BuiltInLearner

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class RandomForest(BuiltInLearner):
    """A random survival forest with log-rank splits. Factors are split as sets of levels."""

    type = "random_forest"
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
        from jssl.fitting.baseline import nelson_aalen
        from jssl.fitting.coarsening import make_bins
        from jssl.fitting.forest import grow_forest

        bins = make_bins(data, data.columns(self.covariates))
        n_rows = min(math.ceil(self.sample_fraction * len(data)), self.max_samples)
        if len(bins) and n_rows >= 2 * self.min_leaf:
            tried = self.max_features or math.ceil(math.sqrt(len(bins)))
            forest = grow_forest(
                data, bins, self.n_trees, n_rows, self.min_leaf, tried, self.n_cuts
            )
            if len(forest.leaf_tables) > self.n_trees:
                return forest
        data.warn(
            f"no tree could split its {n_rows} patients into leaves of {self.min_leaf}, so the "
            "forest ignores the covariates. Lower min_leaf or add patients."
        )
        return nelson_aalen(data)
