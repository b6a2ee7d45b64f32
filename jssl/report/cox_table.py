"""The plain Cox table that a paper's readers expect, whatever learners won."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from typing_extensions import TypedDict

from jssl.covariates import Covariate
from jssl.covariates.disclosure import shown_levels
from jssl.errors import DataError
from jssl.learners import Cox
from jssl.model import RiskModel
from jssl.records import HazardRatio
from jssl.tables.cells import fold, listing, suggestion, text_of
from jssl.training import TrainingPlan
from jssl.training.hazard_ratios import MOST_COVARIATES, hazard_ratios
from jssl.training.options import TrainingOptions
from jssl.training.parallel import quiet_and_single_threaded
from jssl.training.plan import plan_study
from jssl.training.sample import Sample, fit_learner


class CoxRow(TypedDict):
    """A cause-specific hazard ratio with its 95% interval: per unit, or of a `level`.

    The reference level has the ratio 1. A ratio that had to be shrunk has no interval.

    Examples
    --------
    See `cox_table`.
    """

    cause: str
    covariate: str
    level: str | None
    is_reference: bool
    hazard_ratio: float
    lower: float | None
    upper: float | None


def cox_table(
    model: Any,
    X: Any,
    y: Any,
    reference: Mapping[str, Any] | None = None,
    smallest_count: int = 1,
) -> list[CoxRow]:
    """Main-effects Cox models of each cause, on a model's own patients and covariates.

    Parameters
    ----------
    model : fitted estimator or RiskModel
    X, y : as given to `fit`
    reference : dict, optional
        A factor's reference level, by its name. The first level by default.
    smallest_count : int
        Levels and causes of fewer patients are left out.

    Returns
    -------
    list of CoxRow

    Raises
    ------
    DataError
        If these are not the training rows, a reference is unknown, or there are over 200
        covariates.

    Examples
    --------
    >>> import jssl
    >>> from jssl.report import cox_table
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> rows = cox_table(model, cohort.X, cohort.y, {"hormones": "Yes"})
    >>> [row["level"] for row in rows if row["is_reference"]]
    ['T1c', 'Yes']
    """
    return cox_rows(training_plan(model, X, y), reference or {}, smallest_count)


def training_plan(model: Any, X: Any, y: Any) -> TrainingPlan:
    """The patients and covariates of a model's training, with no learners to speak of."""
    fitted: RiskModel = getattr(model, "model_", model)
    options = replace(TrainingOptions.of(fitted), library=[Cox()], cv=2, repeats=1)
    plan = plan_study(X, y, options)
    if plan.outcome.counts() != fitted.training["events"]:
        raise DataError("These are not the patients that the model was trained on. Give those.")
    if (own := getattr(model, "outcome_", None)) is not None and (
        own.time == plan.outcome.time
    ).all():
        return replace(plan, outcome=own)
    for part, found in (("weights", plan.outcome.weight), ("groups", plan.outcome.group)):
        if part in fitted.training.get("design", ()) and found is None:
            raise DataError(f"The model's {part} were not a column. Give the fitted estimator.")
    return plan


def cox_rows(plan: TrainingPlan, reference: Mapping[str, Any], smallest_count: int) -> list[CoxRow]:
    name, covariates = next(iter(plan.schema.sets)), plan.schema.covariates
    if len(plan.schema.sets[name]) > MOST_COVARIATES:
        raise DataError(f"A Cox table takes at most {MOST_COVARIATES} covariates.")
    factors = [each.name for each in covariates if each.levels]
    for unknown in sorted(set(reference) - set(factors)):
        raise DataError(f"`reference` takes a factor.{suggestion(unknown, factors)}", unknown)
    values, recoded = plan.values.copy(), list(covariates)
    for column, covariate in enumerate(covariates):
        if levels := covariate.levels:
            first = _reference_of(covariate, reference.get(covariate.name), smallest_count)
            x = values[:, column]
            values[:, column] = np.where(x == first, 0, x + (x < first))
            in_order = (levels[first], *levels[:first], *levels[first + 1 :])
            recoded[column] = covariate.model_copy(update={"levels": in_order})
    plan = replace(plan, values=values, schema=replace(plan.schema, covariates=tuple(recoded)))
    sample, rows = Sample.of(plan, name, np.arange(len(values)), stream=0), list[CoxRow]()
    for number, cause in enumerate(plan.outcome.causes):
        if (data := sample.transition(number)).event.sum() >= smallest_count:
            with quiet_and_single_threaded(), np.errstate(all="ignore"):
                ratios = list(hazard_ratios(fit_learner(Cox(), data)[0], sample, cause, "cox"))
            for column in sample.usable:
                shown = _shown(covariates[column], sample.values[:, column], smallest_count)
                rows += _rows_of(recoded[column], ratios, shown)
    return rows


def _reference_of(covariate: Covariate, given: Any, smallest_count: int) -> int:
    levels = covariate.levels or ()
    allowed = shown_levels(covariate, smallest_count) or levels
    matches = [
        level for level in allowed if given is None or fold(level) == fold(text_of(given) or "")
    ]
    if not matches:
        raise DataError(f"The reference must be one of {listing(allowed)}.", covariate.name)
    return levels.index(matches[0])


def _shown(covariate: Covariate, x: np.ndarray, smallest_count: int) -> tuple[str | None, ...]:
    """The levels to list; or for a number None, unless all but a few patients share one value."""
    if covariate.levels:
        return shown_levels(covariate, smallest_count)
    return (None,) if (x != np.median(x)).sum() >= smallest_count else ()


def _rows_of(
    covariate: Covariate, ratios: list[HazardRatio], shown: tuple[str | None, ...]
) -> Iterator[CoxRow]:
    own = {ratio["term"]: ratio for ratio in ratios if ratio["covariate"] == covariate.name}
    name, first = covariate.name, (covariate.levels or [None])[0]
    for level in shown if own else ():
        ratio: Any = next(iter(own.values()))
        cause, is_reference = ratio["transition"], level is not None and level == first
        if is_reference:
            ratio = {"hazard_ratio": 1.0, "lower": None, "upper": None}
        elif level is not None and not (ratio := own.get(f"{name}: {level} vs {first}")):
            continue
        yield CoxRow(
            cause=cause,
            covariate=name,
            level=level,
            is_reference=is_reference,
            hazard_ratio=ratio["hazard_ratio"],
            lower=ratio["lower"],
            upper=ratio["upper"],
        )
