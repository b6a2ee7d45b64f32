"""The simulation of Munch and Gerds (arXiv 2405.17259), modelled on a prostate cancer study."""

import math

import numpy as np
import pandas as pd

from jssl.datasets.cohort import SimulatedCohort
from jssl.errors import DataError

_STAGES = ["T1c", "T2a", "T2b", "T2c", "T3ab", "T3c"]
_STAGE_SHARES = [0.26488, 0.13244, 0.19098, 0.18138, 0.08541]

# constant, logPSA, each stage after T1c, ggtot, sDose, hormones
_EVENT = [
    7.6628,
    -0.51112,
    -0.60971,
    -0.91895,
    -1.1149,
    -1.05027,
    -1.1501,
    -0.1303,
    0.37864,
    0.23082,
]
_CENSORING = [
    3.30393,
    0.09497,
    -0.07191,
    0.18555,
    0.41914,
    0.48636,
    0.47311,
    -0.01312,
    -0.49836,
    -0.21244,
]
_EVENT_SCALE, _CENSORING_SCALE = 0.92365, 0.5834
_DEATH_RATE = 1 / 500


def simulate_prostate(
    n: int, censoring: str = "dependent", competing: bool = False, random_state: int = 0
) -> SimulatedCohort:
    """Months to recurrence; with `competing`, death is cause 2. The usual horizon is 36.

    Parameters
    ----------
    n : int
        The number of patients.
    censoring : {"dependent", "independent", "none"}
        Whether it depends on the covariates. Any other word raises DataError.
    competing : bool
    random_state : int

    Returns
    -------
    SimulatedCohort

    Examples
    --------
    >>> import jssl
    >>> jssl.datasets.simulate_prostate(100, competing=True).true_risk(36).shape
    (100, 3, 1)
    """
    random = np.random.default_rng(random_state)
    log_psa = random.normal(2.45512, 0.84823, n)
    stage = random.choice(len(_STAGES), n, p=[*_STAGE_SHARES, 1 - sum(_STAGE_SHARES)])
    gleason, dose = random.normal(6.35125, 1.36142, n), random.normal(size=n)
    hormones = random.random(n) < 0.3714
    X = pd.DataFrame(
        {
            "logPSA": log_psa,
            "stage": np.array(_STAGES, dtype=object)[stage],
            "ggtot": gleason,
            "sDose": dose,
            "hormones": np.array(["No", "Yes"], dtype=object)[hormones.astype(int)],
        }
    )
    stages = np.eye(len(_STAGES))[stage, 1:]
    terms = np.column_stack([np.ones(n), log_psa, stages, gleason, dose, hormones])
    censorings = {"dependent": terms @ _CENSORING, "independent": 4.0, "none": np.inf}
    if censoring not in censorings:
        raise DataError("`censoring` must be 'dependent', 'independent' or 'none'.")
    deaths = [(-math.log(_DEATH_RATE), 1.0)] if competing else []
    transitions = [
        (terms @ _EVENT, _EVENT_SCALE),
        *deaths,
        (censorings[censoring], _CENSORING_SCALE),
    ]
    return SimulatedCohort.draw(X, transitions, random)
