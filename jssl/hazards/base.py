"""What every fitted hazard offers, and the checks that the stored forms share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jssl.arrays import Floats

# No stored number may be so large that a product with a relative rate overflows.
LARGEST_NUMBER = 1e200
LARGEST_LOG_RATE = 60.0


class Hazard(ABC):
    """A cumulative hazard given covariates: a right-continuous step function of time.

    A subclass gives `times` and `cumulative`. Only the forms in `jssl.hazards` can be saved.

    Attributes
    ----------
    times : ndarray of shape (jumps,)
        The increasing times at which it may jump.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.hazards import Hazard
    >>> class OneJump(Hazard):
    ...     times = np.array([1.0])
    ...     def cumulative(self, values, times):
    ...         return np.outer(np.exp(values[:, 0]), times >= 1)
    >>> OneJump().cumulative(np.zeros((1, 1)), np.array([0.5, 2.0]))
    array([[0., 1.]])
    """

    times: Floats

    @abstractmethod
    def cumulative(self, values: Floats, times: Floats) -> Floats:
        """The hazard of each row of `values`, up to and including each time: (n, T)."""

    def in_chunks(self, values: Floats, times: Floats) -> Callable[[slice], Floats]:
        """`cumulative` for some rows at a time, after any work that is quicker done for all."""
        return lambda rows: self.cumulative(values[rows], times)

    def check(self, levels: Sequence[int]) -> None:
        """Raise ValueError unless the arrays are safe to use on covariates with these numbers
        of levels (0 for a number). Only the built-in forms can be stored."""
        raise ValueError(f"a {type(self).__name__} cannot be frozen to arrays")


def require(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def require_array(array: Any, name: str, dtype: type, *shape: int | None) -> None:
    """Check type, shape (None is any length) and, for floats, that every value is finite."""
    require(
        isinstance(array, np.ndarray) and array.dtype == dtype and array.flags.c_contiguous,
        f"{name} is not an array of {np.dtype(dtype).name}",
    )
    require(
        array.ndim == len(shape)
        and all(wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)),
        f"{name} has the wrong shape",
    )
    if array.dtype.kind == "f":
        largest = float(np.abs(array).max(initial=0))
        require(largest < LARGEST_NUMBER, f"{name} holds a value that is not finite")


def require_indices(array: Any, name: str, stop: int) -> None:
    require(array.size == 0 or (array.min() >= 0 and array.max() < stop), f"{name} is out of range")


def require_times(times: Any) -> None:
    require_array(times, "times", np.float64, None)
    require(np.all(times >= 0) and np.all(np.diff(times) > 0), "times do not increase")


def require_baseline(baseline: Any, times: Any, *strata: int) -> None:
    """A baseline holds 0, then its value after each jump."""
    require_times(times)
    require_array(baseline, "baseline", np.float64, *strata, len(times) + 1)
    require(np.all(baseline[..., 0] == 0) and np.all(np.diff(baseline) >= 0), "baseline decreases")
