"""Gradient-boosted hazards."""

import sys
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner

if TYPE_CHECKING:
    from jssl.hazards import Hazard

_BYTES_PER_LEAF = 40  # its value and two nodes


@cache
def why_unavailable() -> str | None:
    """Why boosting cannot run here, with the remedy; None if it can. Imports XGBoost once."""
    try:
        import_module("xgboost")
    except ModuleNotFoundError:
        package = "xgboost" if sys.platform == "darwin" else "xgboost-cpu"
        return f"XGBoost is not installed. For boosting, run `pip install {package}`."
    except Exception as error:  # a native library that fails to load raises XGBoost's own error
        remedy = {
            "darwin": "run `brew install libomp`",
            "win32": "install the Microsoft Visual C++ Redistributable",
        }.get(sys.platform, "install libgomp")
        return (
            f"XGBoost cannot be loaded ({type(error).__name__}), usually for want of OpenMP. "
            f"For boosting, {remedy} and start again."
        )
    return None


class GradientBoosting(BuiltInLearner):
    """XGBoost on the Poisson likelihood of a piecewise hazard, stopped early on held-out patients.

    The time interval is a feature, so effects need not be proportional.

    Parameters
    ----------
    covariates : tuple of str, optional
        The covariates to use. All of them by default. Of more than 200, a fit keeps the most
        telling: one for each event, but at least 200 and at most 1,000.
    n_trees : int, default 400
        The most rounds of boosting.
    learning_rate : float, default 0.1
        The weight of each new tree.
    max_depth : int, default 3
    n_intervals : int, default 5
        Intervals up to the horizon, each with a rate of its own.
    patience : int, default 10
        Rounds without gain on the held-out fifth of the patients, or groups, before stopping.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> import jssl
    >>> jssl.learners.GradientBoosting(max_depth=2).n_trees
    400
    """

    type = "gradient_boosting"
    supports = EVERY_DESIGN
    n_trees: int = Field(default=400, ge=1, le=100_000, description="The most rounds of boosting.")
    learning_rate: float = Field(
        default=0.1, gt=0, le=1, description="The weight of each new tree."
    )
    max_depth: int = Field(default=3, ge=1, le=12, description="The most splits from root to leaf.")
    n_intervals: int = Field(
        default=5,
        ge=1,
        le=32,
        description="Intervals up to the horizon, each with a rate of its own.",
    )
    patience: int = Field(
        default=10,
        ge=1,
        le=1000,
        description="Rounds without gain on the held-out fifth before stopping.",
    )

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.boosting import boost
        from jssl.fitting.recalibration import recalibrated

        if reason := why_unavailable():
            raise RuntimeError(reason)
        return recalibrated(boost(data, self), data, lambda part: boost(part, self))

    def stored_bytes(self, n_rows: int, n_refits: int) -> int:
        """The most that the unpacked trees take, with those of the bootstrap refits."""
        leaves = min(2**self.max_depth, n_rows // 5 + 1)
        return _BYTES_PER_LEAF * leaves * self.n_trees * (1 + n_refits)
