"""The evaluation of any predicted risks, whatever model made them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from jssl.errors import DataError
from jssl.evaluation import performance
from jssl.evaluation.concerns import performance_findings
from jssl.evaluation.dependence import censoring_follows_risk, entry_follows_risk
from jssl.evaluation.metrics import checked_risk, checked_times
from jssl.evaluation.performance import Target
from jssl.evaluation.reports import Comparison, Validation
from jssl.evaluation.weights import weights_at
from jssl.findings import Finding, merged, note, serious
from jssl.outcome import parse_outcome
from jssl.study import select_patients

_FEW_GROUPS = 10


def evaluate_risk(
    y: Any,
    risk: np.ndarray,
    times: Sequence[float] | np.ndarray,
    *,
    censoring_survival: np.ndarray | None = None,
    subgroups: pd.DataFrame | pd.Series | None = None,
    thresholds: Sequence[float] | None = None,
    compare_with: np.ndarray | None = None,
    groups: Any = None,
    weights: Any = None,
) -> Validation:
    """Score any model's risks. The caller vouches that the rows were held out.

    Parameters
    ----------
    y : table, array or Outcome
        The outcome of n patients with J causes.
    risk : array of shape (n, 1+J, T)
        Event-free survival, then each cause's risk.
    times : sequence of T floats
    censoring_survival : array of shape (n, T), optional
        Each patient's G(min(follow-up, time)-), in place of Kaplan-Meier's.
    subgroups : table of n rows, optional
        Columns whose levels are also scored one by one.
    thresholds : sequence of float, optional
        Risks at which net benefit is computed.
    compare_with : array of shape (n, 1+J, T), optional
        Another model's risks for the same patients.
    groups, weights : array of shape (n,), optional
        Rows that are not independent, and positive sampling weights.

    Returns
    -------
    Validation

    Raises
    ------
    DataError
        If a shape is wrong, a risk is no probability, or nobody is followed to a time.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.evaluation import evaluate_risk
    >>> y = {"time": [1, 2, 8, 9], "status": [1, 1, 0, 0]}
    >>> risk = np.array([0.9, 0.3, 0.4, 0.1])
    >>> evaluate_risk(y, np.stack([1 - risk, risk], axis=1)[:, :, None], [5]).at(1, 5).auc.estimate
    0.75
    """
    outcome = parse_outcome(y)
    if groups is not None or weights is not None:
        study = select_patients(
            np.zeros((len(outcome), 1)), outcome, groups=groups, weights=weights
        )
        if study.flow["dropped"]:
            raise DataError("Every weight must be positive. Leave out the other rows.", "weights")
        outcome = study.outcome
    times = checked_times(outcome, times)
    risks = [
        checked_risk(outcome, each, times) for each in (risk, compare_with) if each is not None
    ]
    columns = performance.checked_subgroups(subgroups, len(outcome))
    targets = performance.targets_of(weights_at(outcome, times, censoring_survival))
    scored = score(targets, columns, thresholds, *risks)
    return with_findings(scored, weighting_findings(targets, risks[0]))


def score(
    targets: Sequence[Target],
    subgroups: pd.DataFrame,
    thresholds: Sequence[float] | None,
    risk: np.ndarray,
    other_risk: np.ndarray | None = None,
) -> Validation:
    thresholds = performance.checked_thresholds(thresholds)
    comparison = None
    if other_risk is not None:
        comparison = Comparison(
            method="given_risks",
            performance=performance.measure(other_risk, targets, thresholds),
            differences=performance.paired_differences(risk, other_risk, targets),
        )
    whole = performance.measure(risk, targets, thresholds)
    by_subgroup = performance.measure_subgroups(risk, targets, thresholds, subgroups)
    outcome = targets[0].weights.outcome
    groups = None if outcome.group is None else len(np.unique(outcome.group))
    findings = performance_findings(whole)
    if groups is not None and groups < _FEW_GROUPS:
        message = f"With only {groups} groups, the intervals are rough."
        findings.append(note("few_groups", message))
    return Validation(
        method="given_risks",
        censoring="kaplan_meier" if targets[0].weights.survival is None else "model",
        patients=len(outcome),
        groups=groups,
        weighted=outcome.weight is not None,
        events=outcome.counts(),
        causes=[target.name for target in targets if target.column == 0],
        times=[target.weights.time for target in targets if target.row == 1],
        time_unit=outcome.spec.time_unit,
        performance=whole,
        subgroups=by_subgroup,
        comparison=comparison,
        warnings=performance.precision_warnings(whole, by_subgroup, targets),
        findings=findings,
    )


def weighting_findings(
    targets: Sequence[Target], risk: np.ndarray, is_supported: bool = True
) -> list[Finding]:
    """Where the weights' assumptions clearly fail. `is_supported` is about the last time."""
    last = max(targets, key=lambda target: target.weights.time)
    weights, outcome = last.weights, last.weights.outcome
    risk, found = risk[:, 1 : 1 + outcome.n_causes, last.column], []
    if weights.survival is None and censoring_follows_risk(outcome, risk, weights.time):
        remedy = "Set `censoring` to 'model'."
        if not is_supported or weights.has_late_entry:
            remedy = "A censoring model would not mend that here. Use an earlier time."
        fault = (
            "Censoring depends on the predicted risk, so Kaplan-Meier weights bias these figures."
        )
        found.append(note("dependent_censoring", f"{fault} {remedy}"))
    if weights.survival is not None and not is_supported:
        message = "Here a censoring model can be more biased than Kaplan-Meier weights."
        found.append(serious("unsupported_time", message))
    if entry_follows_risk(outcome, risk, weights.start, weights.time):
        message = (
            "Late entrants differ in risk from those already under observation, which biases "
            "these figures. Keep to those who had entered by `event_free_at`, with `rows`."
        )
        found.append(serious("dependent_entry", message))
    return found


def with_findings(validation: Validation, findings: Sequence[Finding]) -> Validation:
    """Whoever reads only `warnings` still learns of what biases the figures."""
    findings = merged([*findings, *validation.findings])
    told = [
        each["message"]
        for each in findings
        if each["severity"] == "serious" or each["code"] == "dependent_censoring"
    ]
    warnings = list(dict.fromkeys([*validation.warnings, *told]))
    return validation.model_copy(update={"findings": findings, "warnings": warnings})
