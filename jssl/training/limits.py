"""Where the training data stop carrying a fitted model."""

from collections.abc import Iterator, Sequence

import numpy as np

from jssl.arrays import Floats
from jssl.hazards import Hazard, MixtureHazard, ProportionalHazard
from jssl.model.reach import FlatTail, Reach, ShortStratum
from jssl.outcome import Outcome
from jssl.training.risk_sets import at_risk_sums
from jssl.training.sample import Sample

_ENOUGH_AT_RISK = 10
# A tail is the outermost 2.5% of patients; in a small cohort 30 of them, but at most a tenth.
_TAIL_SHARE, _TAIL_PATIENTS, _LARGEST_TAIL_SHARE = 0.025, 30, 0.1
_PROBES = 8
# In log hazard: the risk has moved by half on the way to the tail, and moves under 5% within it.
_STEEP, _FLAT = 0.4, 0.05
# Among more covariates than this, no single one is steep.
_MOST_COVARIATES = 300
_MOST_ROWS = 200_000


def reach_of(sample: Sample, causes: Sequence[Hazard]) -> Reach:
    longest = float(sample.outcome.time.max())
    strata = {str(each.values): each for hazard in causes for each in _short_strata(sample, hazard)}
    return Reach(
        flat_tails=tuple(_flat_tails(sample, causes)),
        short_strata=tuple(strata.values()),
        followed_until=longest,
    )


def earliest_time(outcome: Outcome) -> float:
    """From when on enough patients are at risk, up to the time when most are."""
    if outcome.entry is None:
        return 0.0
    entries = np.unique(outcome.entry)
    just_after = np.nextafter(entries, np.inf)
    at_risk = at_risk_sums(np.ones(len(outcome)), outcome.time, outcome.entry, just_after)
    thin = np.flatnonzero(at_risk[: at_risk.argmax()] < _ENOUGH_AT_RISK)
    return float(entries[thin[-1] + 1 if len(thin) else 0])


def _flat_tails(sample: Sample, causes: Sequence[Hazard]) -> Iterator[FlatTail]:
    """Walk a typical patient out along each number, and see whether a steep risk levels off."""
    columns = [c for c in sample.usable if sample.covariates[c].levels is None]
    values = sample.values[:: len(sample.values) // _MOST_ROWS + 1]
    count = int(
        min(max(_TAIL_SHARE * len(values), _TAIL_PATIENTS), _LARGEST_TAIL_SHARE * len(values))
    )
    if not 0 < len(columns) <= _MOST_COVARIATES or count < 2:
        return
    ordered = np.sort(values, axis=0)
    typical, inward = ordered[len(ordered) // 2], np.geomspace(count, 1, _PROBES).astype(int) - 1
    places = [(column, side) for column in columns for side in (-1, 1)]
    rows = np.tile(typical, (len(places), _PROBES + 2, 1))
    for own, (column, side) in zip(rows, places, strict=True):
        tail = ordered[::-side, column][inward]
        own[1:, column] = *tail, tail[-1] + side * np.ptp(ordered[:, column]) / 2
    paths = [_log_rates(hazard, rows, sample.plan.horizon) for hazard in causes]
    for place, (column, side) in enumerate(places):
        levels_off = [
            step
            for step in range(1, _PROBES + 1)
            for path in (own[place] for own in paths)
            if abs(path[step] - path[0]) > _STEEP and np.ptp(path[step:]) < _FLAT
        ]
        if levels_off:
            yield FlatTail(column=column, side=side, edge=rows[place, levels_off[0], column])


def _log_rates(hazard: Hazard, rows: Floats, horizon: float) -> Floats:
    cumulative = hazard.cumulative(rows.reshape(-1, rows.shape[2]), np.array([horizon]))
    return np.log(np.maximum(cumulative, 1e-300)).reshape(rows.shape[:2])


def _short_strata(sample: Sample, hazard: Hazard) -> Iterator[ShortStratum]:
    for part in hazard.parts if isinstance(hazard, MixtureHazard) else (hazard,):
        if not isinstance(part, ProportionalHazard) or not len(part.strata):
            continue
        own = sample.values[:, part.strata_columns]
        for key in part.strata:
            until = sample.outcome.time[(own == key).all(axis=1)].max(initial=0)
            if until < sample.plan.horizon:
                values = dict(zip(part.strata_columns.tolist(), key.tolist(), strict=True))
                yield ShortStratum(values=values, until=until)
