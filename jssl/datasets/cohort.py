"""A simulated cohort that knows its own true risks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from jssl.arrays import Floats

_INTEGRATION_STEPS = 200


@dataclass(frozen=True, eq=False)
class SimulatedCohort:
    """Patients with their outcome `y`, their covariates `X`, both as `frame`, and their truth.

    Each transition's latent time is exp(location) * E ** scale with E standard exponential.

    `location` and `scale` are (n, J+1): each cause, then censoring. An infinite location is a
    transition that never happens.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(100)
    >>> list(cohort.y), cohort.true_censoring_survival([12, 36]).shape
    (['time', 'status'], (100, 2))
    """

    X: pd.DataFrame
    location: Floats
    scale: Floats
    latent_times: Floats

    @classmethod
    def draw(
        cls, X: pd.DataFrame, transitions: list[tuple[Any, Any]], random: np.random.Generator
    ) -> "SimulatedCohort":
        """From a (location, scale) for each transition."""
        location, scale = (
            np.column_stack([np.broadcast_to(np.asarray(part, float), len(X)) for part in parts])
            for parts in zip(*transitions, strict=True)
        )
        latent = np.exp(location) * random.exponential(size=location.shape) ** scale
        return cls(X, location, scale, latent)

    @property
    def y(self) -> pd.DataFrame:
        status = (self.latent_times.argmin(axis=1) + 1) % self.latent_times.shape[1]
        return pd.DataFrame({"time": self.latent_times.min(axis=1), "status": status})

    @property
    def frame(self) -> pd.DataFrame:
        return pd.concat([self.y, self.X], axis=1)

    def true_cumulative_hazard(self, times: Any) -> Floats:
        """(n, J+1, T)."""
        scaled = np.atleast_1d(times) * np.exp(-self.location)[:, :, None]
        return scaled ** (1 / self.scale[:, :, None])

    def true_censoring_survival(self, times: Any) -> Floats:
        """(n, T)."""
        return np.exp(-self.true_cumulative_hazard(times)[:, -1])

    def true_risk(self, times: Any) -> Floats:
        """(n, 1+J, T): event-free, then each cause, by numerical integration to about 1e-5."""
        times = np.atleast_1d(times)
        n, n_causes = len(self.X), self.location.shape[1] - 1
        risk = np.zeros((n, 1 + n_causes, len(times)))
        for place, time in enumerate(times):
            reached, event_free = np.zeros((n, n_causes)), np.ones((n, 1))
            # Steps are finest near 0, where a hazard may be steep.
            for step in time * np.linspace(0, 1, _INTEGRATION_STEPS + 1)[1:] ** 2:
                hazard = self.true_cumulative_hazard(step)[:, :-1, 0]
                jumps, remaining = hazard - reached, np.exp(-hazard.sum(axis=1, keepdims=True))
                shares = jumps / np.maximum(jumps.sum(axis=1, keepdims=True), 1e-300)
                risk[:, 1:, place] += (event_free - remaining) * shares
                reached, event_free = hazard, remaining
            risk[:, 0, place] = event_free[:, 0]
        return risk
