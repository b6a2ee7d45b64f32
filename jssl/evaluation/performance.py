"""Gathers the metrics over causes, times and subgroups, for any array of predicted risks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.evaluation import calibration, metrics
from jssl.evaluation.estimates import Estimate, Statistic, Undefined, difference
from jssl.evaluation.reports import Difference, NetBenefit, Performance, Subgroup
from jssl.evaluation.weights import SMALLEST_CENSORING_SURVIVAL, CensoringWeights
from jssl.tables.columns import as_frame, as_levels

THRESHOLDS = tuple(
    per_mille / 1000
    for per_mille in (*range(10, 100, 10), *range(100, 500, 25), *range(500, 950, 50))
)
MOST_SUBGROUP_LEVELS = 20
FEW_EVENTS = 20
_FEW_AT_RISK = 20
_LARGE_WEIGHT = 20


@dataclass(frozen=True)
class Target:
    """One cause at one time. Its risks are `risk[:, row, column]`."""

    cause: int
    row: int
    column: int
    weights: CensoringWeights

    @property
    def name(self) -> str:
        return self.weights.outcome.causes[self.cause - 1]

    @property
    def event(self) -> np.ndarray:
        return self.weights.had_event(self.cause)

    def select(self, risk: np.ndarray) -> np.ndarray:
        return np.clip(risk[:, self.row, self.column], 0, 1)


def targets_of(weights: Sequence[CensoringWeights], first_row: int = 1) -> list[Target]:
    """Every cause at every time, given the weights of each time."""
    return [
        Target(cause + 1, first_row + cause, column, at_time)
        for cause in range(weights[0].outcome.n_causes)
        for column, at_time in enumerate(weights)
    ]


def measure(
    risk: np.ndarray, targets: Sequence[Target], thresholds: Sequence[float]
) -> list[Performance]:
    return [_performance(target, target.select(risk), thresholds) for target in targets]


def _performance(target: Target, risk: np.ndarray, thresholds: Sequence[float]) -> Performance:
    event, weights = target.event, target.weights
    counts: dict[str, Any] = {
        "cause": target.name,
        "time": weights.time,
        "events": int(event.sum()),
        "at_risk": int(weights.followed.sum()),
        "expected": weights.baseline_mean(risk).value,
    }
    if weights.obstacle:
        missing = Undefined(weights.obstacle).summary()
        fields = Performance.model_fields.items()
        figures = {name: missing for name, field in fields if field.annotation is Estimate}
        return Performance.model_validate(counts | figures | {"calibration": [], "net_benefit": []})
    intercept, slope = calibration.calibration_line(risk, event, weights)
    return Performance(
        **counts,
        observed=calibration.observed_risk(event, weights),
        observed_expected=calibration.observed_over_expected(risk, event, weights).summary("log"),
        brier=_with_interval_if_events(metrics.brier(risk, event, weights), event),
        null_brier=_with_interval_if_events(metrics.null_brier(event, weights), event),
        ipa=metrics.ipa(risk, event, weights).summary("log_complement"),
        auc=metrics.auc(risk, event, weights).summary("logit"),
        calibration_intercept=intercept.summary(),
        calibration_slope=slope.summary(),
        calibration=calibration.calibration_curve(risk, event, weights),
        net_benefit=_decision_curve(risk, event, weights, thresholds) if event.any() else [],
    )


def _with_interval_if_events(score: Statistic, event: np.ndarray) -> Estimate:
    """Events make most of a Brier score's variance, so without any the interval would mislead."""
    if event.any():
        return score.summary("logit")
    return Estimate(estimate=score.value, reason="No interval: nobody had this event by this time.")


def _decision_curve(
    risk: np.ndarray, event: np.ndarray, weights: CensoringWeights, thresholds: Sequence[float]
) -> list[NetBenefit]:
    observed = weights.mean(event)

    def treat_all(threshold: float) -> Statistic:
        value, influence = observed.value - threshold, observed.influence
        return replace(
            observed, value=value / (1 - threshold), influence=influence / (1 - threshold)
        )

    return [
        NetBenefit(
            threshold=threshold,
            model=metrics.net_benefit(risk >= threshold, event, weights, threshold).summary(),
            treat_all=treat_all(threshold).summary(),
        )
        for threshold in thresholds
    ]


def checked_thresholds(thresholds: Sequence[float] | None) -> Sequence[float]:
    if thresholds is None:
        return THRESHOLDS
    if not all(0 < threshold < 1 for threshold in thresholds):
        raise DataError("A threshold is a risk above 0 and below 1, such as 0.2.", "thresholds")
    return sorted(set(thresholds))


def checked_subgroups(columns: pd.DataFrame | pd.Series | None, patients: int) -> pd.DataFrame:
    if columns is None:
        return pd.DataFrame()
    columns = as_frame(pd.DataFrame(columns))
    if len(columns) != patients:
        raise DataError(f"The subgroups have {len(columns)} rows, and the outcome has {patients}.")
    for name, values in columns.items():
        if (count := len(as_levels(values).names)) > MOST_SUBGROUP_LEVELS:
            raise DataError(
                f"It has {count} distinct values, and a subgroup column may have "
                f"{MOST_SUBGROUP_LEVELS}. Add a column that groups them.",
                str(name),
            )
    return columns


def _subgroup_rows(columns: pd.DataFrame) -> Iterator[tuple[str, str | None, np.ndarray]]:
    """The column, level and rows of each subgroup. Empty cells form a subgroup of their own."""
    for name, values in columns.items():
        levels = as_levels(values)
        for code, level in (*enumerate(levels.names), (-1, None)):
            if len(rows := np.flatnonzero(levels.codes == code)):
                yield str(name), level, rows


def measure_subgroups(
    risk: np.ndarray, targets: Sequence[Target], thresholds: Sequence[float], columns: pd.DataFrame
) -> list[Subgroup]:
    found = []
    for column, level, rows in _subgroup_rows(columns):
        own = [replace(target, weights=target.weights.take(rows)) for target in targets]
        figures = measure(risk[rows], own, thresholds)
        found.append(Subgroup(column=column, level=level, patients=len(rows), performance=figures))
    return found


def paired_differences(
    risk: np.ndarray, other_risk: np.ndarray, targets: Sequence[Target]
) -> list[Difference]:
    found = []
    for target in targets:
        event, first, second = target.event, target.select(risk), target.select(other_risk)
        undefined = metrics.without_contrast(event, target.weights)
        figures = {
            metric.__name__: difference(
                undefined or metric(first, event, target.weights),
                undefined or metric(second, event, target.weights),
            )
            for metric in (metrics.brier, metrics.ipa, metrics.auc)
        }
        found.append(Difference(cause=target.name, time=target.weights.time, **figures))
    return found


def precision_warnings(
    performance: Sequence[Performance],
    subgroups: Sequence[Subgroup],
    targets: Sequence[Target],
) -> list[str]:
    """Where the large-sample intervals should not be trusted."""
    found = [
        f"Only {entry.events} events of {entry.cause} by time {entry.time:g}: with fewer than "
        f"{FEW_EVENTS}, the figures are unstable and their intervals too narrow."
        for entry in performance
        if entry.events < FEW_EVENTS
    ]
    sparse = dict.fromkeys(
        group.column
        for group in subgroups
        if any(entry.events < FEW_EVENTS for entry in group.performance)
    )
    found += [
        f"Some subgroups of {column!r} have fewer than {FEW_EVENTS} events of a cause: "
        "their figures are unstable and their intervals too narrow."
        for column in sparse
    ]
    found += [message for target in targets for message in _weight_warnings(target.weights)]
    return list(dict.fromkeys(found))


def _weight_warnings(weights: CensoringWeights) -> Iterator[str]:
    at_risk = weights.followed.sum()
    if at_risk < _FEW_AT_RISK:
        yield f"Only {at_risk} patients are followed to time {weights.time:g}."
    if not weights.obstacle and weights.factor.max() > _LARGE_WEIGHT:
        yield (
            f"At time {weights.time:g} censoring weights reach {weights.factor.max():.0f}, so a "
            "few patients stand for many. An earlier time is measured more reliably."
        )
    if weights.survival is not None:
        capped = np.sum(weights.known & (weights.survival < SMALLEST_CENSORING_SURVIVAL))
        if capped:
            yield (
                f"At time {weights.time:g}, {capped} censoring weights were capped at "
                f"{1 / SMALLEST_CENSORING_SURVIVAL:.0f}, which biases the figures."
            )
