"""What can be said about a cohort before anything is fitted."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from jssl.arrays import Floats
from jssl.covariates import CovariateSchema
from jssl.covariates.usable import LIKE_AN_IDENTIFIER
from jssl.findings import Finding, note, serious
from jssl.fitting.rank import independent_terms
from jssl.outcome import Outcome
from jssl.training.folds import Fold, count_groups, splits_groups
from jssl.training.library import count_terms

_FEW_EVENTS, _FEW_GROUPS = 10, 20
_ROWS_FOR_REDUNDANCY = 20_000
_MOST_WARNINGS_OF_A_KIND = 50
# Riley's defaults where nothing is known beforehand: 15% of the variation explained, 10% shrinkage.
_EXPLAINED, _SHRINKAGE = 0.15, 0.9


def about_events(outcome: Outcome, horizon: float, n_folds: int) -> list[Finding]:
    findings = []
    within = np.bincount(outcome.status[outcome.time <= horizon], minlength=outcome.n_causes + 1)
    for cause, events in zip(outcome.causes, within[1:], strict=True):
        if events == 0:
            message = f"{cause!r} has no event by the horizon, so its risk is 0 for everyone."
            findings.append(serious("no_events", message))
        elif events < max(_FEW_EVENTS, n_folds):
            message = (
                f"{cause!r} has only {events} event{'s' * int(events > 1)} by the horizon, "
                "so its risks are very uncertain."
            )
            findings.append(note("few_events", message))
    return findings


def about_sample_size(outcome: Outcome, schema: CovariateSchema) -> list[Finding]:
    """Riley et al. (Statistics in Medicine 2019): with P parameters, overfitting stays small from

    n = P / ((S - 1) log(1 - R2 / S)),

    where S is the shrinkage, and R2 is Cox and Snell's. Their second criterion then holds too.
    """
    parameters, n = count_terms(schema), len(outcome)
    short = []
    for cause, events in list(outcome.counts().items())[:-1]:
        if events:
            most = 1 - math.exp(2 * events / n * (math.log(events / n) - 1))
            needed = parameters / ((_SHRINKAGE - 1) * math.log(1 - _EXPLAINED * most / _SHRINKAGE))
            if needed > n:
                short.append(f"{cause!r} has {events} and needs about {needed * events / n:,.0f}")
    message = (
        f"By Riley's criteria there are too few events for {parameters:,} parameters: "
        f"{'; '.join(short)}. Use fewer covariates or the ensemble, and validate the model."
    )
    return [note("sample_size", message)] if short else []


def about_design(
    outcome: Outcome, folds: Sequence[Fold], coarse_ties: bool, bootstrap: int
) -> list[Finding]:
    findings = []
    if splits_groups(folds, outcome.group):
        message = (
            "The splitter in `cv` puts rows of one group on both sides of a fold, which favours "
            "learners that memorise. Give a number of folds, or a splitter such as GroupKFold."
        )
        findings.append(serious("groups_split", message))
    if bootstrap and outcome.group is not None and count_groups(outcome) < _FEW_GROUPS:
        message = f"With under {_FEW_GROUPS} groups, the intervals of the risks are too narrow."
        findings.append(serious("few_groups", message))
    if coarse_ties:
        message = (
            "Different causes often share a time, so all tied events were taken to leave "
            "gradually, as in the Aalen-Johansen estimate. R's cause-specific models differ here."
        )
        findings.append(note("coarse_times", message))
    return findings


def about_covariates(values: Floats, schema: CovariateSchema) -> list[Finding]:
    findings = []
    gaps = np.isnan(values).sum(axis=0)
    is_constant = np.fmin.reduce(values, initial=np.inf) >= np.fmax.reduce(values, initial=-np.inf)
    for column, covariate in enumerate(schema.covariates):
        name = covariate.name
        if gaps[column]:
            rule = "median" if covariate.levels is None else "commonest level"
            message = (
                f"{name!r} is missing in {gaps[column]} of {len(values)} rows; "
                f"its {rule} is imputed within each fold."
            )
            findings.append(note("gaps", message, [name]))
        if is_constant[column]:
            findings.append(note("redundant", f"{name!r} is constant, so it adds nothing.", [name]))
        elif covariate.levels is not None or covariate.is_flag:
            x = values[:, column]
            if (np.bincount(x[~np.isnan(x)].astype(int)) == 1).any():
                message = (
                    f"{name!r} has a value that just one row holds, which says next to nothing "
                    "about such patients."
                )
                findings.append(note("rare_levels", message, [name]))
    for name in _redundant(values, schema):
        message = f"{name!r} repeats what the covariates before it say, so it adds nothing."
        findings.append(note("redundant", message, [name]))
    return findings


def _redundant(values: Floats, schema: CovariateSchema) -> list[str]:
    """Each covariate that is a linear function of those before it."""
    rows = values[:: len(values) // _ROWS_FOR_REDUNDANCY + 1]
    # With more terms than rows, all but the first few are redundant by arithmetic alone.
    if count_terms(schema) >= min(len(rows), 2000):
        return []
    owners, terms = [], []
    for x, covariate in zip(rows.T, schema.covariates, strict=True):
        x = np.nan_to_num(x, nan=np.nanmean(x) if np.isfinite(x).any() else 0.0)
        own = [x] if covariate.levels is None else [x == level for level in np.unique(x)[1:]]
        own = [term / np.abs(term).max() for term in own if term.min() < term.max()]
        owners += [covariate.name] * len(own)
        terms += own
    if len(terms) < 2:
        return []
    adds = set(np.array(owners)[independent_terms(np.corrcoef(terms))])
    return [name for name in dict.fromkeys(owners) if name not in adds]


def unexplained(warnings: Sequence[str], findings: Sequence[Finding]) -> list[Finding]:
    """A note for each warning that no finding has, so that the findings alone tell everything."""
    told = " ".join(finding["message"] for finding in findings)
    return [
        note("covariates", warning)
        for warning in warnings
        if warning not in told and LIKE_AN_IDENTIFIER not in warning  # `identifier` names those
    ]


def briefly(findings: Sequence[Finding]) -> Iterator[str]:
    """Their messages; of thousands of columns with one fault, only the first few."""
    seen = Counter[str]()
    for finding in findings:
        seen[finding["code"]] += 1
        if seen[finding["code"]] <= _MOST_WARNINGS_OF_A_KIND:
            yield finding["message"]
