"""Fitting the chosen learners on all rows of a sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jssl.arrays import Floats
from jssl.hazards import Hazard, MixtureHazard
from jssl.training.grid import LossGrid
from jssl.training.sample import Sample, fit_learner, reason_for

_ROWS_CHECKED = 256


@dataclass(frozen=True, eq=False)
class Refit:
    hazard: Hazard | None
    warnings: list[str] = field(default_factory=list)
    failure: str = ""


def refit(sample: Sample, transition: int, number: int, grid: LossGrid) -> Refit:
    learner = list(sample.plan.libraries[transition].values())[number]
    try:
        hazard, warnings = fit_learner(learner, sample.transition(transition))
        grid.jumps(hazard, sample.values[:: len(sample.values) // _ROWS_CHECKED + 1].copy())
    except MemoryError:
        raise
    except Exception as error:
        return Refit(None, failure=reason_for(error))
    return Refit(hazard, warnings)


def chosen_learners(weights: Sequence[Floats]) -> list[tuple[int, int]]:
    """(transition, learner) for every weight above 0."""
    return [(k, int(number)) for k, own in enumerate(weights) for number in np.flatnonzero(own)]


def combine(weights: Sequence[Floats], refits: dict[tuple[int, int], Refit]) -> tuple[Hazard, ...]:
    """One hazard for each transition."""
    hazards = []
    for transition, own in enumerate(weights):
        fitted = (refits[transition, int(number)].hazard for number in np.flatnonzero(own))
        parts = tuple(hazard for hazard in fitted if hazard is not None)
        hazards.append(parts[0] if len(parts) == 1 else MixtureHazard(own[own > 0], parts))
    return tuple(hazards)
