"""How each covariate shapes each risk, for a patient who is typical in every other way."""

from typing import Any

import numpy as np
from typing_extensions import TypedDict

from jssl.arrays import Floats
from jssl.covariates import Covariate
from jssl.covariates.disclosure import shown_levels, shown_range
from jssl.explanation.typical import outcome_names, risks_of, typical_patient, typical_row
from jssl.model import RiskModel

_POINTS_EACH_SIDE = 20
_MOST_TRIED = 200


class Shape(TypedDict):
    """A covariate's `values`, which are numbers or levels, and each outcome's `risk` at them.

    Examples
    --------
    See `covariate_shapes`.
    """

    covariate: str
    values: list[float] | list[str]
    typical: float | str
    risk: dict[str, list[float]]


def covariate_shapes(
    model: RiskModel,
    time: float | None = None,
    covariate_set: str | None = None,
    *,
    event_free_at: float | None = None,
    most: int = 24,
    smallest_count: int = 1,
) -> list[Shape]:
    """Risk against each covariate, for any learner, with the one that moves it most first.

    Parameters
    ----------
    model : RiskModel
    time : float, optional
        The horizon by default.
    covariate_set : str, optional
        The richest by default.
    event_free_at : float, optional
        With delayed entry, by default the earliest time that has enough patients.
    most : int
        How many covariates to return.
    smallest_count : int
        Above 1, ranges are rounded outwards, and levels of fewer patients are left out.

    Returns
    -------
    list of Shape

    Raises
    ------
    DataError
        For a time past the horizon, or an unknown set.

    Examples
    --------
    >>> import jssl
    >>> from jssl.explanation import covariate_shapes
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> shapes = {shape["covariate"]: shape for shape in covariate_shapes(model.model_)}
    >>> shapes["hormones"]["values"]
    ['No', 'Yes']
    """
    number = model.sets.index(model.fitted_set(covariate_set))
    time = float(model.check_times(model.horizon if time is None else time, "time")[0])
    start = usual_start(model) if event_free_at is None else event_free_at
    typical, patient, shapes = typical_row(model, number), typical_patient(model), []
    for column in _candidates(model, number):
        covariate = model.schema.covariates[column]
        values, codes = _points(covariate, typical[column], smallest_count)
        if len(values) > 1:
            rows = np.tile(typical, (len(values), 1))
            rows[:, column] = codes
            risks = risks_of(model, rows, number, time, start).T.tolist()
            by_outcome = dict(zip(outcome_names(model), risks, strict=True))
            name = covariate.name
            shapes.append(
                Shape(covariate=name, values=values, typical=patient[name], risk=by_outcome)
            )
    return sorted(shapes, key=lambda shape: -max(map(np.ptp, shape["risk"].values())))[:most]


def usual_start(model: RiskModel) -> float | None:
    return model.training.get("earliest_time") or None


def _candidates(model: RiskModel, covariate_set: int) -> list[int]:
    """Of thousands, those that have a listed hazard ratio come first."""
    record = model.sets[covariate_set].record
    names = record["covariates"]
    if len(names) > _MOST_TRIED:
        names = [*(ratio["covariate"] for ratio in record["hazard_ratios"]), *names]
    column = {name: place for place, name in enumerate(model.schema.names)}
    return [column[name] for name in dict.fromkeys(names)][:_MOST_TRIED]


def _points(covariate: Covariate, typical: float, smallest_count: int) -> tuple[Any, Floats]:
    if covariate.levels:
        levels = list(shown_levels(covariate, smallest_count))
        return levels, np.array([covariate.levels.index(level) for level in levels], float)
    low, high = shown_range(covariate, smallest_count) or (typical, typical)
    if covariate.whole_numbers and high - low <= 2 * _POINTS_EACH_SIDE:
        points = np.arange(np.ceil(low), high + 1)
    else:
        # Closest near the typical value, where the patients of a skewed marker are.
        steps = np.linspace(0, 1, _POINTS_EACH_SIDE + 1) ** 1.5
        points = np.unique([typical + steps * (end - typical) for end in (low, high)])
    return points.tolist(), points
