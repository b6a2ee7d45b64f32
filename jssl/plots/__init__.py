"""Matplotlib figures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from jssl.plots.covariates import plot_explanation, plot_hazard_ratios, plot_shape
from jssl.plots.performance import plot_calibration, plot_decision_curve
from jssl.plots.predictions import plot_leaderboard, plot_risk, plot_states
from jssl.plots.style import COLOURS

__all__ = [
    "COLOURS",
    "plot_calibration",
    "plot_decision_curve",
    "plot_explanation",
    "plot_hazard_ratios",
    "plot_leaderboard",
    "plot_risk",
    "plot_shape",
    "plot_states",
]
