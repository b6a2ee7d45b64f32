"""From a researcher's table to the patients and covariates of a study, with what was found."""

from jssl.study.choice import Choice, choose_covariates
from jssl.study.fields import StudyFields
from jssl.study.patients import Study, select_patients

__all__ = ["Choice", "Study", "StudyFields", "choose_covariates", "select_patients"]
