"""The joint loss of a finished model on some patients."""

from functools import partial

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.covariates import Patients
from jssl.errors import DataError
from jssl.model import FittedSet, RiskModel
from jssl.model.averaging import over_levels
from jssl.outcome import Outcome
from jssl.training.grid import LossGrid
from jssl.training.loss import outcome_losses, total_weight

_PATIENTS_PER_CHUNK = 4096


def joint_loss(model: RiskModel, patients: Patients, outcome: Outcome) -> float:
    if len(patients.values) != len(outcome):
        raise DataError(f"X has {len(patients.values)} rows and y has {len(outcome)}.")
    grid = LossGrid.of(outcome.time, outcome.status, model.horizon, outcome.entry)
    total = 0.0
    for number, fitted in enumerate(model.sets):
        own = np.flatnonzero(patients.covariate_set == number)
        for start in range(0, len(own), _PATIENTS_PER_CHUNK):
            rows = own[start : start + _PATIENTS_PER_CHUNK]
            some = outcome.take(rows)
            by_patient = partial(_jumps, grid, fitted, some.entry)
            jumps = over_levels(by_patient, patients.values[rows], model.level_shares)
            by_transition = np.ascontiguousarray(jumps.transpose(1, 2, 0), np.float32)
            total += outcome_losses(grid, list(by_transition[:, None]), some).sum()
    return float(total / total_weight(outcome))


def _jumps(
    grid: LossGrid, fitted: FittedSet, entry: Floats | None, values: Floats, rows: Integers | slice
) -> np.ndarray:
    """(n, transitions, cells)."""
    values, entry = fitted.complete(values), None if entry is None else entry[rows]
    return np.stack([grid.jumps(hazard, values, entry).T for hazard in fitted.hazards], axis=1)
