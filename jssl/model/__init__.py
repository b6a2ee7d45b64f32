"""A trained model as frozen arrays: all that prediction needs, and none of the fitting code."""

from jssl.model.fitted_set import FittedSet, Output, impute
from jssl.model.risk_model import RiskModel

__all__ = ["FittedSet", "Output", "RiskModel", "impute"]
