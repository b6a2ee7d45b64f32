"""How often the 95% intervals of the validation metrics hold the truth.

A fixed, somewhat miscalibrated model is scored on simulated prostate cohorts with a competing
cause. The truth is its score on a million uncensored patients.
Run as `python -m benchmarks.coverage_of_metrics`.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.repetitions import Row, print_table, run_repetitions
from jssl import JointSurvivalSuperLearner
from jssl.covariates import Patients
from jssl.datasets import SimulatedCohort, simulate_prostate
from jssl.effects import cross_fit
from jssl.evaluation import Estimate, evaluate_risk
from jssl.evaluation.importance import permutation_importance
from jssl.evaluation.performance import targets_of
from jssl.evaluation.weights import weights_at
from jssl.learners import Cox, NelsonAalen
from jssl.outcome import Outcome, parse_outcome

TIMES = np.array([24.0])

# Patients, censoring, the months that times are rounded up to, and whether weights are modelled.
SETTINGS = {
    "n = 300": (300, "independent", 0, False),
    "n = 1,000": (1000, "independent", 0, False),
    "Whole years": (1000, "independent", 12, False),
    "Dependent, model": (1000, "dependent", 0, True),
    "Dependent, Kaplan-Meier": (1000, "dependent", 0, False),
}


def predict(patients: Patients) -> np.ndarray:
    """The model, whose two covariates are logPSA and the rest of the true linear predictor."""
    recurrence = -np.expm1(-np.exp(patients.values @ [0.7, -1.2] + 5.0))
    return np.stack([1 - recurrence, recurrence, np.zeros(len(patients))], axis=1)[:, :, None]


def outcome_of(y: pd.DataFrame) -> Outcome:
    return parse_outcome(y, {"time": "time", "status": "status", "censored": 0})


def figures(
    cohort: SimulatedCohort,
    outcome: Outcome,
    survival: np.ndarray | None,
    seed: int,
    rows: np.ndarray | slice = slice(None),
) -> dict[str, Estimate]:
    log_psa, outcome = cohort.X.logPSA.to_numpy(), outcome.take(rows)
    values = np.column_stack([log_psa, cohort.location[:, 0] + 0.51 * log_psa])[rows]
    patients = Patients(values, np.zeros(len(values), dtype=np.int64), {}, [])
    without_psa = replace(patients, values=values * [0, 1] + [2.5, 0])
    options = {"censoring_survival": survival, "compare_with": predict(without_psa)}
    validation = evaluate_risk(outcome, predict(patients), TIMES, thresholds=[0.2], **options)
    targets, rng = (
        targets_of(weights_at(outcome, TIMES, survival)),
        np.random.default_rng([seed, 1]),
    )
    importance, *_ = permutation_importance(predict, patients, ["logPSA"], targets, rng)
    found, differences = validation.performance[0], validation.comparison.differences[0]
    return {
        **{name: figure for name, figure in found if isinstance(figure, Estimate)},
        "net_benefit at 0.2": found.net_benefit[0].model,
        **{f"difference in {name}": getattr(differences, name) for name in ("brier", "ipa", "auc")},
        "importance": importance.brier_increase,
    }


@cache
def truth() -> dict[str, Estimate]:
    population = simulate_prostate(1_000_000, "none", competing=True, random_state=2**31)
    return figures(population, outcome_of(population.y), None, 0)


def rounded_up(cohort: SimulatedCohort, months: float) -> pd.DataFrame:
    """An event in the same period as the censoring is seen."""
    causes = cohort.latent_times[:, :-1]
    event, censoring = np.ceil(np.array([causes.min(axis=1), cohort.latent_times[:, -1]]) / months)
    status = np.where(event <= censoring, causes.argmin(axis=1) + 1, 0)
    return pd.DataFrame({"time": months * np.minimum(event, censoring), "status": status})


def case_cohort(cohort: SimulatedCohort, rng: np.random.Generator) -> tuple[Outcome, np.ndarray]:
    """Everyone with a recurrence, and a fifth of the others."""
    outcome = outcome_of(cohort.y)
    chance = np.where(outcome.status == 1, 1.0, 0.2)
    return replace(outcome, weight=1 / chance), np.flatnonzero(rng.random(len(chance)) < chance)


def four_rows(cohort: SimulatedCohort, _: np.random.Generator) -> tuple[Outcome, np.ndarray]:
    patients = np.arange(len(cohort.y))
    return replace(outcome_of(cohort.y), group=patients), patients.repeat(4)


def late_entry(cohort: SimulatedCohort, rng: np.random.Generator) -> tuple[Outcome, np.ndarray]:
    """Three in four enter within 18 months, if still event-free. Follow-up counts from then."""
    entry, causes = rng.uniform(-6, 18, len(cohort.y)).clip(0), cohort.latent_times[:, :-1]
    event, end = causes.min(axis=1), entry + cohort.latent_times[:, -1]
    status = np.where(event <= end, causes.argmin(axis=1) + 1, 0)
    outcome = outcome_of(pd.DataFrame({"time": np.minimum(event, end), "status": status}))
    return replace(outcome, entry=entry), np.flatnonzero(event > entry)


# The patients to draw from, and the sample of them.
DESIGNS = {
    "Case-cohort": (3000, case_cohort),
    "Four rows each": (1000, four_rows),
    "Late entry": (2000, late_entry),
}


def settings(seed: int) -> Iterator[tuple[str, dict[str, Estimate]]]:
    for setting, (n, censoring, months, is_modelled) in SETTINGS.items():
        cohort = simulate_prostate(n, censoring, competing=True, random_state=seed)
        y, survival = rounded_up(cohort, months) if months else cohort.y, None
        if is_modelled:
            library = {"1": [Cox()], "2": [NelsonAalen()], "censoring": [NelsonAalen(), Cox()]}
            estimator = JointSurvivalSuperLearner(TIMES[0], library, random_state=seed, n_jobs=1)
            survival = cross_fit(estimator, cohort.X, y).censoring_survival_before_exit(TIMES)
        yield setting, figures(cohort, outcome_of(y), survival, seed)
    for setting, (n, design) in DESIGNS.items():
        cohort = simulate_prostate(n, "independent", competing=True, random_state=seed)
        outcome, rows = design(cohort, np.random.default_rng([seed, 2]))
        yield setting, figures(cohort, outcome, None, seed, rows)


def repetition(seed: int) -> Iterator[Row]:
    for setting, found in settings(seed):
        for metric, figure in found.items():
            value = truth()[metric].estimate
            covered = figure.lower is not None and figure.lower <= value <= figure.upper
            yield {"setting": setting, "metric": metric, "covered": bool(covered)}


def main() -> None:
    results = run_repetitions("coverage-of-metrics", repetition, default=1000)
    print(f"{results.seed.nunique()} cohorts; coverage in percent.\n")
    table = 100 * results.pivot_table("covered", "metric", "setting", sort=False)
    print_table(["Figure", *table.columns], table.round(1).itertuples())


if __name__ == "__main__":
    main()
