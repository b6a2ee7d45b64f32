"""A convex combination of cumulative hazards."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jssl.arrays import Floats
from jssl.hazards.base import Hazard, require, require_array


@dataclass(frozen=True, eq=False)
class MixtureHazard(Hazard):
    """The weighted sum of cumulative hazards, as an ensemble predicts.

    Parameters
    ----------
    weights : ndarray of shape (parts,)
        Not negative, with a total of 1.
    parts : tuple of Hazard
        The hazards to mix.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.hazards import MixtureHazard, ProportionalHazard
    >>> step = ProportionalHazard(np.array([1.0]), np.array([[0, 0.4]]))
    >>> mixture = MixtureHazard(np.array([0.5, 0.5]), (step, ProportionalHazard.zero()))
    >>> mixture.cumulative(np.zeros((1, 0)), np.array([1.0]))
    array([[0.2]])
    """

    weights: Floats
    parts: tuple[Hazard, ...]

    @cached_property
    def times(self) -> Floats:  # type: ignore[override]
        return np.unique(np.concatenate([part.times for part in self.parts]))

    def cumulative(self, values: Floats, times: Floats) -> Floats:
        return self.in_chunks(values, times)(slice(None))

    def in_chunks(self, values: Floats, times: Floats) -> Callable[[slice], Floats]:
        parts = [part.in_chunks(values, times) for part in self.parts]

        def mixed(rows: slice) -> Floats:
            total = np.zeros((len(values[rows]), len(times)))
            for weight, part in zip(self.weights, parts, strict=True):
                total += weight * part(rows)
            return total

        return mixed

    def check(self, levels: Sequence[int]) -> None:
        require_array(self.weights, "weights", np.float64, len(self.parts))
        require(
            np.all(self.weights >= 0) and abs(self.weights.sum() - 1) < 1e-9,
            "weights are not convex",
        )
        for part in self.parts:
            require(isinstance(part, Hazard), "a part of a mixture is not a hazard")
            part.check(levels)
