"""A cohort with a binary treatment whose true effect is known.

Older and sicker patients are treated more often, have both events sooner, and drop out sooner, as
do the treated. Treatment lowers the hazard of relapse and raises that of death. Time is in years.
"""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit

_DIABETES_SHARE = 0.3
_SHAPE = 1.2
_QUADRATURE_POINTS = 40
# Columns: constant, age in decades from 65, severity, diabetes, treated.
_LOG_HAZARDS = np.array(
    [
        [-2.6, 0.2, 0.7, 0.3, -0.5],  # relapse
        [-3.5, 0.5, 0.2, 0.4, 0.2],  # death
        [-2.8, 0.2, 0.5, 0.0, 0.4],  # censoring
    ]
)
_TREATMENT_LOG_ODDS = np.array([-0.1, 0.3, 0.6, 0.3])


@dataclass(frozen=True)
class TreatmentCohort:
    """`X` has age, severity, diabetes and treatment (control or treated); `y` time and status."""

    X: pd.DataFrame
    y: pd.DataFrame
    log_hazards: np.ndarray

    @property
    def frame(self) -> pd.DataFrame:
        return pd.concat([self.y, self.X], axis=1)

    def true_risk(self, times: ArrayLike) -> np.ndarray:
        """Each patient's risks under the treatment they had: (n, 3, T), event-free first."""
        return _risk(self.log_hazards, times)

    @staticmethod
    def true_average_risk(times: ArrayLike) -> np.ndarray:
        """The population's risks under control and under treatment: (2, causes, T)."""
        nodes, masses = np.polynomial.hermite_e.hermegauss(_QUADRATURE_POINTS)
        normal = list(zip(nodes, masses / masses.sum(), strict=True))
        diabetes = [(0, 1 - _DIABETES_SHARE), (1, _DIABETES_SHARE)]
        points = np.array(list(itertools.product([(1, 1)], normal, normal, diabetes)))
        baseline, mass = points[:, :, 0] @ _LOG_HAZARDS[:, :-1].T, points[:, :, 1].prod(axis=1)
        risks = [_risk(baseline + treated * _LOG_HAZARDS[:, -1], times) for treated in (0, 1)]
        return np.einsum("n,anjt->ajt", mass, np.array(risks)[:, :, 1:])


def simulate_treatment(n: int, whole_years: bool = False, random_state: int = 0) -> TreatmentCohort:
    """Years to two causes, under a treatment whose choice depends on the covariates.

    Parameters
    ----------
    n : int
        The number of patients.
    whole_years : bool
        Rounds times up, so that events and censorings tie. Risks by a whole year stay the same.
    random_state : int

    Returns
    -------
    TreatmentCohort

    Examples
    --------
    >>> import jssl
    >>> jssl.datasets.simulate_treatment(100).true_average_risk([2, 5]).shape
    (2, 2, 2)
    """
    rng = np.random.default_rng(random_state)
    age, severity = rng.normal(size=(2, n))
    diabetes = (rng.random(n) < _DIABETES_SHARE).astype(int)
    baseline = np.column_stack([np.ones(n), age, severity, diabetes])
    treated = rng.random(n) < expit(baseline @ _TREATMENT_LOG_ODDS)
    log_hazards = np.column_stack([baseline, treated]) @ _LOG_HAZARDS.T
    latent = (rng.exponential(size=(n, 3)) / np.exp(log_hazards)) ** (1 / _SHAPE)

    cause, event_time, censoring_time = latent[:, :2].argmin(1), latent[:, :2].min(1), latent[:, 2]
    if whole_years:
        event_time, censoring_time = np.ceil(event_time), np.ceil(censoring_time)
    covariates = {"age": 65 + 10 * age, "severity": severity, "diabetes": diabetes}
    outcome = {
        "time": np.minimum(event_time, censoring_time),
        "status": np.where(event_time <= censoring_time, cause + 1, 0),
    }
    X = pd.DataFrame(covariates | {"treatment": np.where(treated, "treated", "control")})
    return TreatmentCohort(X, pd.DataFrame(outcome), log_hazards)


def _risk(log_hazards: np.ndarray, times: ArrayLike) -> np.ndarray:
    rates = np.exp(log_hazards[:, :2, None])
    total = rates.sum(axis=1, keepdims=True)
    event_free = np.exp(-total * np.atleast_1d(times) ** _SHAPE)
    return np.concatenate([event_free, (1 - event_free) * rates / total], axis=1)
