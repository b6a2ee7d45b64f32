"""The chosen learners, fitted again on patients drawn with replacement.

Groups are drawn whole, and rows keep their weights and entry times (Field and Welsh's cluster
bootstrap, 2007). A forest's refits have few trees each; `jssl.model.intervals` corrects for that.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from jssl.arrays import Floats, Integers
from jssl.artifact.contents import hazards_from_bytes, hazards_to_bytes
from jssl.errors import TrainingError
from jssl.hazards import Hazard
from jssl.hazards.forest import AveragedTables
from jssl.learners import Learner, RandomForest, TransitionData
from jssl.training.checkpoints import Checkpoints
from jssl.training.grid import LossGrid
from jssl.training.parallel import run_tasks
from jssl.training.plan import TrainingPlan
from jssl.training.refit import chosen_learners, combine, refit
from jssl.training.sample import Sample

_ATTEMPTS = 5
_FIRST_STREAM = 1 << 32
# A whole baseline would take as much room as the trees.
_JUMPS_IN_SMALL_FOREST = 200


def bootstrap(
    plan: TrainingPlan,
    covariate_set: str,
    weights: Sequence[Floats],
    grid: LossGrid,
    checkpoints: Checkpoints,
    n_jobs: int | None,
    on_refit: Callable[[], None],
) -> tuple[tuple[Hazard, ...], ...]:
    """Each refit's hazards, by transition. Those in `checkpoints` are not fitted again."""
    replicates = {}
    for number in range(plan.bootstrap):
        if stored := checkpoints.get(f"refit-{number}", hazards_from_bytes):
            replicates[number] = stored
            on_refit()
    pending = [number for number in range(plan.bootstrap) if number not in replicates]
    plan = _with_small_forests(plan) if pending else plan
    tasks = [(plan, covariate_set, weights, number, grid) for number in pending]
    for task, hazards in run_tasks(_one_refit, tasks, n_jobs) if tasks else ():
        replicates[pending[task]] = hazards
        with suppress(ValueError):  # a user's own hazard cannot be stored, and is fitted again
            checkpoints.put(f"refit-{pending[task]}", partial(hazards_to_bytes, hazards))
        on_refit()
    return tuple(replicates[number] for number in range(plan.bootstrap))


@dataclass(frozen=True)
class _SmallForest:
    forest: RandomForest
    n_trees: int

    def fit(self, data: TransitionData) -> Hazard:
        hazard = self.forest.model_copy(update={"n_trees": self.n_trees}).fit(data)
        if isinstance(hazard, AveragedTables) and self.n_trees < self.forest.n_trees:
            return replace(hazard, stands_for=self.forest.n_trees).thinned(_JUMPS_IN_SMALL_FOREST)
        return hazard


def _with_small_forests(plan: TrainingPlan) -> TrainingPlan:
    def small(learner: Learner) -> Learner:
        if isinstance(learner, RandomForest):
            return _SmallForest(learner, learner.trees_per_refit(plan.bootstrap))
        return learner

    libraries = ({name: small(each) for name, each in own.items()} for own in plan.libraries)
    return replace(plan, libraries=tuple(libraries))


def _one_refit(
    plan: TrainingPlan, covariate_set: str, weights: Sequence[Floats], number: int, grid: LossGrid
) -> tuple[Hazard, ...]:
    failures = []
    for attempt in range(_ATTEMPTS):
        stream = _FIRST_STREAM + number * _ATTEMPTS + attempt
        rows = _draw(plan, np.random.default_rng([plan.seed, stream]))
        sample = Sample.of(plan, covariate_set, rows, stream)
        refits = {place: refit(sample, *place, grid) for place in chosen_learners(weights)}
        failures = [each.failure for each in refits.values() if each.hazard is None]
        if not failures:
            return combine(weights, refits)
    raise TrainingError(
        f"The winner failed on {_ATTEMPTS} bootstrap samples in a row ({failures[0]}). "
        "Train without `bootstrap`, or with simpler learners."
    )


def _draw(plan: TrainingPlan, random: np.random.Generator) -> Integers:
    """As many whole groups as the cohort has."""
    member_of, groups = pd.factorize(plan.patients[plan.order])
    drawn = random.integers(len(groups), size=len(groups))
    return plan.order.repeat(np.bincount(drawn, minlength=len(groups))[member_of])
