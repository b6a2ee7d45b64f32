"""The risk that the sickest patients are given, in simulations where it rises steeply in a tail.

Each figure is the mean predicted 5-year risk of the top 0.2% by true risk, among new patients,
over their mean true risk. The lowest and highest cohort are in brackets.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import jssl
from benchmarks.repetitions import print_table
from jssl.learners import PRESETS, NelsonAalen

HORIZON = 5
TOP_SHARE = 0.002

# The yearly rate of the cause of interest.
RATES: dict[str, Callable[[pd.DataFrame], pd.Series]] = {
    "low tail": lambda X: 3e-4 * np.exp(-0.09 * (X.egfr - 80) + 0.45 * (np.log(X.acr) - 2.5)),
    "skewed but straight": lambda X: 1e-3 * np.exp(0.2 * X.marker + 0.5 * (np.log(X.acr) - 2.5)),
    "threshold": lambda X: 3e-3 * np.exp(0.16 * np.maximum(45 - X.egfr, 0) + 0.02 * (X.age - 65)),
    "both ends": lambda X: 2e-3 * np.exp(0.4 * ((X.sodium - 140) / 3) ** 2),
    "power": lambda X: 2e-3 * (X.egfr / 80) ** -2.8 * (X.acr / 12) ** 0.2,
    "square root": lambda X: 4e-4 * np.exp(1.25 * np.sqrt(X.marker)),
    "plateau": lambda X: 2e-3 + 0.15 / (1 + np.exp((X.egfr - 35) / 4)),
    "common cause": lambda X: (
        0.02 * np.exp(0.02 * (X.age - 65) + 0.1 * np.maximum(X.marker - 5, 0))
    ),
}


def simulate(shape: str, n: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """Covariates, outcomes with death as a competing cause, and the true risk at the horizon."""
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "egfr": random.normal(80, 20, n).clip(8, 130).round(),
            "age": random.normal(65, 12, n).round(),
            "acr": random.lognormal(2.5, 1.3, n).round(1) + 0.1,
            "marker": random.lognormal(0, 1, n).round(2),
            "sodium": random.normal(140, 3, n).round(1),
        }
    )
    rates = np.c_[RATES[shape](X), 0.025 * np.exp(0.08 * (X.age - 65))]
    latent = np.c_[random.uniform(1, 12, n), random.exponential(1 / rates)]
    y = pd.DataFrame({"time": latent.min(axis=1), "status": latent.argmin(axis=1)})
    total = rates.sum(axis=1)
    return X, y, rates[:, 0] / total * -np.expm1(-HORIZON * total)


SHAPES = {shape: partial(simulate, shape) for shape in RATES}


def told_over_true(shape: str, method: str, n: int, seed: int) -> float:
    """`method` is a selection from the `default` preset, or one of its learners alone."""
    X, y, _ = simulate(shape, n, seed)
    if method in ("discrete", "ensemble"):
        options = {"selection": method}
    else:
        own = [PRESETS["default"][method]]
        options = {"library": {"1": own, "2": own, "censoring": [NelsonAalen()]}, "cv": 2}
    model = jssl.JointSurvivalSuperLearner(HORIZON, **options).fit(X, y)
    new, _, truth = simulate(shape, 200_000, 1_000_000)
    top = truth.argsort()[-round(TOP_SHARE * len(truth)) :]
    told = model.predict_cumulative_incidence(new.iloc[top], [HORIZON])[:, 1, 0]
    return told.mean() / truth[top].mean()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shapes", nargs="*", default=list(RATES), help=", ".join(RATES))
    parser.add_argument("--patients", type=int, default=20_000)
    parser.add_argument("--cohorts", type=int, default=5)
    methods = ["discrete", "ensemble", *PRESETS["default"]]
    parser.add_argument("--methods", nargs="+", default=methods[:2], choices=methods)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    def cell(shape: str, method: str) -> str:
        seeds = range(arguments.cohorts)
        ratios = [told_over_true(shape, method, arguments.patients, seed) for seed in seeds]
        return f"{np.mean(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"

    rows = ([shape, *(cell(shape, m) for m in arguments.methods)] for shape in arguments.shapes)
    print_table(["Shape", *arguments.methods], rows)


if __name__ == "__main__":
    main()
