"""The two groups of a binary treatment, and how well they can stand in for each other."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from jssl.effects.reports import Arm
from jssl.errors import DataError
from jssl.evaluation.estimates import sampling_weights
from jssl.evaluation.performance import FEW_EVENTS
from jssl.evaluation.weights import SMALLEST_CENSORING_SURVIVAL, CensoringWeights
from jssl.findings import Finding, serious
from jssl.outcome import Outcome
from jssl.tables.cells import fold, listing, text_of
from jssl.tables.columns import as_levels, row_problems

SMALLEST_PROPENSITY = 0.01
_FEWEST_PATIENTS = 10
_LOW_PROPENSITY = 0.05
_TOLERATED_SHARE = 0.01
_LARGE_WEIGHT = 20


@dataclass(frozen=True, eq=False)
class Group:
    """`members` flags the patients who had this level."""

    level: str
    members: np.ndarray

    def weights(self, propensity: np.ndarray) -> np.ndarray:
        """Given everyone's chance of this level. Other patients have weight 0."""
        return self.members / np.maximum(propensity, SMALLEST_PROPENSITY)

    def describe(self, propensity: np.ndarray, uncensored: np.ndarray, outcome: Outcome) -> Arm:
        weights = self.weights(propensity) * sampling_weights(outcome)
        lowest = max(uncensored[self.members].min(), SMALLEST_CENSORING_SURVIVAL)
        return Arm(
            level=self.level,
            patients=int(self.members.sum()),
            effective_patients=weights.sum() ** 2 / (weights**2).sum(),
            smallest_propensity=propensity.min(),
            largest_censoring_weight=1 / lowest,
        )

    def events(self, outcome: Outcome, cause: int, time: float) -> int:
        return int(CensoringWeights(outcome, time).had_event(cause)[self.members].sum())

    def poor_overlap(self, propensity: np.ndarray, outcome: Outcome) -> list[Finding]:
        unlikely = propensity < _LOW_PROPENSITY
        if np.mean(sampling_weights(outcome) * unlikely) <= _TOLERATED_SHARE:
            return []
        message = (
            f"Poor overlap: {unlikely.sum()} of {len(propensity)} patients had less than a "
            f"{_LOW_PROPENSITY:.0%} chance of {self.level!r}, so their risk under it is mostly "
            "extrapolated. Restrict the cohort to patients who could have had either level."
        )
        return [serious("poor_overlap", message)]

    def warnings(
        self, propensity: np.ndarray, uncensored: np.ndarray, outcome: Outcome, times: np.ndarray
    ) -> Iterator[str]:
        if capped := np.sum(propensity[self.members] < SMALLEST_PROPENSITY):
            yield (
                f"In {self.level!r}, {capped} treatment weights were capped at "
                f"{1 / SMALLEST_PROPENSITY:.0f}, which can bias the estimates."
            )
        if heavy := np.sum(uncensored[self.members] < 1 / _LARGE_WEIGHT):
            yield (
                f"In {self.level!r}, {heavy} patients have censoring weights above {_LARGE_WEIGHT} "
                f"by time {times[-1]:g}; weights are capped at "
                f"{1 / SMALLEST_CENSORING_SURVIVAL:.0f}. An earlier time is more reliable."
            )
        for cause, name in enumerate(outcome.causes, 1):
            if sparse := [t for t in times if self.events(outcome, cause, t) < FEW_EVENTS]:
                yield (
                    f"{self.level!r} has fewer than {FEW_EVENTS} events of {name} by time "
                    f"{sparse[-1]:g}, so those intervals may be too narrow."
                )


def split_by_treatment(column: pd.Series, reference: object = None) -> tuple[Group, Group]:
    """The reference group, by default that of the first level, and the treated group."""
    name, levels = str(column.name), as_levels(column)
    missing = "The treatment is missing. Fill it in or remove the row."
    if problems := row_problems(levels.codes < 0, name, missing):
        raise DataError(problems)
    if len(levels.names) != 2:
        raise DataError(
            f"A treatment needs exactly 2 levels, and this has {len(levels.names)}.", name
        )
    first, second = (Group(level, levels.codes == code) for code, level in enumerate(levels.names))
    for group in (first, second):
        if group.members.sum() < _FEWEST_PATIENTS:
            raise DataError(f"Each level needs at least {_FEWEST_PATIENTS} patients.", name)
    wanted = fold(first.level if reference is None else text_of(reference) or "")
    if wanted not in map(fold, levels.names):
        raise DataError(f"The reference must be one of {listing(levels.names)}.", name)
    return (first, second) if wanted == fold(first.level) else (second, first)


def check_follow_up(group: Group, outcome: Outcome, time: float) -> None:
    own = outcome.take(group.members)
    if CensoringWeights(own, time).obstacle:
        raise DataError(
            f"Nobody in {group.level!r} is followed to time {time:g}. "
            f"Use times up to {own.time.max():g}.",
            "times",
        )
