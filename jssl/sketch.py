"""Recognises many training rows at once in another cohort, and never a single one.

Each distinct row (its covariates and time) is hashed to a bucket and a sign. The sketch is each
bucket's sum of signs (a count sketch; Charikar, Chen and Farach-Colton 2002), plus Gaussian noise:

    S[b] = sum of sign(row) over the rows in bucket b + Normal(0, 3^2)

With V the same sums of another cohort, S . V estimates how many rows the two share. One patient
moves one bucket by a third of the noise's standard deviation, whatever the cohort's size. A test
for one patient at the 5% level therefore has a power under 10%, while hundreds of rows add up.
"""

import hashlib
import math
from typing import TYPE_CHECKING

import numpy as np
from typing_extensions import TypedDict

from jssl.arrays import Floats

if TYPE_CHECKING:
    from jssl.covariates import CovariateSchema
    from jssl.outcome import Outcome

_NOISE = 3.0
_ROWS_PER_BUCKET = 4
_FEWEST_BUCKETS, _MOST_BUCKETS = 1 << 10, 1 << 14
_CLEAR_Z = 4.0  # one-sided, 3 in 100,000
_SUPPORTED_Z = 2.5
_NOTABLE_SHARE, _MOST_ROWS = 0.05, 0.5
_MOST_EXTREMES, _MANY_VALUES = 0.75, 20


class Sketch(TypedDict):
    """`repeated` is the share of rows that equal another, rounded up to a twentieth."""

    buckets: list[int]
    repeated: float


def cohort_sketch(values: Floats, outcome: "Outcome", schema: "CovariateSchema") -> Sketch:
    """The sketch of a training cohort, as JSON. The same rows in any order give the same one."""
    rows, repeated = _distinct_rows(values, outcome, schema)
    wanted = 1 << (len(rows) // _ROWS_PER_BUCKET).bit_length()
    size = min(max(wanted, _FEWEST_BUCKETS), _MOST_BUCKETS)
    # Seeded by every row, so the noise is unknown to anyone who lacks a part of the cohort.
    random = np.random.default_rng(int.from_bytes(hashlib.sha256(rows.tobytes()).digest()))
    noisy = _bucket_sums(rows, size) + np.rint(random.normal(0, _NOISE, size))
    return Sketch(buckets=noisy.astype(int).tolist(), repeated=math.ceil(20 * repeated) / 20)


def shared_rows(
    sketch: Sketch, values: Floats, outcome: "Outcome", schema: "CovariateSchema"
) -> float:
    """Roughly what share of these rows were in the sketched cohort; 0 unless that is clear."""
    stored = np.array(sketch["buckets"], dtype=float)
    if not stored.any():
        return 0.0
    rows, repeated = _distinct_rows(values, outcome, schema)
    own = _bucket_sums(rows, len(stored))
    share = stored @ own / len(rows)
    error = math.sqrt(np.mean(stored**2) * (own @ own)) / len(rows)
    # With coarse values, other patients match too: as often as rows repeat (Good and Turing).
    by_chance = max(sketch["repeated"], repeated)
    bar = max(_CLEAR_Z * error, _NOTABLE_SHARE)
    if _has_training_extremes(values, schema):
        bar = min(bar, max(_SUPPORTED_Z * error, _MOST_ROWS))
    return float(min(share, 1.0)) if share - by_chance > bar else 0.0


def _has_training_extremes(values: Floats, schema: "CovariateSchema") -> bool:
    """A second sign, for cohorts too small to stand out from the noise: the very same ranges."""
    matches = []
    for column, covariate in zip(values.T, schema.covariates, strict=True):
        distinct = np.unique(column[np.isfinite(column)])
        if covariate.training_range and len(distinct) >= _MANY_VALUES:
            matches += np.isclose(distinct[[0, -1]], covariate.training_range, atol=0).tolist()
    return bool(matches) and sum(matches) >= _MOST_EXTREMES * len(matches)


def _distinct_rows(
    values: Floats, outcome: "Outcome", schema: "CovariateSchema"
) -> tuple[np.ndarray, float]:
    """The sorted hashes, and the share of rows that equal a row of another patient or group."""
    in_every_set = set.intersection(*map(set, schema.sets.values()))
    columns = [values[:, schema.names.index(name)] for name in sorted(in_every_set)]
    hashes = np.zeros(len(outcome), dtype=np.uint64)
    for column in (outcome.time, *columns):
        # Single precision survives saving a table again in any format.
        with np.errstate(over="ignore"):
            rounded = np.where(np.isnan(column), np.inf, column + 0.0).astype(np.float32)
        hashes = _mixed(hashes ^ rounded.view(np.uint32))
    if outcome.group is not None:
        _, first = np.unique(_mixed(hashes ^ outcome.group.astype(np.uint64)), return_index=True)
        hashes = hashes[first]
    rows, counts = np.unique(hashes, return_counts=True)
    return rows, float(counts[counts > 1].sum() / len(hashes))


def _mixed(state: np.ndarray) -> np.ndarray:
    """SplitMix64. It is spelt out, since stored sketches must outlive any package's hash."""
    state = state + np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


def _bucket_sums(rows: np.ndarray, size: int) -> Floats:
    signs = np.where(rows >> np.uint64(63), 1.0, -1.0)
    return np.bincount((rows % np.uint64(size)).astype(np.int64), signs, size).astype(float)
