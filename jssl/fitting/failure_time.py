"""Fitting with lifelines, and freezing its accelerated failure time models."""

import math
import threading
from typing import Any

import lifelines
import numpy as np
import pandas as pd

from jssl.arrays import Floats
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design, linear_design
from jssl.hazards import ParametricHazard

# Each distribution's fitter, its location and shape parameters, and the sign that turns the log
# shape into the log scale.
_FAMILIES = {
    "weibull": (lifelines.WeibullAFTFitter, "lambda_", "rho_", -1),
    "log_normal": (lifelines.LogNormalAFTFitter, "mu_", "sigma_", 1),
    "log_logistic": (lifelines.LogLogisticAFTFitter, "alpha_", "beta_", -1),
}
_FEWEST_STEPS = 360
# lifelines differentiates with autograd, which keeps global state.
_LIFELINES = threading.Lock()


def fit_failure_time(
    data: TransitionData, columns: list[int], distribution: str, ridge: float
) -> ParametricHazard:
    design = linear_design(data, columns).full_rank()
    fitter_class = _FAMILIES[distribution][0]
    try:
        fitter = fit_lifelines(fitter_class(penalizer=ridge / len(data)), data, design.matrix)
    except lifelines.exceptions.ConvergenceError:
        data.warn(
            f"the fit did not converge, so the coefficients of {data.names(design.terms.column)} "
            "were shrunk."
        )
        fitter = fit_lifelines(fitter_class(penalizer=(ridge + 5) / len(data)), data, design.matrix)
    return freeze(fitter, distribution, design, data.horizon)


def term_frame(matrix: Floats, names: list[str] | None = None) -> pd.DataFrame:
    return pd.DataFrame(matrix, columns=names or [f"term{k}" for k in range(matrix.shape[1])])


def fit_lifelines(
    fitter: Any, data: TransitionData, matrix: Floats, names: list[str] | None = None
) -> Any:
    # These models have no mass at time 0.
    earliest = data.time[data.time > 0].min(initial=data.horizon) / 2
    outcome = {"(time)": np.maximum(data.time, earliest), "(event)": data.event}
    with _LIFELINES:
        return fitter.fit(term_frame(matrix, names).assign(**outcome), *outcome)


def distribution_of(fitter: Any) -> str | None:
    return next((name for name, family in _FAMILIES.items() if type(fitter) is family[0]), None)


def freeze(
    fitter: Any, distribution: str, design: Design, horizon: float, names: list[str] | None = None
) -> ParametricHazard:
    _, location, shape, sign = _FAMILIES[distribution]
    terms = term_frame(design.matrix[:0], names).columns
    return ParametricHazard(
        fine_steps(horizon),
        distribution,
        float(fitter.params_[location]["Intercept"]),
        math.exp(sign * fitter.params_[shape]["Intercept"]),
        design.terms,
        np.array([fitter.params_[location][term] for term in terms], np.float64),
    )


def fine_steps(horizon: float) -> Floats:
    """Round times up to the horizon, so that the times people ask for are among them."""
    exponent = math.floor(math.log10(horizon / _FEWEST_STEPS))
    multiple = max(m for m in (1, 2, 5) if m * 10.0**exponent <= horizon / _FEWEST_STEPS or m == 1)
    counts = np.arange(1, math.ceil(horizon / (multiple * 10.0**exponent)))
    steps = np.round(counts * multiple * 10.0**exponent, -exponent)
    return np.append(steps[steps < horizon], horizon)
