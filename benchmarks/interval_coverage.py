"""How often the 95% bootstrap interval holds a patient's true risk, in the paper's simulation."""

import argparse
import warnings

import numpy as np

import jssl
from jssl.datasets import simulate_prostate
from jssl.learners import Cox, NelsonAalen, RandomForest

ROWS, REFITS, HORIZON = 1000, 100, 36
# A case-cohort sample keeps every event by an early horizon, and one in ten of the rest.
WHOLE_COHORT, EARLY_HORIZON, ONE_IN = 6000, 6, 10
LIBRARIES = {
    "Cox (the true form)": [Cox()],
    "selected from Nelson-Aalen, Cox and forest": [NelsonAalen(), Cox(), RandomForest(n_trees=50)],
    "forest": [RandomForest(n_trees=50)],
}


def covered(library: list, seed: int, is_case_cohort: bool) -> np.ndarray:
    """For each cause, the percentage of new patients whose interval holds their risk."""
    rows, horizon = (WHOLE_COHORT, EARLY_HORIZON) if is_case_cohort else (ROWS, HORIZON)
    cohort = simulate_prostate(rows, competing=True, random_state=seed)
    X, y, weight = cohort.X, cohort.y, None
    if is_case_cohort:
        is_case = (y.status > 0) & (y.time <= horizon)
        kept = is_case | (np.random.default_rng([seed, 1]).random(rows) < 1 / ONE_IN)
        X, y, weight = X[kept], y[kept], np.where(is_case, 1.0, ONE_IN)[kept]
    # Censoring depends on the covariates. With no learner for that, the joint loss can prefer a
    # wrong model of a cause, which makes up for the error.
    by_transition = {"1": library, "2": library, "censoring": [NelsonAalen(), Cox()]}
    model = jssl.JointSurvivalSuperLearner(
        horizon, by_transition, bootstrap=REFITS, random_state=seed, n_jobs=1
    ).fit(X, y, sample_weight=weight)
    new = simulate_prostate(100, competing=True, random_state=10_000)
    truth = new.true_risk(horizon)[:, 1:]
    lower, upper = (bound[:, 1:] for bound in model.predict_intervals(new.X, horizon))
    return 100 * ((lower <= truth) & (truth <= upper)).mean(axis=(0, 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cohorts", type=int, default=100)
    parser.add_argument("--case-cohort", action="store_true", help="fit weighted samples")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name, library in LIBRARIES.items():
        found = [covered(library, seed, arguments.case_cohort) for seed in range(arguments.cohorts)]
        means, errors = np.mean(found, axis=0), np.std(found, axis=0) / np.sqrt(len(found))
        cells = " | ".join(f"{m:.1f}% ({e:.1f})" for m, e in zip(means, errors, strict=True))
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
