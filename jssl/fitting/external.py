"""Fitting a foreign estimator, and freezing it where arrays can reproduce it."""

import copy
import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import lifelines
import numpy as np
import pandas as pd
import sklearn.base

from jssl.arrays import Floats
from jssl.fitting.baseline import nelson_aalen, proportional_hazard
from jssl.fitting.coxnet import survival_target
from jssl.fitting.data import TransitionData
from jssl.fitting.design import linear_design
from jssl.fitting.failure_time import fine_steps, with_events_at_zero
from jssl.hazards import Hazard, ParametricHazard, ProportionalHazard
from jssl.hazards.base import LARGEST_LOG_RATE
from jssl.hazards.terms import INDICATOR, LEVEL, Terms

# Each fitter's distribution, its location and shape parameters, and the sign that turns the log
# shape into the log scale.
_FAILURE_TIME = {
    lifelines.WeibullAFTFitter: ("weibull", "lambda_", "rho_", -1),
    lifelines.LogNormalAFTFitter: ("log_normal", "mu_", "sigma_", 1),
    lifelines.LogLogisticAFTFitter: ("log_logistic", "alpha_", "beta_", -1),
}
# lifelines differentiates with autograd, which keeps global state.
_LIFELINES = threading.Lock()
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
        frame = pd.DataFrame(matrix, columns=self.names)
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
    if type(estimator) in _FAILURE_TIME:
        return with_events_at_zero(data, columns, lambda rest: _fit(estimator, rest, columns))
    return _fit(estimator, data, columns)


def _fit(estimator: Any, data: TransitionData, columns: list[int]) -> Hazard:
    standard = linear_design(data, columns)
    if not len(standard.terms):
        return nelson_aalen(data)
    # The estimator sees the covariates in their own units, as it would outside jssl.
    count = len(standard.terms)
    terms = replace(standard.terms, center=np.zeros(count), scale=np.ones(count))
    names = _term_names(data, terms)
    frame = pd.DataFrame(terms.expand(data.values), columns=names)
    if _is_lifelines(estimator):
        fitted = _fit_lifelines(copy.deepcopy(estimator), data, frame)
    else:
        options = {} if data.weight is None else {"sample_weight": data.weight}
        target = survival_target(data.event, data.time)
        fitted = _seeded(estimator, data.seed).fit(frame, target, **options)
    if type(estimator) in _FAILURE_TIME:
        parametric = _as_parametric(fitted, terms, names, data.horizon)
        live = LiveHazard(parametric.times, fitted, terms, names)
        return parametric if _agree(parametric, live, data) else live
    live = LiveHazard(nelson_aalen(data).times, fitted, terms, names)
    frozen = _as_proportional(live, standard.terms)
    if not _agree(frozen, live, data):
        if data.entry is not None and isinstance(estimator, lifelines.CoxPHFitter):
            raise ValueError("with delayed entry, a CoxPHFitter must be log-linear in each term")
        return live
    if data.entry is None and data.other_event is None:
        return frozen
    # lifelines' own baseline ignores entry times, and no estimator knows of the other causes.
    return proportional_hazard(data, standard, frozen.coefficients)


def _fit_lifelines(fitter: Any, data: TransitionData, frame: pd.DataFrame) -> Any:
    # Its models have no mass at time 0.
    earliest = data.time[data.time > 0].min(initial=data.horizon) / 2
    time = np.maximum(data.time, earliest)
    outcome = {"(time)": time, "(event)": data.event}
    design = {"entry_col": data.entry, "weights_col": data.weight}
    options = {name: f"({name})" for name, own in design.items() if own is not None}
    frame = frame.assign(**outcome, **{label: design[name] for name, label in options.items()})
    if data.entry is not None:
        frame = frame[data.entry < time]
    with _LIFELINES:
        if data.weight is not None:
            # Its complaint is about standard errors, which are not used.
            warnings.filterwarnings("ignore", r"\s*It (appears|looks like) your weights are not")
        return fitter.fit(frame, *outcome, **options)


def _as_parametric(fitter: Any, terms: Terms, names: list[str], horizon: float) -> ParametricHazard:
    distribution, location, shape, sign = _FAILURE_TIME[type(fitter)]
    return ParametricHazard(
        fine_steps(horizon),
        distribution,
        float(fitter.params_[location]["Intercept"]),
        math.exp(sign * fitter.params_[shape]["Intercept"]),
        terms,
        np.array([fitter.params_[location][name] for name in names], np.float64),
    )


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
