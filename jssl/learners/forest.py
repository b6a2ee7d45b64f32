"""The random survival forest."""

import math
from typing import TYPE_CHECKING

from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner

if TYPE_CHECKING:
    from jssl.hazards import Hazard

# All refits together have about this many times a forest's trees, but each has enough to halve.
_TREES_IN_REFITS, _FEWEST_TREES_PER_REFIT = 3.2, 8
_TREES_FOR_LEVEL = 20  # a mean over all patients needs few
_BYTES_PER_LEAF = 104  # its table, its weight and two nodes


class RandomForest(BuiltInLearner):
    """A random survival forest with log-rank splits. Factors are split as sets of levels.

    Parameters
    ----------
    covariates : tuple of str, optional
        The covariates to use. All of them by default.
    n_trees : int, default 500
    min_leaf : int, default 15
        The fewest patients in a leaf. With weights, the lightest patients count for less than one.
    max_features : int, optional
        Covariates tried per split. By default the square root of their number.
    n_cuts : int, default 3
        Random cut points tried per covariate.
    sample_fraction : float, default 0.632
        The share of patients, or of whole groups, that a tree draws.
    max_samples : int, default 16,000
        The most rows that a tree draws.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(150)
    >>> forest = jssl.learners.RandomForest(n_trees=10, min_leaf=10)
    >>> model = jssl.JointSurvivalSuperLearner(24, [forest], cv=2).fit(cohort.X, cohort.y)
    >>> model.predict(cohort.X).shape
    (150,)
    """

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
        from jssl.fitting.recalibration import recalibrated

        small = self.model_copy(update={"n_trees": _TREES_FOR_LEVEL})
        return recalibrated(grow_forest(data, self), data, lambda part: grow_forest(part, small))

    def trees_per_refit(self, n_refits: int) -> int:
        """The trees in each of that many bootstrap refits."""
        pairs = int(_TREES_IN_REFITS * self.n_trees / n_refits / 2)
        return min(max(2 * pairs, _FEWEST_TREES_PER_REFIT), self.n_trees)

    def stored_bytes(self, n_rows: int, n_refits: int) -> int:
        """About the unpacked size of the trees, those of the bootstrap refits included."""
        drawn = min(math.ceil(self.sample_fraction * n_rows), self.max_samples)
        trees = self.n_trees + (n_refits and n_refits * self.trees_per_refit(n_refits))
        return _BYTES_PER_LEAF * trees * math.ceil(drawn / (1.4 * self.min_leaf))
