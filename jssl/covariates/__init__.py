"""The covariate schema: chosen from a cohort, frozen with the model, applied to new patients."""

from jssl.covariates.covariate import AVERAGE_LEVEL, Covariate, CovariateOverride
from jssl.covariates.encoding import Patients
from jssl.covariates.schema import CovariateSchema
from jssl.covariates.usable import usable_columns
from jssl.tables.columns import MOST_LEVELS

__all__ = [
    "AVERAGE_LEVEL",
    "MOST_LEVELS",
    "Covariate",
    "CovariateOverride",
    "CovariateSchema",
    "Patients",
    "usable_columns",
]
