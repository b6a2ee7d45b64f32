"""Times that differ only by round-off become one time, the round one.

0.1 * 6 is a hair above 0.6, and so is 0.6 in single precision. Left alone, such an event would
fall after those censored at 0.6, and would not count in the risk that is asked for at 0.6.
"""

import numpy as np

# Relative errors that a few operations leave.
_DOUBLE, _SINGLE = 1e-11, 3e-7
# What is left of a difference of two ages in single precision.
_SINGLE_DIFFERENCE = 2e-5
_ROUND_DIGITS = 5


def without_round_off(times: np.ndarray) -> np.ndarray:
    """Whole numbers and gaps stay as they are. The order of the rows does not matter."""
    is_fraction = np.isfinite(times) & (times != np.round(times))
    times = times + 0.0  # a copy, in which -0.0 is 0.0
    if is_fraction.any():
        distinct, position = np.unique(times[is_fraction], return_inverse=True)
        times[is_fraction] = _tied(distinct)[position] + 0.0
    return times


def _tied(distinct: np.ndarray) -> np.ndarray:
    size = np.abs(distinct)
    is_single = bool((distinct.astype(np.float32) == distinct).all())
    in_hundredths = np.round(distinct, 2)
    if is_single and (np.abs(in_hundredths - distinct) < _SINGLE_DIFFERENCE).all():
        return in_hundredths
    rounded = _significant(distinct)
    error = np.abs(rounded - distinct) / size
    # By chance, only a few percent of continuous times lie this near a round number.
    is_on_a_grid = np.mean(error < _SINGLE) > 0.8
    tolerance = _SINGLE if is_single or is_on_a_grid else _DOUBLE
    landed = np.where(error < tolerance, rounded, distinct)
    if is_on_a_grid:
        landed[size < 1e-13 * np.median(size)] = 0
    return _merged(landed, tolerance)


def _significant(numbers: np.ndarray) -> np.ndarray:
    decimals = _ROUND_DIGITS - 1 - np.floor(np.log10(np.abs(numbers)))
    scale = 10.0 ** np.clip(decimals, 0, 22)  # exact powers, so the quotient is the nearest float
    return np.round(numbers * scale) / scale


def _merged(ordered: np.ndarray, tolerance: float) -> np.ndarray:
    """Neighbours take the earliest of their values, as twelfths of a year have no round one."""
    margin = tolerance * np.abs(ordered)
    starts = np.append(True, np.diff(ordered) > margin[1:])
    earliest = ordered[starts][np.cumsum(starts) - 1]
    return np.where(ordered - earliest <= 2 * margin, earliest, ordered)  # no long chains
