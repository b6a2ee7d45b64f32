"""Figures of a validation."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from jssl.errors import DataError
from jssl.plots.style import COLOURS, GREY, plain, prepared

if TYPE_CHECKING:
    from jssl.evaluation import Validation


def plot_calibration(
    validation: "Validation", cause: str | int, time: float, ax: Axes | None = None
) -> Axes:
    """Observed against predicted risk, in groups of patients, with 95% intervals.

    Parameters
    ----------
    validation : Validation
    cause : str or int
    time : float
    ax : Axes, optional

    Returns
    -------
    Axes

    Raises
    ------
    KeyError
        If that cause or time was not scored.

    Examples
    --------
    >>> import jssl
    >>> from matplotlib.figure import Figure
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> new = jssl.datasets.simulate_prostate(200, random_state=1)
    >>> validation = jssl.evaluation.validate(model, new.X, new.y, [36])
    >>> jssl.plots.plot_calibration(validation, 1, 36, Figure().subplots()).get_title()
    'cause_1 by time 36'
    """
    performance = validation.at(cause, time)
    points = [
        (group.predicted, group.observed.estimate, group.observed.lower, group.observed.upper)
        for group in performance.calibration
        if group.observed.estimate is not None
    ]
    predicted, observed, lower, upper = np.array(points, dtype=float).reshape(-1, 4).T
    limit = min(1.0, 1.05 * np.max([0.01, *predicted, *upper]))
    ax = prepared(ax)
    ax.plot([0, limit], [0, limit], "--", color=GREY, lw=1)
    errors = [observed - lower, upper - observed]
    ax.errorbar(predicted, observed, errors, fmt="o-", color=COLOURS[1], capsize=2, elinewidth=1)
    ax.set(xlabel="Predicted risk", ylabel="Observed risk", xlim=(0, limit), ylim=(0, limit))
    ax.set(aspect="equal", title=_title(validation, performance.cause, time))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def plot_decision_curve(
    validation: "Validation", cause: str | int, time: float, ax: Axes | None = None
) -> Axes:
    """The net benefit of treating by the model, against treating everyone or nobody.

    Parameters
    ----------
    validation : Validation
    cause : str or int
    time : float
    ax : Axes, optional

    Returns
    -------
    Axes

    Raises
    ------
    KeyError
        If that cause or time was not scored.
    DataError
        If nobody had the event by then.

    Examples
    --------
    >>> import jssl
    >>> from matplotlib.figure import Figure
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> new = jssl.datasets.simulate_prostate(200, random_state=1)
    >>> validation = jssl.evaluation.validate(model, new.X, new.y, [36])
    >>> jssl.plots.plot_decision_curve(validation, 1, 36, Figure().subplots()).get_ylabel()
    'Net benefit'
    """
    performance = validation.at(cause, time)
    if not performance.net_benefit:
        raise DataError("There is no decision curve: nobody had this event by this time.")
    points = [
        (at.threshold, at.model.estimate, at.model.lower, at.model.upper, at.treat_all.estimate)
        for at in performance.net_benefit
    ]
    thresholds, model, lower, upper, everyone = np.array(points, dtype=float).T
    ax = prepared(ax)
    ax.plot(thresholds, model, color=COLOURS[1], label="Treat by the model")
    ax.fill_between(thresholds, lower, upper, color=COLOURS[1], alpha=0.15, lw=0)
    ax.plot(thresholds, everyone, color=COLOURS[0], label="Treat everyone")
    ax.axhline(0, color=GREY, lw=1, label="Treat nobody")
    top = 1.2 * (performance.observed.estimate or 1)
    highest_risk = max(performance.calibration[-1].highest, thresholds[0])
    ax.set(xlim=(0, min(highest_risk, thresholds[-1])), ylim=(-top / 5, top))
    ax.set(xlabel="Risk threshold", ylabel="Net benefit")
    ax.set_title(_title(validation, performance.cause, time))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False)
    return ax


def _title(validation: "Validation", cause: str, time: float) -> str:
    when = f"{time:g} {validation.time_unit}" if validation.time_unit else f"time {time:g}"
    return plain(f"{cause} by {when}")
