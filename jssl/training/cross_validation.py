"""One fold's work: fit every learner once, then score every tuple on the held-out rows."""

import io
import json
from dataclasses import dataclass, replace

import numpy as np

from jssl.arrays import Floats, Integers, Singles
from jssl.hazards import Hazard
from jssl.outcome import Outcome
from jssl.training.grid import LossGrid
from jssl.training.loss import outcome_losses, total_weight
from jssl.training.plan import TrainingPlan
from jssl.training.sample import Sample, fit_learner, reason_for

_PATIENTS_PER_CHUNK = 4096
_PATIENTS_REVIEWED = 20_000
_MOST_PATIENTS_SCORED = 60_000
# The most that is kept of the held-out hazards, over all folds of one covariate set.
KEPT_BYTES = 160 * 2**20

# The transition's number, the learner's number, and a text.
Note = tuple[int, int, str]


@dataclass(frozen=True, eq=False)
class FoldResult:
    """`losses` is each tuple's mean loss by state; it is empty if there are too many tuples.

    The ensemble and the search by transition need the held-out hazards themselves. Then `jumps`
    holds them, (learners of all transitions, cells, patients). `rates` has each cause learner's
    hazard by the horizon. Both are for the first patients of `held_out`.
    """

    losses: Floats
    jumps: Singles
    rates: Singles
    failures: list[Note]
    warnings: list[Note]

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        notes = np.array(json.dumps([self.failures, self.warnings]))
        np.savez(file, self.losses, self.jumps, self.rates, notes)
        return file.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "FoldResult":
        with np.load(io.BytesIO(content), allow_pickle=False) as stored:
            losses, jumps, rates, notes = stored.values()
        failures, warnings = (list(map(tuple, own)) for own in json.loads(notes.item()))
        return cls(losses, jumps, rates, failures, warnings)


def held_out(plan: TrainingPlan, number: int) -> tuple[Integers, Outcome]:
    """The rows that a fold scores, shuffled so that the first few are a random sample.

    A huge fold keeps its rare statuses whole, and thins and weights the common ones. Every tuple
    is scored on the same rows, so their differences stay sharp.
    """
    rows = plan.in_order(plan.folds[number].held_out)
    random = np.random.default_rng([plan.seed, number])
    rows = random.permutation(rows)
    outcome = plan.outcome.take(rows)
    if len(rows) <= _MOST_PATIENTS_SCORED:
        return rows, outcome
    counts = np.bincount(outcome.status)
    most = _MOST_PATIENTS_SCORED // np.count_nonzero(counts)
    own = [np.flatnonzero(outcome.status == status)[:most] for status in range(len(counts))]
    kept = random.permutation(np.concatenate(own))
    outcome = outcome.take(kept)
    weight = np.maximum(counts / most, 1)[outcome.status]
    return rows[kept], replace(
        outcome, weight=weight if outcome.weight is None else weight * outcome.weight
    )


def run_fold(plan: TrainingPlan, covariate_set: str, number: int, grid: LossGrid) -> FoldResult:
    fold = plan.folds[number]
    sample = Sample.of(plan, covariate_set, fold.fitted_rows(len(plan.values)), stream=number + 1)
    hazards, failures, warnings = fit_libraries(sample)

    shape = [len(library) for library in plan.libraries]
    places = [(transition, learner) for transition, n in enumerate(shape) for learner in range(n)]
    scored, observed = held_out(plan, number)
    n_kept = min(len(scored), _kept_per_fold(plan, grid))
    scored = scored if plan.is_exhaustive else scored[:n_kept]
    kept = np.zeros((len(places), len(grid.times), n_kept), np.float32)
    losses = np.zeros((*shape, len(shape) + 1) if plan.is_exhaustive else 0)
    rates = []
    for start in range(0, len(scored), _PATIENTS_PER_CHUNK):
        rows = scored[start : start + _PATIENTS_PER_CHUNK]
        values, outcome = (
            sample.complete(plan.values[rows]),
            observed.take(slice(start, start + len(rows))),
        )
        jumps = np.zeros((len(places), len(grid.times), len(rows)), np.float32)
        for place, own in zip(places, jumps, strict=True):
            if place in hazards:
                try:
                    own[:] = grid.jumps(hazards[place], values, outcome.entry)
                except Exception as error:
                    failures.append((*place, reason_for(error)))
                    del hazards[place]
        kept[:, :, start : start + len(rows)] = jumps[:, :, : max(n_kept - start, 0)]
        if start < _PATIENTS_REVIEWED:
            rates.append(jumps[: -shape[-1]].sum(axis=1))
            for place, own in zip(places, rates[-1], strict=False):
                if outcome.entry is not None and place in hazards:  # its jumps start at entry
                    own[:] = grid.jumps(hazards[place], values).sum(axis=0)
        if plan.is_exhaustive:
            losses += outcome_losses(grid, np.split(jumps, np.cumsum(shape[:-1])), outcome)
    return FoldResult(losses / total_weight(observed), kept, np.hstack(rates), failures, warnings)


def fit_libraries(sample: Sample) -> tuple[dict[tuple[int, int], Hazard], list[Note], list[Note]]:
    """The hazards by (transition, learner), the failures, and the warnings."""
    hazards, failures, warnings = {}, [], []
    for transition, library in enumerate(sample.plan.libraries):
        data = sample.transition(transition)
        for number, learner in enumerate(library.values()):
            try:
                hazards[transition, number], notes = fit_learner(learner, data)
            except MemoryError:
                raise  # the machine's fault: leaving the learner out would change the result
            except Exception as error:
                failures.append((transition, number, reason_for(error)))
            else:
                warnings += [(transition, number, note) for note in notes]
    return hazards, failures, warnings


def _kept_per_fold(plan: TrainingPlan, grid: LossGrid) -> int:
    if plan.selection == "discrete" and plan.is_exhaustive:
        return 0
    bytes_per_patient = 4 * len(grid.times) * sum(map(len, plan.libraries))
    return max(1, KEPT_BYTES // (bytes_per_patient * len(plan.folds)))
