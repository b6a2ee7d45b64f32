"""Slow, literal formulas. Every patient has a mass, so that they can be differentiated."""

import numpy as np
import pandas as pd

from jssl.outcome import OutcomeSpec, parse_outcome


def outcome_of(time, status, n_causes=2):
    causes = {str(code): f"cause_{code}" for code in range(1, n_causes + 1)}
    spec = OutcomeSpec(time="time", status="status", censored=0, causes=causes)
    return parse_outcome(pd.DataFrame({"time": time, "status": status}), spec)


def as_array(risk, n_causes=2):
    """The same risks for every cause, at one time."""
    return np.tile(np.asarray(risk, dtype=float)[:, None, None], (1, 1 + n_causes, 1))


def tied_cohort(seed, n=60):
    """Whole-number times from 0, two causes, and risks with ties."""
    rng = np.random.default_rng(seed)
    risk = rng.integers(1, 15, n) / 20
    status = np.where(rng.random(n) < risk, 1, rng.choice([0, 0, 2], n))
    return outcome_of(rng.integers(0, 9, n), status), risk


def entered(outcome, s):
    if outcome.entry is None:
        return np.ones(len(outcome), bool)
    return (outcome.entry < s) | (outcome.entry == 0)


def weights_with_entry(outcome, t, mass):
    """The probability that reaches each time, shared among those who are at risk there."""
    time, status = outcome.time, outcome.status
    result, survival = np.zeros(len(time)), 1.0
    for s in [*np.unique(time[time < t]), t]:
        at_risk = entered(outcome, s) & (time >= s)
        leaving = at_risk & ((s == t) | ((time == s) & (status > 0)))
        result[leaving] = survival * mass[leaving] / mass[at_risk].sum()
        survival -= result[leaving].sum()
    return result


def weights(outcome, t, mass):
    if outcome.entry is not None:
        return weights_with_entry(outcome, t, mass)
    time, status = outcome.time, outcome.status
    result = np.zeros(len(time))
    for i in np.flatnonzero((status > 0) | (time >= t)):
        survival = 1.0
        for s in np.unique(time[time < min(time[i], t)]):
            censored = mass[(time == s) & (status == 0)].sum()
            survival *= 1 - censored / (censored + mass[time > s].sum())
        result[i] = mass[i] / survival
    return result / mass.sum()


def aalen_johansen(outcome, cause, t, mass):
    time, status = outcome.time, outcome.status
    survival, risk = 1.0, 0.0
    for s in np.unique(time[time <= t]):
        at_risk = mass[entered(outcome, s) & (time >= s)].sum()
        risk += survival * mass[(time == s) & (status == cause)].sum() / at_risk
        survival *= 1 - mass[(time == s) & (status > 0)].sum() / at_risk
    return risk


def figures(outcome, risk, cause, t, mass):
    weight = weights(outcome, t, mass)
    event = (outcome.status == cause) & (outcome.time <= t)
    observed = aalen_johansen(outcome, cause, t, mass)
    pairs = np.outer(weight * event, weight * ~event)
    concordant = (risk[:, None] > risk) + 0.5 * (risk[:, None] == risk)
    brier = weight @ (event - risk) ** 2
    treated = risk >= 0.3
    return {
        "observed": observed,
        "observed_expected": observed
        / np.average(risk, weights=mass if outcome.entry is None else weight),
        "brier": brier,
        "null_brier": observed * (1 - observed),
        "ipa": 1 - brier / (observed * (1 - observed)),
        "auc": (pairs * concordant).sum() / pairs.sum(),
        "net_benefit": weight @ (treated & event) - weight @ (treated & ~event) * 0.3 / 0.7,
    }


def standard_errors(statistics, n, step=1e-6, group=None):
    """From the numerical derivative of each statistic with respect to each group's mass."""
    centre, group = statistics(np.ones(n)), np.arange(n) if group is None else group
    nudged = [statistics(1 + step * (group == each)) for each in np.unique(group)]
    return {
        name: np.std([(each[name] - value) / step for each in nudged], ddof=1) * len(nudged) ** 0.5
        for name, value in centre.items()
    }
