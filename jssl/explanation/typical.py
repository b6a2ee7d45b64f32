"""The typical patient, and the risks of patients made from that one."""

from typing import Any

import numpy as np

from jssl.arrays import Floats
from jssl.covariates import Covariate, Patients
from jssl.covariates.disclosure import invented_number
from jssl.model import RiskModel

NOT_CAUSAL = (
    "This shows how the model uses each value, not what a treatment would do: changing a value "
    "need not change the risk by as much."
)


def outcome_names(model: RiskModel) -> list[str]:
    """Each cause, then the terminal one whether first or not."""
    return [*model.causes, *([f"overall_{model.terminal}"] if model.terminal else [])]


def typical_row(model: RiskModel, covariate_set: int) -> Floats:
    """Round numbers near the medians, and the commonest levels; NaN outside the set."""
    used = set(model.sets[covariate_set].record["covariates"])
    return np.array([_typical(c) if c.name in used else np.nan for c in model.schema.covariates])


def typical_patient(model: RiskModel) -> dict[str, Any]:
    covariates = model.schema.covariates
    return {c.name: c.typical if c.levels else invented_number(c) for c in covariates}


def _typical(covariate: Covariate) -> float:
    levels = covariate.levels
    return levels.index(str(covariate.typical)) if levels else invented_number(covariate)


def risks_of(
    model: RiskModel, values: Floats, covariate_set: int, time: float, start: float | None
) -> Floats:
    """(n, outcomes)."""
    patients = Patients(values, np.full(len(values), covariate_set), {}, [])
    curves = model.predict(patients, time, "course" if model.terminal else "risk", start)
    return curves[:, 1 : 1 + len(outcome_names(model)), 0]
