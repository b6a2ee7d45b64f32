"""A simulation in which a linear, proportional model is wrong."""

import numpy as np
import pandas as pd

from jssl.datasets.cohort import SimulatedCohort


def simulate_nonlinear(n: int, random_state: int = 0) -> SimulatedCohort:
    """Two causes that a linear, proportional model gets wrong. The usual horizon is 5.

    They have a U shape, a threshold, an interaction, a skewed marker, crossing hazards, two
    covariates without effect, and dependent censoring.

    Parameters
    ----------
    n : int
        The number of patients.
    random_state : int

    Returns
    -------
    SimulatedCohort

    Examples
    --------
    >>> import jssl
    >>> jssl.datasets.simulate_nonlinear(100).X.shape
    (100, 7)
    """
    random = np.random.default_rng(random_state)
    u_shaped, threshold, log_marker, noise_1, noise_2 = random.normal(size=(5, n))
    treated, group = random.integers(2, size=n), random.integers(4, size=n)
    X = pd.DataFrame(
        {
            "u_shaped": u_shaped,
            "threshold": threshold,
            "marker": np.exp(1.2 * log_marker),
            "treated": treated,
            "group": np.array(list("ABCD"), dtype=object)[group],
            "noise_1": noise_1,
            "noise_2": noise_2,
        }
    )
    first = 2.7 - 0.4 * u_shaped**2 - 0.5 * log_marker - 0.5 * threshold * (2 * treated - 1)
    second = 2.9 - 1.0 * (threshold > 0.5) - 0.3 * u_shaped - np.array([0, 0.6, -0.4, 0.3])[group]
    transitions = [
        (first, np.where(treated, 0.55, 1.3)),
        (second, np.exp(0.3 * np.tanh(log_marker) - 0.1)),
        (2.2 + 0.3 * log_marker - 0.3 * treated, 0.7),
    ]
    return SimulatedCohort.draw(X, transitions, random)
