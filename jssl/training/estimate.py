"""Roughly what a training will need, before it starts."""

from typing import Any

from joblib import effective_n_jobs

from jssl.records import Estimate
from jssl.training.cross_validation import KEPT_BYTES
from jssl.training.library import count_terms
from jssl.training.plan import TrainingPlan

# Measured on the presets: the interpreter with its libraries, and a running fold's copies.
_IDLE_BYTES = 400 * 2**20
_FOLD_BYTES_PER_ROW, _FOLD_BYTES_PER_CELL = 250, 50
_MOST_JUMPS, _BYTES_PER_JUMP, _BYTES_PER_TERM = 2000, 16, 100
_BYTES_PER_COVARIATE = 400


def estimate_needs(plan: TrainingPlan, n_jobs: int | None = -1) -> Estimate:
    n_rows, n_terms = len(plan.values), count_terms(plan.schema)
    combine = sum if plan.selection == "ensemble" else max
    one_set = sum(
        combine(_stored_bytes(learner, n_rows, n_terms, plan.bootstrap) for learner in own.values())
        for own in plan.libraries
    )
    artifact = len(plan.schema.sets) * one_set + _BYTES_PER_COVARIATE * len(plan.schema.names)
    per_fold = n_rows * (_FOLD_BYTES_PER_ROW + _FOLD_BYTES_PER_CELL * n_terms)
    folds = min(effective_n_jobs(n_jobs), len(plan.folds)) * per_fold
    kept = min(KEPT_BYTES, 400 * n_rows * plan.repeats * sum(map(len, plan.libraries)))
    memory = _IDLE_BYTES + 3 * plan.values.nbytes + folds + 2 * artifact
    return Estimate(memory_bytes=memory + 2 * kept * (combine is sum), artifact_bytes=artifact)


def _stored_bytes(learner: Any, n_rows: int, n_terms: int, n_refits: int) -> int:
    """A learner with trees states their size; any other is taken for a regression."""
    regression = _BYTES_PER_JUMP * min(n_rows // 2, _MOST_JUMPS) + _BYTES_PER_TERM * n_terms
    trees = learner.stored_bytes(n_rows, n_refits) if hasattr(learner, "stored_bytes") else 0
    return (1 + n_refits) * regression + trees
