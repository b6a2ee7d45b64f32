"""The default ensemble beside other packages, on the same outer folds.

The figure is IPA in percent, pooled over causes and over 1/3, 2/3 and all of the horizon.
"""

import argparse
import warnings
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import peers
from benchmarks.cohorts import COHORTS
from benchmarks.repetitions import print_table
from jssl.evaluation import brier_scores
from jssl.fitting.data import stratified_folds
from jssl.outcome import parse_outcome

OUTER_FOLDS = 5
METHODS = {
    "Cox": peers.cause_specific_cox,
    "comprisk": peers.comprisk_forest,
    "SurvivalBoost": peers.survival_boost,
    "paper": partial(peers.super_learner, library="paper"),
    "default": partial(peers.super_learner, library="default"),
    "ensemble": partial(peers.super_learner, library="default", selection="ensemble"),
}


def pooled_ipa(method, X: pd.DataFrame, y: pd.DataFrame, horizon: float, seed: int) -> float:
    outcome, times = parse_outcome(y), horizon * np.array([1 / 3, 2 / 3, 1])
    fold = stratified_folds(outcome.status, OUTER_FOLDS, np.random.default_rng(seed))
    risk = np.empty((len(X), outcome.n_causes + 1, len(times)))
    for number in range(OUTER_FOLDS):
        held_out = fold == number
        risk[held_out] = method(X[~held_out], y[~held_out], X[held_out], times)
    brier, null = brier_scores(outcome, risk, times)
    return 100 * (1 - brier.sum() / null.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohorts", nargs="*", default=list(COHORTS), help=", ".join(COHORTS))
    parser.add_argument("--draws", type=int, default=1, help="draws of the outer folds")
    parser.add_argument("--methods", nargs="+", default=list(METHODS), choices=list(METHODS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    def row(name: str) -> list[str]:
        cohort, seeds = COHORTS[name](), range(arguments.draws)
        scores = [[pooled_ipa(METHODS[m], *cohort, s) for s in seeds] for m in arguments.methods]
        return [name, *(f"{np.mean(own):.1f}" for own in scores)]

    print_table(["Cohort", *arguments.methods], map(row, arguments.cohorts))


if __name__ == "__main__":
    main()
