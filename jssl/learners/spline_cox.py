"""Cox regression with splines."""

from typing import TYPE_CHECKING

from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner, InnerFolds

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class SplineCox(BuiltInLearner):
    """Cox regression with a penalised restricted cubic spline for each number.

    The outcome chooses a number's scale, and adds bends in a tail where risk rises steeply. A curve
    goes as far as the training values and is flat beyond. A value far from all others is taken for
    an error, and does not affect the curve.

    Parameters
    ----------
    n_knots : int, default 4
        Knots per covariate, at its quantiles.
    stiffness : float, default 16
        How many times harder a bend is penalised than a line.
    n_intervals : int, default 1
        With more than 1, effects may grow or fade from interval to interval.
    inner_folds : int, default 5
        Folds of the cross-validation that tunes the penalty. Groups stay whole in them.
    covariates : sequence of str, optional
        The covariates to use. All of them by default.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> from jssl.learners import SplineCox
    >>> SplineCox(n_intervals=4).n_intervals
    4
    """

    type = "spline_cox"
    supports = EVERY_DESIGN
    n_knots: int = Field(
        default=4, ge=3, le=10, description="Knots per covariate, at its quantiles."
    )
    stiffness: float = Field(
        default=16.0,
        ge=0.01,
        le=1e6,
        description="How many times harder a bend is penalised than a line.",
    )
    n_intervals: int = Field(
        default=1,
        ge=1,
        le=32,
        description="With more than 1, effects may grow or fade from interval to interval.",
    )
    inner_folds: InnerFolds = 5

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.splines import fit_splines

        columns = data.with_gaps(data.columns(self.covariates))
        return fit_splines(
            data, columns, self.n_knots, self.stiffness, self.n_intervals, self.inner_folds
        )
