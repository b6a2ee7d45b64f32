"""Simulators whose true risks are known."""

from jssl.datasets.cohort import SimulatedCohort
from jssl.datasets.kidney import KidneyCohort, simulate_kidney
from jssl.datasets.nonlinear import simulate_nonlinear
from jssl.datasets.prostate import simulate_prostate
from jssl.datasets.treatment import simulate_treatment

__all__ = [
    "KidneyCohort",
    "SimulatedCohort",
    "simulate_kidney",
    "simulate_nonlinear",
    "simulate_prostate",
    "simulate_treatment",
]
