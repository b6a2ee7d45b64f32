"""Figures of what a model makes of each covariate."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter

from jssl.explanation import Explanation, Shape
from jssl.plots.style import COLOURS, GREY, colour_of, plain, prepared

_MOST_LEVELS_NAMED = 12
_MOST_BARS = 12


def plot_shape(shape: Shape, ax: Axes | None = None) -> Axes:
    """Each risk against one covariate, for a patient who is typical in the others.

    Parameters
    ----------
    shape : Shape
        One of the estimator's `covariate_shapes()`.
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
    >>> jssl.plots.plot_shape(model.covariate_shapes()[0], Figure().subplots()).get_ylabel()
    'Risk'
    """
    ax, values = prepared(ax), shape["values"]
    is_factor = isinstance(values[0], str)
    x: Any = range(len(values)) if is_factor else values
    for index, (outcome, risk) in enumerate(shape["risk"].items()):
        style = "o" if is_factor or len(values) == 2 else "-"
        ax.plot(x, risk, style, color=colour_of(index), label=plain(outcome), markersize=4)
    if is_factor:
        names = [plain(str(level)[:20]) for level in values]
        slanted: Any = {"rotation": 40, "ha": "right"} if sum(map(len, names)) > 20 else {}
        ax.set_xticks(x, names if len(names) <= _MOST_LEVELS_NAMED else [], **slanted)
        ax.set_xlim(-0.5, len(values) - 0.5)
    elif len(values) == 2:
        ax.set_xticks(x)
    ax.set(xlabel=plain(shape["covariate"][:40]), ylabel="Risk", ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False)
    return ax


def plot_explanation(
    explanation: Explanation, outcome: str | None = None, patient: int = 0, ax: Axes | None = None
) -> Axes:
    """The values that raise and lower one patient's risk most, against a typical patient.

    Parameters
    ----------
    explanation : Explanation
    outcome : str, optional
        One of its `outcomes`; the first by default.
    patient : int
        The row, from 0.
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
    >>> ax = jssl.plots.plot_explanation(model.explain(cohort.X[:1]), ax=Figure().subplots())
    >>> ax.get_title().startswith("cause_1")
    True
    """
    place = 0 if outcome is None else explanation.outcomes.index(outcome)
    own = explanation.contributions[patient, place]
    order = np.argsort(-np.abs(own), kind="stable")[: np.count_nonzero(own)]
    bars = [(plain(explanation.covariates[k]), own[k]) for k in order[:_MOST_BARS]]
    if len(order) > _MOST_BARS:
        bars.append(("All others", own[order[_MOST_BARS:]].sum()))
    ax, points = prepared(ax, height=1.5 + 0.3 * len(bars)), [100 * bar[1] for bar in bars]
    ax.barh(range(len(bars)), points, color=[COLOURS[int(each < 0)] for each in points])
    ax.set_yticks(range(len(bars)), [name for name, _ in bars])
    ax.axvline(0, color=GREY, lw=1)
    ax.invert_yaxis()
    risk, typical = explanation.risk[patient, place], explanation.typical_risk[patient, place]
    ax.set_title(plain(f"{explanation.outcomes[place]}: {risk:.1%}, against {typical:.1%}"))
    ax.set_xlabel("Percentage points against a typical patient (not effects of treatment)")
    return ax


def plot_hazard_ratios(rows: Sequence[Mapping[str, Any]], ax: Axes | None = None) -> Axes:
    """A forest plot of a Cox table.

    Parameters
    ----------
    rows : list of dict
        From `jssl.report.cox_table`.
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
    >>> rows = jssl.report.cox_table(model, cohort.X, cohort.y)
    >>> jssl.plots.plot_hazard_ratios(rows, Figure().subplots()).get_xscale()
    'log'
    """
    terms = list(dict.fromkeys((row["covariate"], row["level"]) for row in rows))
    causes = list(dict.fromkeys(row["cause"] for row in rows))
    ax = prepared(ax, height=1.5 + 0.3 * len(terms))
    for index, cause in enumerate(causes):
        own = [row for row in rows if row["cause"] == cause]
        shift = 0.7 * ((index + 0.5) / len(causes) - 0.5)
        y = [terms.index((row["covariate"], row["level"])) + shift for row in own]
        ratio, lower, upper = (
            np.array([row[key] or row["hazard_ratio"] for row in own])
            for key in ("hazard_ratio", "lower", "upper")
        )
        style: Any = {"color": colour_of(index), "label": plain(cause), "markersize": 4, "lw": 1}
        ax.errorbar(ratio, y, xerr=[ratio - lower, upper - ratio], fmt="s", **style)
    ax.axvline(1, color=GREY, lw=1, zorder=0)
    names = [name if level is None else f"{name}: {level}" for name, level in terms]
    ax.set_yticks(range(len(terms)), [plain(name[:50]) for name in names])
    ax.set(xscale="log", xlabel="Hazard ratio", ylim=(len(terms) - 0.5, -0.5))
    low, high = ax.get_xlim()
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda ratio, _: f"{ratio:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax
