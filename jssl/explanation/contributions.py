"""Why this risk: the difference from a typical patient, shared among the values that differ.

    contribution of j = mean over orders of [risk with j and those before it] - [risk without j]

A value that is not yet taken stays the typical patient's. These are Shapley values against one
baseline (Sundararajan and Najmi, ICML 2020). Every order adds up to the whole difference, so their
mean does too, even where only some orders are tried.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from jssl.arrays import Flags, Floats
from jssl.covariates import Patients
from jssl.errors import DataError
from jssl.explanation.typical import (
    NOT_CAUSAL,
    outcome_names,
    risks_of,
    typical_patient,
    typical_row,
)
from jssl.model import RiskModel

# Up to this many differing values, every subset of them is predicted.
_MOST_EXACT = 10
PREDICTIONS_PER_PATIENT = 2**_MOST_EXACT
_CELLS_PER_CHUNK = 1 << 22


@dataclass(frozen=True, eq=False)
class Explanation:
    """Each patient's risk, as the typical patient's plus a contribution from each covariate.

    Attributes
    ----------
    outcomes, covariates : list of str
        The K causes, with any overall risk last; and the p covariates.
    risk, typical_risk : ndarray, (n, K)
        The typical risk differs between patients only with their covariate sets.
    contributions : ndarray, (n, K, p)
        They add up to ``risk - typical_risk``.
    typical : dict
        The typical patient.
    note : str
        To show with them: they are not effects of treatment.

    Examples
    --------
    See `explain`.
    """

    time: float
    outcomes: list[str]
    covariates: list[str]
    risk: Floats
    typical_risk: Floats
    contributions: Floats
    typical: dict[str, Any]
    note: str = NOT_CAUSAL

    def to_frame(self) -> pd.DataFrame:
        """A row for each patient and outcome, and a column for each covariate."""
        rows = [range(len(self.risk)), self.outcomes]
        index = pd.MultiIndex.from_product(rows, names=["patient", "outcome"])
        return pd.DataFrame(self.contributions.reshape(len(index), -1), index, self.covariates)


def explain(
    model: RiskModel, patients: Patients, time: float | None = None, event_free_at: Any = None
) -> Explanation:
    """Which of each patient's values raise and lower their risks, against a typical patient.

    Parameters
    ----------
    model : RiskModel
    patients : Patients
        From ``model.schema.encode``. The estimator's own `explain` takes a table.
    time : float, optional
        The horizon by default.
    event_free_at : float or array, (n,), optional

    Returns
    -------
    Explanation

    Raises
    ------
    DataError
        For a patient or a time that the model cannot take.

    Examples
    --------
    >>> import numpy as np
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(cohort.X, cohort.y)
    >>> why = model.explain(cohort.X[:2], 36)
    >>> np.allclose(why.contributions.sum(axis=2), why.risk - why.typical_risk)
    True
    """
    times = model.check_times(model.horizon if time is None else time, "time")
    if len(times) > 1:
        raise DataError("Give one time.", "time")
    names, time = outcome_names(model), float(times[0])
    output: Any = "course" if model.terminal else "risk"
    risk = model.predict(patients, time, output, event_free_at)[:, 1 : 1 + len(names), 0]
    starts = [None] * len(risk) if event_free_at is None else np.resize(event_free_at, len(risk))
    typical_risk = np.empty(risk.shape)
    contributions = np.zeros((*risk.shape, patients.values.shape[1]))
    typical_rows = [typical_row(model, number) for number in range(len(model.sets))]
    for row, (own, number) in enumerate(zip(patients.values, patients.covariate_set, strict=True)):
        typical = typical_rows[number]
        differs = np.flatnonzero((own != typical) & ~np.isnan(typical))
        risks = partial(risks_of, model, covariate_set=number, time=time, start=starts[row])
        typical_risk[row] = risks(typical[None])[0]
        shares = _every_subset if len(differs) <= _MOST_EXACT else _some_orders
        value_of = partial(_mixed, risks, typical, own, differs)
        contributions[row][:, differs] = shares(value_of, len(differs), len(own)).T
    return Explanation(
        time, names, model.schema.names, risk, typical_risk, contributions, typical_patient(model)
    )


def _mixed(
    risks: Callable[[Floats], Floats], typical: Floats, own: Floats, differs: Any, taken: Flags
) -> Floats:
    """The risks of typical patients who each have some of this patient's values."""
    rows = np.tile(typical, (len(taken), 1))
    rows[:, differs] = np.where(taken, own[differs], typical[differs])
    return risks(rows)


def _every_subset(value_of: Callable[[Flags], Floats], count: int, _width: int) -> Floats:
    subsets = np.arange(2**count)
    taken = (subsets[:, None] >> np.arange(count)) & 1 == 1
    values, sizes = value_of(taken), taken.sum(axis=1)
    chance = np.array([1 / (count * math.comb(count - 1, size)) for size in range(count)])
    shares = np.empty((count, values.shape[1]))
    for place in range(count):
        without = subsets[~taken[:, place]]
        shares[place] = chance[sizes[without]] @ (values[without + (1 << place)] - values[without])
    return shares


def _some_orders(value_of: Callable[[Flags], Floats], count: int, width: int) -> Floats:
    """Each order with its reverse, which makes interactions of two values exact."""
    random, steps = np.random.default_rng(0), np.arange(count + 1)
    places = [random.permutation(count) for _ in range(PREDICTIONS_PER_PATIENT // (2 * count) + 1)]
    chunks = np.array_split(steps, count * width // _CELLS_PER_CHUNK + 1)
    gains = []
    for place in places + [count - 1 - own for own in places]:
        path = np.concatenate([value_of(place < chunk[:, None]) for chunk in chunks])
        gains.append(np.diff(path, axis=0)[place])
    return np.mean(gains, axis=0)
