"""Which columns a study uses as covariates."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jssl.covariates import CovariateSchema
from jssl.covariates.column import Column, columns_of
from jssl.covariates.inference import infer_covariates
from jssl.covariates.request import Overrides, arrange, distinct_names, parse_overrides
from jssl.covariates.usable import LIKE_AN_IDENTIFIER, left_out_warnings, reasons_to_leave_out
from jssl.errors import DataError
from jssl.findings import Finding, merged
from jssl.outcome import Outcome
from jssl.study import wording
from jssl.study.entry import UNSTATED_ENTRY
from jssl.study.leaks import find_leaks
from jssl.study.patients import Study, original_rows
from jssl.study.repeats import repeated_identifiers, repeats_findings
from jssl.study.typos import typo_findings
from jssl.tables.columns import as_frame, has_names, require_columns


@dataclass(frozen=True, eq=False)
class Choice:
    """The covariates of a study.

    Attributes
    ----------
    schema : CovariateSchema
    values : ndarray of shape (n, p)
        Numbers and level codes, with NaN for gaps.
    outcome : Outcome
        The study's, with `group` set if an identifier repeats.
    warnings : list of str
    findings : list of Finding
        About the columns. Those about the rows are in `Study.findings`.

    Examples
    --------
    >>> from jssl.study import choose_covariates, select_patients
    >>> cohort = {"age": [50, 61, 70], "time": [9, 5, 2], "status": [0, 1, 1]}
    >>> choose_covariates(select_patients(cohort, cohort)).values.shape
    (3, 1)
    """

    schema: CovariateSchema
    values: np.ndarray
    outcome: Outcome
    warnings: list[str]
    findings: list[Finding]


def choose_covariates(
    study: Study,
    *,
    covariates: Sequence[str] | None = None,
    covariate_sets: Mapping[str, Sequence[str]] | None = None,
    covariate_overrides: Overrides | None = None,
    exclude: Sequence[str] | None = None,
) -> Choice:
    """Choose the covariates, and look for leaks, identifiers, repeated patients and typing errors.

    By default a leak or an identifier is left out, with a note. One that is listed stays in, with
    a serious finding, and every column of a bare array counts as listed.

    Parameters
    ----------
    study : Study
    covariates : list of str, optional
    covariate_sets : dict of name to list of str, optional
    covariate_overrides : dict of column to CovariateOverride or dict, optional
    exclude : list of str, optional
        Columns to leave out of the default covariates.

    Returns
    -------
    Choice

    Raises
    ------
    DataError
        If a named column is absent, is part of the outcome, or cannot be a covariate.

    Examples
    --------
    >>> from jssl.study import choose_covariates, select_patients
    >>> cohort = {"time": range(1, 41), "status": [0, 1] * 20, "vital": ["alive", "dead"] * 20}
    >>> choose_covariates(select_patients(cohort, cohort)).findings[0]["columns"]
    ['vital']
    """
    frame, outcome = as_frame(study.X), study.outcome
    overrides = parse_overrides(covariate_overrides, frame)
    excluded = distinct_names(() if exclude is None else exclude, "`exclude`")
    is_listed = covariates is not None or bool(covariate_sets)
    names, sets = arrange(covariates, covariate_sets)
    _refuse_contradictions(set(names), excluded, outcome)
    require_columns(frame, [*names, *excluded])

    own = set(outcome.spec.columns if has_names(study.X) else ()).difference(names)
    columns = {name: column for name, column in columns_of(frame).items() if name not in own}
    typed = {name for name, override in overrides.items() if override.type}
    unusable = reasons_to_leave_out(c for c in columns.values() if c.name not in typed)
    findings: list[Finding] = []
    if repeated := repeated_identifiers(list(columns.values())):
        findings += repeats_findings(repeated[0], outcome.group, list(columns.values()))
        if outcome.group is None:
            outcome = replace(outcome, group=repeated[0].patient)
        unusable |= {r.column: LIKE_AN_IDENTIFIER for r in repeated if r.column not in typed}
    leaks, doubtful = find_leaks(_suspects(columns, unusable, study, set(names)), outcome)

    warnings: list[str] = []
    if not is_listed:
        unwanted = set(excluded)
        if has_names(study.X):
            unwanted |= _stated_otherwise(study, columns)
            left_out = {name: why for name, why in unusable.items() if name not in unwanted}
            notes = wording.leaks_left_out(
                {n: why for n, why in leaks.items() if n not in unwanted}
            )
            findings += notes + wording.identifiers_left_out(left_out)
            warnings += left_out_warnings(left_out) + [finding["message"] for finding in notes]
            unwanted |= {*unusable, *leaks}
        names, sets = arrange([name for name in columns if name not in unwanted], None)
    used = set(names)
    findings += wording.leaks_kept({name: why for name, why in leaks.items() if name in used})
    findings += wording.possible_leaks([name for name in doubtful if name in used])
    findings += wording.identifiers_kept(
        {name: why for name, why in unusable.items() if name in used}
    )

    with original_rows(study.kept):
        inferred, doubts = infer_covariates([columns[n] for n in names], overrides, study.kept)
        order_is_known = not has_names(study.X) or names == list(columns)
        schema = CovariateSchema(inferred, sets, tuple(columns) if order_is_known else None)
        values = schema.training_values(frame)
    findings += typo_findings([columns[c.name] for c in inferred if not c.levels], study.kept)
    return Choice(schema, values, outcome, warnings + doubts, merged(findings))


def _refuse_contradictions(listed: set[str], excluded: list[str], outcome: Outcome) -> None:
    spec = outcome.spec
    for name in spec.columns:
        if name in listed and name != spec.delayed_entry:  # which is known at the start
            raise DataError("This is part of the outcome, so it cannot be a covariate.", name)
    for name in excluded:
        if name in listed:
            raise DataError("This is both a covariate and in `exclude`. Remove it from one.", name)


def _suspects(
    columns: Mapping[str, Column], unusable: Collection[str], study: Study, listed: set[str]
) -> list[Column]:
    """Unlisted columns too, since another endpoint's time is what gives its flag away."""
    passed_over = {*unusable, *study.design_columns} - listed
    return [
        column
        for name, column in columns.items()
        if name not in passed_over and column.kind not in ("date", "empty")
    ]


def _stated_otherwise(study: Study, columns: Mapping[str, Column]) -> set[str]:
    """Groups, weights, entry times, and whatever `rows` has left with one value."""
    findings = [finding for finding in study.findings if finding["code"] == UNSTATED_ENTRY]
    names = {*study.design_columns, *(name for finding in findings for name in finding["columns"])}
    if study.filter_columns:
        names |= {name for name, column in columns.items() if column.is_constant}
    return names
