"""Figures of a model's predictions, and of how it was chosen."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from jssl.errors import DataError
from jssl.model import RiskModel
from jssl.plots.style import COLOURS, GREY, LIGHT_GREY, colour_of, plain, prepared

_LINE_STYLES = ("-", "--", ":", "-.")
_CURVE_POINTS = 400


def plot_risk(model: Any, X: Any, ax: Axes | None = None) -> Axes:
    """Each cause's absolute risk over time, for up to four patients, with any intervals.

    Parameters
    ----------
    model : fitted estimator or RiskModel
    X : table of one to four patients
    ax : Axes, optional

    Returns
    -------
    Axes

    Raises
    ------
    DataError
        For more patients, or one that the model cannot take.

    Examples
    --------
    >>> import jssl
    >>> from matplotlib.figure import Figure
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> len(jssl.plots.plot_risk(model, cohort.X[:2], Figure().subplots()).lines)
    2
    """
    model = _fitted(model)
    patients = model.schema.encode(X).check()
    if not 1 <= len(patients.values) <= len(_LINE_STYLES):
        raise DataError(f"Plot 1 to {len(_LINE_STYLES)} patients at a time.")
    times = np.linspace(0, model.horizon, _CURVE_POINTS)
    risk = model.predict(patients, times, "risk")
    bands = model.intervals(patients, times, "risk") if model.has_intervals else None
    ax = prepared(ax)
    for row, style in enumerate(_LINE_STYLES[: len(risk)]):
        for index, cause in enumerate(model.causes):
            label = plain(cause if len(risk) == 1 else f"{cause}, patient {row + 1}")
            colour = colour_of(index)
            ax.step(times, risk[row, index + 1], style, where="post", color=colour, label=label)
            if bands is not None:
                lower, upper = (band[row, index + 1] for band in bands)
                ax.fill_between(times, lower, upper, step="post", color=colour, alpha=0.15, lw=0)
    _time_axis(ax, model)
    ax.set(ylabel="Absolute risk", ylim=(0, None))
    ax.legend(frameon=False)
    return ax


def plot_states(model: Any, X: Any, ax: Axes | None = None) -> Axes:
    """Where one patient will be observed over time. This describes follow-up, not prognosis.

    Parameters
    ----------
    model : fitted estimator or RiskModel
    X : table of one patient
    ax : Axes, optional

    Returns
    -------
    Axes

    Raises
    ------
    DataError
        For more patients, or one that the model cannot take.

    Examples
    --------
    >>> import jssl
    >>> from matplotlib.figure import Figure
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> len(jssl.plots.plot_states(model, cohort.X[:1], Figure().subplots()).collections)
    3
    """
    model = _fitted(model)
    patients = model.schema.encode(X).check()
    if len(patients.values) != 1:
        raise DataError("Plot the states of one patient at a time.")
    times = np.linspace(0, model.horizon, _CURVE_POINTS)
    at_risk, *left = model.predict(patients, times, "states")[0]
    ax = prepared(ax)
    ax.stackplot(
        times,
        *left,
        at_risk,
        labels=[*map(plain, model.causes), "censored", "at risk"],
        colors=[*map(colour_of, range(len(model.causes))), GREY, LIGHT_GREY],
        step="post",
    )
    _time_axis(ax, model)
    ax.set(ylabel="Chance of being observed in the state", ylim=(0, 1))
    ax.legend(loc="upper left", reverse=True)
    return ax


def plot_leaderboard(
    model: Any, top: int = 15, covariate_set: str | None = None, ax: Axes | None = None
) -> Axes:
    """The best tuples' losses, with one SD over repeats. They rank; they are not performance.

    Parameters
    ----------
    model : fitted estimator or RiskModel
    top : int
    covariate_set : str, optional
    ax : Axes, optional

    Returns
    -------
    Axes

    Examples
    --------
    >>> import jssl
    >>> from matplotlib.figure import Figure
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> jssl.plots.plot_leaderboard(model, ax=Figure().subplots()).get_title()
    'Learners for cause_1 / censoring'
    """
    rows = _fitted(model).leaderboard(covariate_set)["rows"][:top]
    losses, positions = [row["loss"] for row in rows], range(len(rows))
    spread = None if rows[0]["sd"] is None else [row["sd"] for row in rows]
    ax = prepared(ax, height=1.5 + 0.25 * len(rows))
    ax.errorbar(losses, positions, xerr=spread, fmt="o", color=COLOURS[1], capsize=2)
    ax.set_yticks(positions, [plain(" / ".join(row["learners"].values())) for row in rows])
    ax.set(xlabel="Cross-validated joint loss (lower is better)", ylim=(len(rows) - 0.5, -0.5))
    ax.set_title(plain("Learners for " + " / ".join(rows[0]["learners"])), fontsize="medium")
    ax.grid(axis="y", color=LIGHT_GREY)
    return ax


def _fitted(model: Any) -> RiskModel:
    fitted = getattr(model, "model_", model)
    if not isinstance(fitted, RiskModel):
        raise DataError("Give a fitted estimator or a RiskModel.")
    return fitted


def _time_axis(ax: Axes, model: RiskModel) -> None:
    label = f"Time ({model.time_unit})" if model.time_unit else "Time"
    ax.set(xlabel=plain(label), xlim=(0, model.horizon))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
