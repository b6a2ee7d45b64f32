"""Fitted hazards as plain arrays, which predict without the library that fitted them."""

from jssl.hazards.base import Hazard
from jssl.hazards.boosted import BoostedHazard
from jssl.hazards.forest import ForestHazard, RateForestHazard
from jssl.hazards.mixture import MixtureHazard
from jssl.hazards.parametric import ParametricHazard
from jssl.hazards.proportional import ProportionalHazard
from jssl.hazards.time_varying import TimeVaryingHazard

__all__ = [
    "BoostedHazard",
    "ForestHazard",
    "Hazard",
    "MixtureHazard",
    "ParametricHazard",
    "ProportionalHazard",
    "RateForestHazard",
    "TimeVaryingHazard",
]
