"""The bounded time grid on which the loss is integrated."""

from dataclasses import dataclass

import numpy as np

from jssl.arrays import Floats, Integers, Singles
from jssl.hazards import Hazard
from jssl.states import cumulative_since
from jssl.training.risk_sets import observed_from

_EVEN_CELLS = 48
_QUANTILE_CELLS = 48
_MOST_EXACT_TIMES = 96
# exp(-50) is 0 for every purpose, and the cap keeps float32 finite.
_LARGEST_JUMP = 50.0


@dataclass(frozen=True, eq=False)
class LossGrid:
    """Cells between `edges`. Curves are read at `times`, the middles; outcomes count exactly.

    Every heavy tie is an edge, so no cell straddles a large jump. A step, from one middle to the
    next, pools several jumps; `censored_first` is the share of its censoring that comes before
    its events, which is 0 where they tie.
    """

    edges: Floats
    censored_first: Singles

    @classmethod
    def of(
        cls, time: Floats, status: Integers, horizon: float, entry: Floats | None = None
    ) -> "LossGrid":
        begin = 0.0 if entry is None or entry.min() >= horizon else entry.min()
        within = time < horizon
        time, censored = time[within], status[within] == 0
        observed, position = np.unique(time, return_inverse=True)
        marks = observed
        if len(observed) > _MOST_EXACT_TIMES:
            marks = np.quantile(time, np.linspace(0, 1, _QUANTILE_CELLS), method="inverted_cdf")
        edges = np.union1d(np.linspace(begin, horizon, _EVEN_CELLS + 1), marks)

        count = len(edges) - 1
        step = ((edges[:-1] + edges[1:]) / 2).searchsorted(observed)
        censorings = np.bincount(position, censored, len(observed))
        events = np.bincount(position, ~censored, len(observed))
        step_censorings = np.bincount(step, censorings, count + 1)
        earlier = (
            censorings.cumsum() - censorings - (step_censorings.cumsum() - step_censorings)[step]
        )
        pairs = step_censorings * np.bincount(step, events, count + 1)
        share = np.bincount(step, events * earlier, count + 1) / np.maximum(pairs, 1)
        return cls(edges, np.where(pairs > 0, share, 0.5)[:count].astype(np.float32))

    @property
    def times(self) -> Floats:
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    def jumps(self, hazard: Hazard, values: Floats, entry: Floats | None = None) -> Singles:
        """The hazard's increase over each step, (cells, n). Refuses what is not a hazard."""
        cumulative = cumulative_since(hazard, values, self.times, observed_from(entry))
        if np.shape(cumulative) != (len(values), len(self.edges) - 1):
            raise ValueError("the cumulative hazard does not have the shape (patients, times)")
        jumps = np.diff(cumulative, axis=1, prepend=0.0)
        if not np.isfinite(jumps).all():
            raise ValueError("the cumulative hazard is NaN or infinite")
        if jumps.min() < -1e-9:
            raise ValueError("the cumulative hazard is negative or decreases")
        return np.ascontiguousarray(jumps.clip(0, _LARGEST_JUMP).T, dtype=np.float32)

    def observe(
        self, time: Floats, entry: Floats | None = None, weight: Floats | None = None
    ) -> tuple[Singles, Singles]:
        """For each cell and patient, the share spent at risk of the time after entry, and the
        weight of that time in the loss."""
        low, high = self.edges[:-1, None], self.edges[1:, None]
        begin = low if entry is None else np.clip(entry, low, high)
        at_risk = (np.clip(time, begin, high) - begin) / np.maximum(high - begin, 1e-300)
        exposure = (high - begin) * (np.ones(len(time)) if weight is None else weight)
        return at_risk.astype(np.float32), exposure.astype(np.float32)
