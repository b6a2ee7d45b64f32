"""A trained model as frozen arrays: all that prediction needs, and none of the fitting code."""

from jssl.model.fitted_set import FittedSet as FittedSet
from jssl.model.fitted_set import Output as Output
from jssl.model.fitted_set import impute as impute
from jssl.model.risk_model import RiskModel

__all__ = ["RiskModel"]
