"""Finished folds and refits, kept so that an interrupted training can resume."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Callable, MutableMapping
from typing import TypeVar

import numpy as np

from jssl.records import package_versions
from jssl.training.plan import TrainingPlan

Result = TypeVar("Result")


class Checkpoints:
    """Keys hold a digest of all that a task depends on, so a stale one is never used."""

    def __init__(
        self, store: MutableMapping[str, bytes] | None, plan: TrainingPlan, covariate_set: str
    ) -> None:
        self._store = store
        self._prefix = "" if store is None else _digest(plan, covariate_set)

    def get(self, task: str, read: Callable[[bytes], Result]) -> Result | None:
        content = None if self._store is None else self._store.get(f"{self._prefix}-{task}")
        try:
            return read(content) if content else None
        except (zipfile.BadZipFile, zlib.error, ValueError, KeyError, EOFError):
            return None  # what is damaged is simply computed again

    def put(self, task: str, write: Callable[[], bytes]) -> None:
        if self._store is not None:
            self._store[f"{self._prefix}-{task}"] = write()


def _digest(plan: TrainingPlan, covariate_set: str) -> str:
    learners = [[repr(learner) for learner in library.values()] for library in plan.libraries]
    options = [plan.horizon, plan.selection, plan.seed, plan.coarse_ties, learners, covariate_set]
    digest = hashlib.sha256(
        json.dumps([options, plan.schema.to_dict(), package_versions()]).encode()
    )
    arrays = {"values": plan.values} | vars(plan.outcome)
    for name, array in arrays.items():
        if isinstance(array, np.ndarray):
            digest.update(name.encode())
            digest.update(np.ascontiguousarray(array).data)
    for fold in plan.folds:
        digest.update(fold.held_out.tobytes() + b"|" + fold.fitted_rows(len(plan.values)).tobytes())
    return digest.hexdigest()[:24]
