"""The default ensemble beside other packages, on the same outer folds.

The figure is IPA in percent, pooled over causes and over 1/3, 2/3 and all of the horizon. Python's
packages are run here. R's figures are read from the index of the public cohorts.
"""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from benchmarks import peers
from benchmarks.cohorts import COHORTS, benchmark_index, indexed
from benchmarks.repetitions import print_table
from jssl.evaluation import brier_scores
from jssl.fitting.data import stratified_folds
from jssl.outcome import parse_outcome

OUTER_FOLDS = 5
R_PACKAGES = ["cox", "mgcv_cox", "randomForestSRC", "aorsf", "survSuperLearner", "glmnet"]
# Thousands of genes: `make bench` has it, unless it is named here.
WIDE = "hd_dlbcl"
METHODS = {
    "Cox": peers.cause_specific_cox,
    "comprisk": peers.comprisk_forest,
    "SurvivalBoost": peers.survival_boost,
    "paper": partial(peers.super_learner, library="paper"),
    "default": partial(peers.super_learner, library="default"),
    "ensemble": partial(peers.super_learner, library="default", selection="ensemble"),
}


def drawn_folds(y: pd.DataFrame, seed: int) -> np.ndarray:
    return stratified_folds(y.status.to_numpy(), OUTER_FOLDS, np.random.default_rng(seed))


def index_folds(y: pd.DataFrame) -> np.ndarray:
    """Those on which R's packages were run: each status shuffled, then dealt out in turn."""
    place = np.lexsort((np.random.default_rng(0).random(len(y)), y.status)).argsort()
    return place % OUTER_FOLDS


def pooled_ipa(method, X: pd.DataFrame, y: pd.DataFrame, horizon: float, fold: np.ndarray) -> float:
    outcome, times = parse_outcome(y), horizon * np.array([1 / 3, 2 / 3, 1])
    risk = np.empty((len(X), outcome.n_causes + 1, len(times)))
    for number in range(OUTER_FOLDS):
        held_out = fold == number
        risk[held_out] = method(X[~held_out], y[~held_out], X[held_out], times)
    brier, null = brier_scores(outcome, risk, times)
    return 100 * (1 - brier.sum() / null.sum())


def beside_python(names: list[str], methods: list[str], draws: int) -> Iterator[list[str]]:
    for name in names:
        X, y, horizon = COHORTS[name]()
        folds = [drawn_folds(y, seed) for seed in range(draws)]
        scores = [[pooled_ipa(METHODS[m], X, y, horizon, own) for own in folds] for m in methods]
        yield [name, *(f"{np.mean(own):.1f}" for own in scores)]


def beside_r(names: list[str]) -> Iterator[list[str]]:
    peers_ipa, figures = benchmark_index()[R_PACKAGES], []
    for name in names:
        X, y, horizon = indexed(name)
        ours, best = (
            pooled_ipa(METHODS["ensemble"], X, y, horizon, index_folds(y)),
            peers_ipa.loc[name],
        )
        figures.append([best.max(), ours, ours - best.max()])
        yield [name, f"{len(X):,}", best.idxmax(), *(f"{each:.2f}" for each in figures[-1])]
    yield ["Mean", "", "", *(f"{each:.2f}" for each in np.mean(figures, axis=0))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cohorts", nargs="*", help="their names; or `python` or `r` for a table")
    parser.add_argument("--draws", type=int, default=1, help="draws of Python's outer folds")
    parser.add_argument("--methods", nargs="+", default=list(METHODS), choices=list(METHODS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")

    asked = arguments.cohorts or ["python", "r"]
    if names := [name for name in COHORTS if {name, "python"} & set(asked)]:
        rows = beside_python(names, arguments.methods, arguments.draws)
        print_table(["Cohort", *arguments.methods], rows)
    names = [name for name in asked if name not in (*COHORTS, "python", "r")]
    if "r" in asked:
        names += list(benchmark_index().index.drop(WIDE))
    if names:
        header = ["Cohort", "Patients", "Best in R", "Its IPA", "Ensemble", "Difference"]
        print_table(header, beside_r(names))


if __name__ == "__main__":
    main()
