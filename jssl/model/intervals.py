"""Percentile intervals from a model's bootstrap refits.

Of B draws, the bounds are the (B + 1) p-th smallest and largest, with p = 0.025, which does not run
narrow for small B (Davison and Hinkley, Bootstrap Methods and their Application, 1997).

A forest's refits have only l of its N trees, so they also vary by the luck of those trees. As in
the bootstrap of little bags (Sexton and Laake, 2009), the two halves a and b of each refit tell
that noise from the rest. The bounds move towards the estimate, on the scale of arcsin sqrt(risk),
by the factor

    sqrt(1 - v (1 - l / N)),    v = (1 - 2 / sqrt(B)) mean (a - b)^2 / variance of (a + b)

v is the noise's share less one standard error, since an uncertain width covers less often.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numba import float64

from jssl.arrays import Floats
from jssl.compiled import kernel, reads, step, writes
from jssl.model.fitted_set import FittedSet

_TAIL = 0.025
_CELLS_PER_CHUNK, _MOST_ROWS_PER_CHUNK = 1 << 17, 2048
# The noise is measured at these shares of the horizon, whichever times are asked for.
_NOISE_TIMES = np.array([0.25, 0.5, 0.75, 1.0])

# Some patients' curves at some times, under a model. Time is the last axis.
Predict = Callable[[Floats, FittedSet, slice], Floats]


def percentile_bounds(
    fitted: FittedSet,
    predict: Predict,
    n_rows: int,
    times: Floats,
    horizon: float,
    is_probability: bool,
) -> Floats:
    """The lower and upper bounds, stacked."""
    size = min(_CELLS_PER_CHUNK // (len(times) * len(fitted.hazards)) + 1, _MOST_ROWS_PER_CHUNK)
    bounds = []
    for start in range(0, max(n_rows, 1), size):
        rows = slice(start, start + size)
        if fitted.share_of_trees < 1:
            bounds.append(_from_little_bags(fitted, predict, rows, times, horizon, is_probability))
        else:
            draws = (predict(times, refit, rows) for refit in fitted.refits)
            bounds.append(_percentiles(draws, len(fitted.refits)))
    return np.concatenate(bounds, axis=1)


def _from_little_bags(
    fitted: FittedSet,
    predict: Predict,
    rows: slice,
    times: Floats,
    horizon: float,
    is_probability: bool,
) -> Floats:
    count, every_time = len(fitted.refits), np.append(times, horizon * _NOISE_TIMES)
    estimate, at_noise_times = np.split(predict(every_time, fitted, rows), [len(times)], axis=-1)
    errors, squares, noise = np.zeros((3, *at_noise_times.shape))

    def draws() -> Iterator[Floats]:
        for halves in fitted.halved_refits:
            first, second = (predict(every_time, half, rows) for half in halves)
            a, b = first[..., len(times) :], second[..., len(times) :]
            error = a + b - 2 * at_noise_times
            errors[:] += error
            squares[:] += error**2
            noise[:] += (a - b) ** 2
            yield (first[..., : len(times)] + second[..., : len(times)]) / 2

    bounds = _percentiles(draws(), count)
    variance = (squares - errors**2 / count).sum(axis=-1, keepdims=True) / (count - 1)
    noise_share = noise.sum(axis=-1, keepdims=True) / count / np.maximum(variance, 1e-300)
    luck = np.minimum(noise_share, 1) * (1 - 2 / np.sqrt(count))
    kept = np.sqrt(1 - luck * (1 - fitted.share_of_trees))
    # On a scale that evens out the variance, the wider spread's skew shrinks with it.
    estimate, bounds = np.sqrt(estimate), np.sqrt(bounds)
    if not is_probability:
        return ((1 - kept) * estimate + kept * bounds) ** 2
    angles = (1 - kept) * np.arcsin(estimate.clip(0, 1)) + kept * np.arcsin(bounds.clip(0, 1))
    return np.sin(angles) ** 2


def _percentiles(draws: Iterable[Floats], count: int) -> Floats:
    """Both bounds of `count` draws, of which only the few most extreme are ever held."""
    whole, part = divmod(max((count + 1) * _TAIL - 1, 0), 1)
    for number, draw in enumerate(draws):
        if number == 0:
            extremes = np.full((2, draw.size, int(whole) + 2), np.inf)
            limits = np.full((2, draw.size), np.inf)
        _keep_extremes(draw.ravel(), extremes, limits)
    outer, inner = extremes[:, :, -2], extremes[:, :, -1]
    lower, negated_upper = outer + part * (inner - outer)
    return np.array([lower, -negated_upper]).reshape(2, *draw.shape)


@step
def _insert(value: float, ordered: Floats, side: int, cell: int) -> float:
    for place in range(ordered.shape[2]):
        held = ordered[side, cell, place]
        ordered[side, cell, place] = last = min(held, value)
        value = max(held, value)
    return last


@kernel(reads(float64), writes(float64, 3), writes(float64, 2))
def _keep_extremes(draw: Floats, extremes: Floats, limits: Floats) -> None:
    """Each cell's smallest draws in order, and smallest negated ones; `limits` has the last."""
    for cell in range(len(draw)):
        if draw[cell] < limits[0, cell]:
            limits[0, cell] = _insert(draw[cell], extremes, 0, cell)
        if -draw[cell] < limits[1, cell]:
            limits[1, cell] = _insert(-draw[cell], extremes, 1, cell)
