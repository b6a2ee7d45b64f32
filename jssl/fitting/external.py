"""Fitting a foreign estimator, and freezing it where arrays can reproduce it."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sklearn.base

from jssl.arrays import Floats
from jssl.fitting import failure_time
from jssl.fitting.baseline import nelson_aalen
from jssl.fitting.coxnet import survival_target
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design, linear_design
from jssl.hazards import Hazard, ProportionalHazard
from jssl.hazards.base import LARGEST_LOG_RATE
from jssl.hazards.terms import INDICATOR, LEVEL, Terms

_PROBES = 50


@dataclass(frozen=True, eq=False)
class LiveHazard(Hazard):
    """Asks the fitted estimator itself, at `times`."""

    times: Floats
    estimator: Any
    terms: Terms
    names: list[str]

    def cumulative(self, values: Floats, times: Floats) -> Floats:
        curves = np.pad(self.curves(self.terms.expand(values)), [(0, 0), (1, 0)])
        return curves.take(self.times.searchsorted(times, side="right"), axis=1)

    def curves(self, matrix: Floats) -> Floats:
        frame = failure_time.term_frame(matrix, self.names)
        if _is_lifelines(self.estimator):
            curves = self.estimator.predict_cumulative_hazard(frame, times=self.times)
            curves = curves[frame.index].to_numpy().T
        else:
            functions = self.estimator.predict_cumulative_hazard_function(frame)
            curves = np.array([_read_steps(function, self.times) for function in functions])
        return np.minimum(curves, np.exp(LARGEST_LOG_RATE))

    def check(self, levels: Sequence[int]) -> None:
        raise ValueError(f"{type(self.estimator).__name__} cannot be frozen to arrays")


def fit_external(estimator: Any, data: TransitionData, columns: list[int]) -> Hazard:
    standard = linear_design(data, columns)
    if not len(standard.terms):
        return nelson_aalen(data)
    # The estimator sees the covariates in their own units, as it would outside jssl.
    count = len(standard.terms)
    terms = replace(standard.terms, center=np.zeros(count), scale=np.ones(count))
    design, names = Design(terms, terms.expand(data.values)), _term_names(data, terms)
    times = nelson_aalen(data).times
    distribution = failure_time.distribution_of(estimator)
    if _is_lifelines(estimator):
        fitted = failure_time.fit_lifelines(copy.deepcopy(estimator), data, design.matrix, names)
    else:
        frame = failure_time.term_frame(design.matrix, names)
        fitted = _seeded(estimator, data.seed).fit(frame, survival_target(data.event, data.time))
    if distribution:
        frozen: Hazard = failure_time.freeze(fitted, distribution, design, data.horizon, names)
        live = LiveHazard(frozen.times, fitted, terms, names)
    else:
        live = LiveHazard(times, fitted, terms, names)
        frozen = _as_proportional(live, standard.terms)
    return frozen if _agree(frozen, live, data) else live


def _is_lifelines(estimator: Any) -> bool:
    return not isinstance(estimator, sklearn.base.BaseEstimator)


def _seeded(estimator: Any, seed: int) -> Any:
    fresh = sklearn.base.clone(estimator)
    unset = [k for k, v in fresh.get_params().items() if k.endswith("random_state") and v is None]
    return fresh.set_params(**dict.fromkeys(unset, seed % 2**32))


def _term_names(data: TransitionData, terms: Terms) -> list[str]:
    names = []
    for column, kind, shape in zip(terms.column, terms.kind, terms.shape, strict=True):
        covariate = data.covariates[column]
        level = (covariate.levels or ())[int(shape[LEVEL])] if kind == INDICATOR else None
        names.append(covariate.name if level is None else f"{covariate.name}={level}")
    return names


def _read_steps(function: Any, times: Floats) -> Floats:
    """A scikit-survival step function, which is 0 before its first time."""
    return np.append(0, function(function.x))[function.x.searchsorted(times, side="right")]


def _as_proportional(live: LiveHazard, terms: Terms) -> ProportionalHazard:
    """Read a baseline and coefficients off predictions at the mean and one SD along each term."""
    curves = live.curves(terms.center + np.vstack([np.zeros(len(terms)), np.diag(terms.scale)]))
    log_last = np.log(np.maximum(curves[:, -1], 1e-300))
    baseline = np.append(0, curves[0])[None]
    coefficients = log_last[1:] - log_last[0]
    return ProportionalHazard(live.times, baseline, terms, coefficients, np.zeros(len(terms)))


def _agree(frozen: Hazard, live: LiveHazard, data: TransitionData) -> bool:
    """Whether both give the same hazards for patients made of shuffled training values."""
    rows = np.random.default_rng(0).integers(len(data), size=(_PROBES, data.values.shape[1]))
    probes = np.take_along_axis(data.values, rows, axis=0)
    expected = live.cumulative(probes, live.times)
    return np.allclose(frozen.cumulative(probes, live.times), expected, rtol=1e-6, atol=1e-9)
