"""Cox regression."""

from typing import TYPE_CHECKING

from pydantic import Field

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner, Strata

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class Cox(BuiltInLearner):
    """Cox regression with main effects and Efron's rule for ties.

    Standard errors are the sandwich ones where there are weights or groups. A coefficient that the
    data would make infinite is shrunk, with a warning.

    Parameters
    ----------
    strata : sequence of str, optional
        Covariates whose every combination gets a baseline hazard of its own.
    ridge : float, default 0
        Subtracts ridge / 2 times the squared standardised coefficients from the log likelihood.
    covariates : sequence of str, optional
        The covariates to use. All of them by default.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> from jssl.learners import Cox
    >>> Cox(covariates=["age", "stage"], strata=["centre"]).covariates
    ('age', 'stage')
    """

    type = "cox"
    supports = EVERY_DESIGN
    strata: Strata = None
    ridge: float = Field(
        default=0.0,
        ge=0,
        le=1e12,
        description="Subtracts ridge / 2 times the squared standardised coefficients "
        "from the log partial likelihood.",
    )

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.baseline import Stratification
        from jssl.fitting.cox import fit_cox

        strata = Stratification.of(data, self.strata)
        columns = [c for c in data.columns(self.covariates) if c not in strata.columns]
        return fit_cox(data, columns, strata, self.ridge)
