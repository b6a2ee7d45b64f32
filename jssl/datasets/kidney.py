"""An invented kidney cohort, for demonstrations. It describes no real patients."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jssl.arrays import Floats
from jssl.datasets.cohort import SimulatedCohort

# Years from kidney failure to death are Weibull, and a little shorter after a late failure.
_LATER_SCALE, _PER_YEAR_OF_ONSET = 1.1, -0.03
_INTEGRATION_STEPS = 400


@dataclass(frozen=True, eq=False)
class KidneyCohort(SimulatedCohort):
    """A `SimulatedCohort` whose patients are followed on after kidney failure.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_kidney(10)
    >>> bool((cohort.true_overall_risk(5) > cohort.true_risk(5)[:, 2]).all())
    True
    """

    later_location: Floats
    later_time: Floats

    @property
    def events_frame(self) -> pd.DataFrame:
        """A time and a flag for each event, as `outcome` states them, and the covariates."""
        failure, death, censoring = self.latent_times.T
        first = self.latent_times.min(axis=1)
        death = np.where(failure < death, failure + self.later_time, death)
        events = {
            "failure_years": first,
            "kidney_failure": (first == failure).astype(int),
            "years": np.minimum(death, censoring),
            "died": (death <= censoring).astype(int),
        }
        return pd.concat([pd.DataFrame(events), self.X], axis=1)

    @property
    def outcome(self) -> dict[str, Any]:
        """The statement of the outcome in `events_frame`."""
        events = {
            "kidney_failure": {"time": "failure_years", "status": "kidney_failure"},
            "death": {"time": "years", "status": "died"},
        }
        return {"events": events, "terminal": "death", "time_unit": "years"}

    def true_overall_risk(self, times: Any) -> Floats:
        """(n, T): death before or after kidney failure, by numerical integration."""
        times = np.atleast_1d(times)
        risk = self.true_risk(times)[:, 2]
        for place, time in enumerate(times):
            edges = np.linspace(0, time, _INTEGRATION_STEPS + 1)
            hazards = self.true_cumulative_hazard(edges)[:, :2]
            jumps, left = np.diff(hazards), -np.diff(np.exp(-hazards.sum(axis=1)))
            failing = left * jumps[:, 0] / np.maximum(jumps.sum(axis=1), 1e-300)
            onset = (edges[:-1] + edges[1:]) / 2
            location = self.later_location[:, None] + _PER_YEAR_OF_ONSET * onset
            dying = -np.expm1(-(((time - onset) * np.exp(-location)) ** (1 / _LATER_SCALE)))
            risk[:, place] += (failing * dying).sum(axis=1)
        return risk


def simulate_kidney(n: int, random_state: int = 0) -> KidneyCohort:
    """Years to kidney failure (cause 1) or death (cause 2). The usual horizon is 5.

    `egfr` is in mL/min/1.73 m2 and `acr`, the urine albumin-to-creatinine ratio, in mg/g.
    The effects are plausible in direction only: never use them for care.

    Parameters
    ----------
    n : int
        The number of patients.
    random_state : int

    Returns
    -------
    KidneyCohort
        `y` has the first event; `events_frame` also has death after kidney failure.

    Examples
    --------
    >>> import jssl
    >>> jssl.datasets.simulate_kidney(100).true_risk([2, 5]).shape
    (100, 3, 2)
    """
    random = np.random.default_rng(random_state)
    age = np.round(18 + 82 * random.beta(6, 2.8, n))
    male = random.random(n) < 0.47
    diabetes = random.random(n) < 0.4
    cardiovascular = random.random(n) < 1 / (1 + np.exp(0.6 - 0.04 * (age - 75) - 0.4 * diabetes))
    egfr = np.round(10 + 35 * random.beta(2.2, 1.2, n))
    log_acr = random.normal(3.6 + 0.7 * diabetes + 0.04 * (33 - egfr), 1.5)
    acr = np.round(np.clip(np.exp(log_acr), 1, 8000))
    yes_no = np.array(["no", "yes"], dtype=object)
    X = pd.DataFrame(
        {
            "age": age,
            "sex": np.array(["female", "male"], dtype=object)[male.astype(int)],
            "egfr": egfr,
            "acr": acr,
            "diabetes": yes_no[diabetes.astype(int)],
            "cardiovascular_disease": yes_no[cardiovascular.astype(int)],
        }
    )
    decades, filtration, albumin = (age - 75) / 10, (egfr - 33) / 10, np.log(acr) - 4
    failure = (
        3.9 + 0.2 * decades - 0.2 * male + 0.85 * filtration - 0.35 * albumin - 0.15 * diabetes
    )
    death = 2.9 - 0.6 * decades - 0.15 * male + 0.2 * filtration - 0.1 * albumin
    death -= 0.25 * diabetes + 0.5 * cardiovascular
    first = SimulatedCohort.draw(X, [(failure, 0.75), (death, 0.9), (2.1, 0.45)], random)
    later = 1.6 - 0.45 * decades - 0.25 * diabetes - 0.35 * cardiovascular
    location = later + _PER_YEAR_OF_ONSET * np.minimum(first.latent_times[:, 0], 100)
    later_time = np.exp(location) * random.exponential(size=n) ** _LATER_SCALE
    return KidneyCohort(X, first.location, first.scale, first.latent_times, later, later_time)
