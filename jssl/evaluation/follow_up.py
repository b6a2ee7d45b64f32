"""Whether follow-up covers the period that is scored: its end for everyone, and its start at all.

When a registry closes on one date, late entrants have no chance of being followed to t, and no
weight can stand in for them. Weights at each patient's own exit hide that, so the check is on the
share of patients with G(t | x) < 0.05, from a censoring model of its own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from jssl.arrays import Flags, Floats
from jssl.covariates import Covariate
from jssl.evaluation.cross_fitting import declared_types, training_patients
from jssl.evaluation.estimates import sampling_weights
from jssl.findings import Finding, serious
from jssl.outcome import Outcome, OutcomeSpec
from jssl.tables.cells import listing
from jssl.training import plan_training, train

_LOW_CHANCE = 0.05
_TOLERATED_SHARE = 0.05
_RARELY_CENSORED = 0.02
_MOST_ROWS, _FEWEST_ROWS, _MOST_COLUMNS, _FEWEST_GROUPS = 4000, 30, 30, 20
_CLEAR_AMONG_MANY_Z = 4.5
_NEARLY_AS_TELLING = 0.6
_LIBRARY = {
    "event": [{"type": "nelson_aalen"}],
    "censoring": [{"type": "nelson_aalen"}, {"type": "cox"}, {"type": "forest", "n_trees": 20}],
}

ENOUGH_AT_RISK = 20
_NEGLIGIBLE_PART = 0.02


def unsupported_time(
    values: Floats, covariates: Sequence[Covariate], outcome: Outcome, times: Floats
) -> list[Finding]:
    """A serious finding if over 5% of patients had under a 5% chance of follow-up to a time."""
    lost = (outcome.status == 0) & (outcome.time < times[-1])
    if len(outcome) < _FEWEST_ROWS or lost.mean() < _RARELY_CENSORED:
        return []
    spread = np.linspace(0, len(outcome) - 1, min(len(outcome), _MOST_ROWS)).astype(int)
    rows = np.lexsort((np.nansum(values, axis=1), outcome.status, outcome.time))[spread]
    values, outcome = np.where(values[rows] == np.inf, np.nan, values[rows]), outcome.take(rows)
    columns = _candidate_columns(values, covariates, lost[rows])
    values, covariates = values[:, columns], [covariates[column] for column in columns]

    last = min(times[-1], outcome.time.max())
    grid = np.linspace(0, last, 101)
    unlikely = _censoring_survival(values, covariates, outcome, grid) < _LOW_CHANCE
    shares = sampling_weights(outcome) @ unlikely / len(outcome)
    if shares[-1] <= _TOLERATED_SHARE:
        return []
    behind = _columns_behind(values, covariates, unlikely[:, -1])
    going_by = f", going by {listing(behind)}" if behind else ""
    message = (
        f"{shares[-1]:.0%} of patients had less than a {_LOW_CHANCE:.0%} chance of being followed "
        f"to time {times[-1]:g}{going_by}. No weight can stand in for them, so the figures may be "
        f"biased. The last time that is supported is {grid[shares <= _TOLERATED_SHARE][-1]:.3g}. "
        "Use that, or keep to the patients who could be followed, with `rows`."
    )
    return [serious("unsupported_time", message, behind)]


def _candidate_columns(values: Floats, covariates: Sequence[Covariate], lost: Flags) -> list[int]:
    """Those that vary. Among very many, only those that clearly go with being lost."""
    table = pd.DataFrame(values)
    columns = np.flatnonzero(table.nunique() > 1)
    if len(columns) <= _MOST_COLUMNS:
        return columns.tolist()
    z = np.array(
        [_separation(values[:, each], covariates[each], lost) for each in columns.tolist()]
    )
    z *= np.sqrt(3 * len(lost) * lost.var())
    strongest = np.argsort(-z, kind="stable")[:_MOST_COLUMNS]
    return columns[strongest[z[strongest] > _CLEAR_AMONG_MANY_Z]].tolist()


def _censoring_survival(
    values: Floats, covariates: Sequence[Covariate], outcome: Outcome, grid: Floats
) -> Floats:
    """G(t- | x) on the grid. Cross-validation keeps the model from fitting noise."""
    table = pd.DataFrame(values, columns=[each.name for each in covariates])
    has_many_groups = outcome.group is not None and len(np.unique(outcome.group)) >= _FEWEST_GROUPS
    any_event = Outcome(
        outcome.time,
        np.minimum(outcome.status, 1),
        ("event",),
        OutcomeSpec(time="<time>", status="<status>"),
        weight=outcome.weight,
        group=outcome.group if has_many_groups else None,
    )
    plan = plan_training(
        table,
        any_event,
        horizon=grid[-1],
        library=_LIBRARY,
        cv=2,
        covariates=list(table.columns),
        covariate_overrides=declared_types(covariates),
    )
    model = train(plan, n_jobs=1)
    survival = model.predict(training_patients(plan, table), np.nextafter(grid, 0), "censoring")
    return np.where(grid > 0, survival, 1.0)


def _columns_behind(values: Floats, covariates: Sequence[Covariate], flagged: Flags) -> list[str]:
    if flagged.all():
        return []
    strength = {
        each.name: _separation(column, each, flagged)
        for column, each in zip(values.T, covariates, strict=True)
    }
    bar = _NEARLY_AS_TELLING * max(strength.values(), default=0)
    return [name for name in sorted(strength, key=lambda n: -strength[n]) if strength[name] >= bar]


def _separation(column: Floats, covariate: Covariate, flagged: Flags) -> float:
    """Somers' D, from 0 to 1, with a factor's levels in the order of their flagged shares."""
    if flagged.all() or not flagged.any():
        return 0.0
    column = np.where(np.isnan(column), np.nanmedian(column), column)
    if covariate.levels:
        _, level = np.unique(column, return_inverse=True)
        column = (np.bincount(level, flagged) / np.bincount(level))[level]
    rank = rankdata(column) / len(column)
    return 2 * abs(rank[flagged].mean() - rank[~flagged].mean())


def later_start(outcome: Outcome, start: float, last_time: float) -> float | None:
    """When enough patients have entered, if too few are at risk after `start` to score from it."""
    if outcome.entry is None:
        return None
    entries = np.unique(np.maximum(outcome.entry, start))
    entered = np.searchsorted(np.sort(outcome.entry), entries, side="right")
    at_risk = entered - np.searchsorted(np.sort(outcome.time), entries, side="right")
    enough = entries[np.argmax(at_risk >= min(ENOUGH_AT_RISK, at_risk.max()))]
    early_events = (outcome.status > 0) & (outcome.time > start) & (outcome.time <= enough)
    if enough - start <= _NEGLIGIBLE_PART * (last_time - start) and not early_events.any():
        return None
    # Rounded up to three digits, since it is one patient's entry time.
    unit = 10 ** (np.floor(np.log10(enough)) - 2)
    return float(f"{np.ceil(enough / unit - 1e-9) * unit:.3g}")


def from_start(outcome: Outcome, start: float) -> tuple[np.ndarray, Outcome]:
    """The rows that are event-free at `start`, and their outcome: without entry if none is late."""
    rows = np.flatnonzero(outcome.time > start) if start else np.arange(len(outcome))
    outcome = outcome.take(rows)
    if outcome.entry is not None and not (outcome.entry > start).any():
        outcome = replace(outcome, entry=None)
    return rows, outcome
