"""The hazard without covariates."""

from typing import TYPE_CHECKING

from jssl.fitting.data import TransitionData
from jssl.learners.base import EVERY_DESIGN, BuiltInLearner, Strata

if TYPE_CHECKING:
    from jssl.hazards import Hazard


class NelsonAalen(BuiltInLearner):
    """One hazard for everyone, or one per stratum, with the Fleming-Harrington rule for ties.

    Parameters
    ----------
    strata : sequence of str, optional
        Covariates whose every combination gets a baseline hazard of its own.
    covariates : sequence of str, optional
        Accepted as by every learner; only `strata` affects this hazard.

    Raises
    ------
    pydantic.ValidationError
        If a parameter is unknown or out of range.

    Examples
    --------
    >>> from jssl.learners import NelsonAalen
    >>> NelsonAalen(strata=["sex"]).strata
    ('sex',)
    """

    type = "nelson_aalen"
    supports = EVERY_DESIGN
    strata: Strata = None

    def fit(self, data: TransitionData) -> "Hazard":
        from jssl.fitting.baseline import Stratification, nelson_aalen

        return nelson_aalen(data, Stratification.of(data, self.strata))
