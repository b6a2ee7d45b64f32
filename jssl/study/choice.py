"""Which columns a study uses as covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jssl.covariates import CovariateSchema
from jssl.errors import DataError
from jssl.findings import Finding
from jssl.outcome import Outcome
from jssl.study.patients import Study, original_rows
from jssl.tables.columns import as_frame, has_names, require_columns


@dataclass(frozen=True, eq=False)
class Choice:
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
    covariate_overrides: Mapping[str, Any] | None = None,
    exclude: Sequence[str] | None = None,
) -> Choice:
    X, spec = study.X, study.outcome.spec
    listed = {
        name for names in [covariates or (), *(covariate_sets or {}).values()] for name in names
    }
    for column in spec.columns:
        if column in listed:
            raise DataError("This is part of the outcome, so it cannot be a covariate.", column)
    if has_names(X):
        require_columns(as_frame(X), exclude or ())
        unwanted = {*spec.columns, *study.design_columns, *(exclude or ())} - listed
        X = as_frame(X).drop(columns=list(unwanted), errors="ignore")
    with original_rows(study.kept):
        schema, warnings = CovariateSchema.infer(
            X, covariates=covariates, sets=covariate_sets, overrides=covariate_overrides
        )
        return Choice(schema, schema.training_values(X), study.outcome, warnings, [])
