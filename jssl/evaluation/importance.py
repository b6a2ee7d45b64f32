"""Permutation importance: how much the Brier score rises when one covariate is shuffled."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from jssl.covariates import Patients
from jssl.evaluation import metrics
from jssl.evaluation.estimates import Estimate, Statistic
from jssl.evaluation.performance import Target
from jssl.evaluation.reports import Importance

SHUFFLES = 5


def permutation_importance(
    predict: Callable[[Patients], np.ndarray],
    patients: Patients,
    covariates: Sequence[str],
    targets: Sequence[Target],
    rng: np.random.Generator,
) -> list[Importance]:
    """Each covariate's importance for each cause and time, the most important first.

    `predict` gives held-out risks in the rows and columns that `targets` read.
    """
    risk = predict(patients)
    entries: list[list[Importance]] = []
    for column, covariate in enumerate(covariates):
        increases = _increases(predict, patients, column, risk, targets, rng)
        entries.append(
            [
                Importance(
                    covariate=covariate,
                    cause=target.name,
                    time=target.weights.time,
                    brier_increase=increase,
                )
                for target, increase in zip(targets, increases, strict=True)
            ]
        )
    return [
        entry
        for of_target in zip(*entries, strict=True)
        for entry in sorted(of_target, key=lambda entry: -(entry.brier_increase.estimate or 0))
    ]


def _increases(
    predict: Callable[[Patients], np.ndarray],
    patients: Patients,
    column: int,
    risk: np.ndarray,
    targets: Sequence[Target],
    rng: np.random.Generator,
) -> list[Estimate]:
    received = np.zeros((len(targets), len(risk)))
    donated = np.zeros_like(received)
    values = patients.values.copy()
    for _ in range(SHUFFLES):
        donor = _donors(patients.covariate_set, targets[0].weights.sampling, rng)
        values[:, column] = patients.values[donor, column]
        shuffled = predict(replace(patients, values=values))
        for index, target in enumerate(targets):
            event = target.event
            loss = (event - target.select(shuffled)) ** 2 - (event - target.select(risk)) ** 2
            received[index] += loss / SHUFFLES
            donated[index] += np.bincount(donor, target.weights.values * loss, len(risk)) / SHUFFLES
    return [_summary(*each) for each in zip(targets, received, donated, strict=True)]


def _summary(target: Target, received: np.ndarray, donated: np.ndarray) -> Estimate:
    if undefined := metrics.without_contrast(target.event, target.weights):
        return undefined.summary()
    # A patient counts twice: through their own loss, and through the value they lend to others.
    weights = target.weights
    increase = weights.mean(received).value
    influence = weights.influence(received - increase) + donated / weights.sampling - increase
    return Statistic.of(increase, influence, weights.outcome).summary()


def _donors(sets: np.ndarray, sampling: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Who lends each patient a value: one of their covariate set, so never a gap for a value.

    A weighted sample is not the population, so there donors are drawn by weight.
    """
    donor = np.empty(len(sets), dtype=np.int64)
    for number in np.unique(sets):
        rows = np.flatnonzero(sets == number)
        if np.ptp(own := sampling[rows]):
            donor[rows] = rng.choice(rows, len(rows), p=own / own.sum())
        else:
            donor[rows] = rng.permutation(rows)
    return donor
