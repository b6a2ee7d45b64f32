"""The method's formulas, written out slowly."""

import math

import numpy as np


def states(cumulative):
    """At risk, each cause, censored, from one patient's hazards (causes then censoring, T)."""
    *causes, censoring = np.diff(cumulative, prepend=0.0)
    at_risk, entered, curves = 1.0, [0.0] * len(cumulative), []
    for step in range(len(censoring)):
        total = sum(jumps[step] for jumps in causes)
        after_events = at_risk * math.exp(-total)
        for k, jumps in enumerate(causes):
            entered[k] += (at_risk - after_events) * jumps[step] / total if total else 0.0
        at_risk = after_events * math.exp(-censoring[step])
        entered[-1] += after_events - at_risk
        curves.append([at_risk, *entered])
    return np.array(curves).T


def loss_by_state(hazards, values, time, status, horizon, entry=None, weight=None):
    """The exact integral over every jump after entry, averaged over the patients."""
    entry = np.zeros(len(time)) if entry is None else entry
    times = np.unique(np.concatenate([[0.0], time, entry, *(hazard.times for hazard in hazards)]))
    times = times[times < horizon]
    widths = np.diff(times, append=horizon)
    cumulative = np.stack([hazard.cumulative(values, times) for hazard in hazards], axis=1)
    losses = []
    for own, own_time, own_status, begin in zip(cumulative, time, status, entry, strict=True):
        seen = np.zeros((len(own) + 1, len(times)))
        seen[0] = times < own_time
        seen[own_status or -1] = times >= own_time
        if begin > 0:
            own = np.maximum(own - own[:, times <= begin][:, -1:], 0)
        losses.append((states(own) - seen) ** 2 @ (widths * (times >= begin)))
    return np.average(losses, axis=0, weights=weight)
