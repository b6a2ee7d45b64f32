"""Learners, one to a file: each takes the rows of one transition and returns a hazard."""

from jssl.fitting.data import TransitionData
from jssl.learners.base import Learner
from jssl.learners.boosting import GradientBoosting
from jssl.learners.catalog import PRESETS, describe_learners
from jssl.learners.cox import Cox
from jssl.learners.external import External
from jssl.learners.failure_time import LogLogistic, LogNormal, Weibull
from jssl.learners.forest import RandomForest
from jssl.learners.nelson_aalen import NelsonAalen
from jssl.learners.penalized_cox import PenalizedCox
from jssl.learners.ridge_cox import RidgeCox
from jssl.learners.spline_cox import SplineCox

__all__ = [
    "PRESETS",
    "Cox",
    "External",
    "GradientBoosting",
    "Learner",
    "LogLogistic",
    "LogNormal",
    "NelsonAalen",
    "PenalizedCox",
    "RandomForest",
    "RidgeCox",
    "SplineCox",
    "TransitionData",
    "Weibull",
    "describe_learners",
]
