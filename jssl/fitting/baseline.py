"""Strata, and the baseline hazard that completes a proportional model.

Its jumps are those of `partial_likelihood`. Without covariates, e tied events among n at risk give
1/n + 1/(n - 1) + ... + 1/(n - e + 1) (Fleming and Harrington, Commun Stat 1984).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.fitting.data import TransitionData
from jssl.fitting.design import Design, with_absent_levels
from jssl.fitting.partial_likelihood import RiskSets, bounded
from jssl.hazards import ProportionalHazard

MAX_JUMPS = 2000
MAX_STRATA = 500


@dataclass(frozen=True, eq=False)
class Stratification:
    """`order` puts the rows in the order of `risk_sets`; `keys` has each stratum's values."""

    columns: Integers
    keys: Floats
    order: Integers | slice
    risk_sets: RiskSets

    @classmethod
    def of(cls, data: TransitionData, names: Sequence[str] | None = None) -> "Stratification":
        columns = np.array(data.columns(names or ()), np.int64)
        if not len(columns):
            return cls(columns, np.zeros((0, 0)), slice(None), RiskSets.of(data))
        keys, stratum, sizes = np.unique(
            data.values[:, columns], axis=0, return_inverse=True, return_counts=True
        )
        if len(keys) > min(MAX_STRATA, max(2, len(data) // 2)):
            raise ValueError(f"{data.names(columns)} make {len(keys)} strata; group their values")
        if len(keys) < math.prod(len(np.unique(key)) for key in keys.T):
            data.warn(
                f"some combinations of {data.names(columns)} have no patients; "
                "those get the baseline of all strata pooled."
            )
        order = np.argsort(stratum.ravel(), kind="stable")
        risk_sets = RiskSets.of(data).take(order, np.append(0, sizes.cumsum()))
        return cls(columns, np.ascontiguousarray(keys), order, risk_sets)


def proportional_hazard(
    data: TransitionData,
    design: Design,
    coefficients: Floats,
    standard_errors: Floats | None = None,
    strata: Stratification | None = None,
) -> ProportionalHazard:
    """Add Efron's baseline, up to the horizon, to fitted coefficients."""
    rate = np.exp(bounded(design.matrix @ coefficients))
    strata = strata or Stratification.of(data)
    jumps, _ = (RiskSets.of(data) if len(strata.keys) else strata.risk_sets).hazard_jumps(rate)
    times = kept_times(data.time, jumps, data.horizon)
    curves = [curve(data.time, jumps, times)]
    if len(strata.keys):
        jumps, _ = strata.risk_sets.hazard_jumps(rate[strata.order])
        for first, stop in pairwise(strata.risk_sets.bounds):
            curves.append(curve(strata.risk_sets.time[first:stop], jumps[first:stop], times))
    terms, coefficients = with_absent_levels(data, design.terms, coefficients)
    errors = np.zeros(len(terms))
    if standard_errors is not None:
        errors[: len(standard_errors)] = standard_errors
    return ProportionalHazard(
        times,
        np.array(curves),
        terms,
        np.ascontiguousarray(coefficients),
        errors,
        strata.columns,
        strata.keys,
    )


def nelson_aalen(data: TransitionData, strata: Stratification | None = None) -> ProportionalHazard:
    return proportional_hazard(
        data, Design.standardized(data.values, []), np.zeros(0), None, strata
    )


def kept_times(time: Floats, jumps: Floats, horizon: float) -> Floats:
    """Every jump's time; past MAX_JUMPS, those that cut hazard and events in equal parts.

    A large jump is then always kept, and the curve is exact at each kept time.
    """
    within = (jumps > 0) & (time <= horizon)
    times, jumps = time[within], jumps[within]
    if len(times) <= MAX_JUMPS:
        return times
    progress = (jumps / jumps.sum() + 1 / len(jumps)).cumsum()
    parts = np.linspace(0, progress[-1], MAX_JUMPS + 1)[1:]
    return times[np.unique(progress.searchsorted(parts))]


def curve(time: Floats, jumps: Floats, times: Floats) -> Floats:
    cumulative = np.append(0, jumps.cumsum())
    return np.append(0, cumulative[time.searchsorted(times, side="right")])
