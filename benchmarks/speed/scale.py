"""Wide cohorts, a million patients, and hundreds of refits."""

import io
from collections.abc import Iterator

import numpy as np
import pandas as pd

import jssl
from benchmarks.cohorts import indexed
from benchmarks.speed import either_release as release
from benchmarks.speed.measure import Row, in_own_process, timed
from jssl.datasets import simulate_prostate
from jssl.learners import PenalizedCox, RandomForest

HORIZON = 36
REFITS = 200
# Repeated timings of one training differ by about this much.
TIMING_NOISE = 1.05


def _fit(X, y, horizon: float, library="default", **options) -> jssl.JointSurvivalSuperLearner:
    return jssl.JointSurvivalSuperLearner(horizon, library, **options).fit(X, y)


def _lymphoma_seconds(library) -> float:
    return timed(_fit, *indexed("hd_dlbcl"), library)[0]


def gene_expression() -> Iterator[Row]:
    ours, memory = in_own_process(_lymphoma_seconds, "default")
    lasso, _ = in_own_process(_lymphoma_seconds, [PenalizedCox(l1_ratio=1.0)])
    yield Row(
        "`default` on 240 patients and 7,399 genes",
        f"{ours:.1f} s, {ours / lasso:.1f}x the lasso alone ({lasso:.1f} s); {memory:.2f} GB",
        "3x, 2 GB",
        ours <= 3 * lasso and memory <= 2,
    )


def _wide_seconds(columns: int) -> float:
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(240, columns))).add_prefix("gene_")
    event = random.exponential(40 * np.exp(-0.4 * X.iloc[:, :5].sum(axis=1)))
    censoring = random.uniform(0, 100, len(X))
    y = pd.DataFrame({"time": np.minimum(event, censoring), "status": 1 * (event <= censoring)})
    return timed(_fit, X, y, HORIZON)[0]


def most_columns(columns: int = 25_000) -> Iterator[Row]:
    quarter, _ = in_own_process(_wide_seconds, columns // 4)
    whole, memory = in_own_process(_wide_seconds, columns)
    yield Row(
        f"`default` on 240 patients and {columns:,} columns",
        f"{whole:.0f} s, {whole / quarter:.1f}x a quarter of the columns; {memory:.2f} GB",
        "4x, 2 GB",
        whole <= 4 * TIMING_NOISE * quarter and memory <= 2,
    )


def _default_seconds(rows: int) -> float:
    cohort = simulate_prostate(rows, competing=True)
    return timed(_fit, cohort.X, cohort.y, HORIZON)[0]


def _lifelines_seconds(rows: int) -> float:
    from lifelines import CoxPHFitter

    cohort = simulate_prostate(rows, competing=True)
    table = pd.get_dummies(cohort.X, drop_first=True, dtype=float)
    table = table.assign(time=cohort.y.time, event=cohort.y.status == 1)
    return timed(CoxPHFitter().fit, table, "time", "event")[0]


def million_patients(rows: int = 1_000_000) -> Iterator[Row]:
    ours, memory = in_own_process(_default_seconds, rows)
    theirs, _ = in_own_process(_lifelines_seconds, rows)
    yield Row(
        f"`default`, 5 folds, {rows:,} patients",
        f"{ours:.0f} s, {ours / theirs:.1f}x one lifelines Cox fit ({theirs:.0f} s); "
        f"{memory:.2f} GB",
        "4x, 3 GB",
        ours <= 4 * theirs and memory <= 3,
    )


def plain_cohort(sizes: tuple[int, ...] = (1000, 10_000)) -> Iterator[Row]:
    for rows in sizes:
        for library in ("default", "paper"):
            tries = 5 if rows <= 1000 else 2
            ours, first = release.on_both(release.training_seconds, rows, library, tries)
            yield Row(
                f"`{library}` without entry, weights or groups, n = {rows:,}",
                f"{ours:.1f} s, {ours / first:.2f}x release 0.1.0",
                f"{TIMING_NOISE}x",
                ours <= TIMING_NOISE * first,
            )


def _forest_megabytes(rows: int, refits: int) -> tuple[float, float]:
    """In a file, and loaded."""
    cohort, file = simulate_prostate(rows, competing=True), io.BytesIO()
    model = _fit(cohort.X, cohort.y, HORIZON, [RandomForest()], cv=2, bootstrap=refits)
    model.save(file)
    return len(file.getvalue()) / 1e6, model.model_.nbytes / 1e6


def size_of_refits(rows: int = 5000) -> Iterator[Row]:
    plain, refitted = (np.array(_forest_megabytes(rows, count)) for count in (0, REFITS))
    growth = refitted / plain
    yield Row(
        f"Forests with {REFITS} refits, n = {rows:,}",
        f"a file of {refitted[0]:.0f} MB, {growth[0]:.1f}x that without intervals; "
        f"loaded, {refitted[1]:.0f} MB, {growth[1]:.1f}x",
        "5x",
        growth.max() <= 5,
    )


def many_intervals(rows: int = 5000, patients: int = 20_000, times: int = 100) -> Iterator[Row]:
    """Release 0.1.0 is timed on a tenth of the refits and of the patients: its cost is linear in
    both, and its 200 forests would take 4 GB."""
    for learner in ("cox", "random_forest"):
        timing = release.interval_seconds, rows, learner
        ours = release.on_this_code(*timing, REFITS, patients, times)
        first = 100 * release.on_first_release(*timing, REFITS // 10, patients // 10, times)
        yield Row(
            f"Intervals of {patients:,} patients at {times} times, {REFITS} {learner} refits",
            f"{ours:.1f} s, {first / ours:.0f}x faster than release 0.1.0 "
            f"({first:.0f} s, from a hundredth)",
            "5x",
            first >= 5 * ours,
        )
