"""The records that boosting fits: one for each interval in which a patient was at risk."""

from dataclasses import dataclass

import numpy as np
from numba import float32, int32, uint8, uint16, uint64
from numpy.typing import NDArray

from jssl.arrays import Bytes, Flags, Floats, Singles
from jssl.compiled import kernel, reads, writes
from jssl.fitting.coarsening import Intervals
from jssl.hazards.trees import Trees

Nodes = NDArray[np.uint16]

_RECORDS_PER_PASS = 4096
_ONE = np.uint64(1)


@dataclass(frozen=True, eq=False)
class Periods:
    """`features` has a row for each feature's bins, then one for the interval's number.

    `expected` starts as the exposure, and `raise_rates` changes it in place.
    """

    features: Bytes
    event: Singles
    weight: Singles
    expected: Singles

    def __len__(self) -> int:
        return len(self.event)

    @classmethod
    def of(
        cls, binned: Bytes, event: Flags, weight: Floats, intervals: Intervals, chosen: Flags
    ) -> "Periods":
        """The records of the chosen rows."""
        rows, exposures = [], []
        for interval in range(len(intervals)):
            exposure = intervals.exposure(interval)
            rows.append(np.flatnonzero(chosen & (exposure > 1e-12) & (intervals.exit >= interval)))
            exposures.append(exposure[rows[-1]])
        row = np.concatenate(rows)
        features = np.empty((binned.shape[1] + 1, len(row)), np.uint8)
        features[:-1] = np.ascontiguousarray(binned.T).take(row, axis=1)
        features[-1] = np.arange(len(rows)).repeat(list(map(len, rows)))
        ends_here = event[row] & (intervals.exit[row] == features[-1])
        arrays = ends_here, weight[row], np.concatenate(exposures)
        return cls(features, *(array.astype(np.float32) for array in arrays))

    def sample(self, size: int, random: np.random.Generator) -> "Periods":
        """About that many, weighted to stand for all: half by events observed, half by expected.

        Rare events are thus kept whole, and so are the few patients at the highest risk.
        """
        chance = self.weight * (self.event + self.expected)
        chance *= size / chance.sum()
        kept = np.flatnonzero(random.random(len(self), np.float32) < chance)
        event, weight = self.event[kept], self.weight[kept]
        weight /= np.minimum(chance[kept], 1)
        weight *= (weight @ event) / (weight**2 @ event)
        return Periods(self.features.take(kept, axis=1), event, weight, self.expected[kept])

    def descend(self, tree: Trees) -> tuple[Nodes, Floats]:
        """Each record's node in one tree; and each node's events, observed and expected."""
        nodes = _descend(self.features, tree.feature, tree.right_bins, tree.child)
        return nodes, _totals(nodes, self.event, self.weight, self.expected, len(tree.child))

    def raise_rates(self, nodes: Nodes, log_rates: Floats) -> None:
        _multiply(self.expected, nodes, np.exp(log_rates).astype(np.float32))


@kernel(reads(uint8, 2), reads(uint16), reads(uint64), reads(int32))
def _descend(
    features: Bytes, feature: Nodes, right_bins: NDArray[np.uint64], child: NDArray[np.int32]
) -> Nodes:
    """A shallow tree is quickest split by split, over many records at once without a branch."""
    nodes = np.zeros(features.shape[1], np.uint16)
    for start in range(0, len(nodes), _RECORDS_PER_PASS):
        own = nodes[start : start + _RECORDS_PER_PASS]
        for node in range(len(child)):
            if child[node] == node:
                continue
            bins, right = features[feature[node], start : start + len(own)], right_bins[node]
            here, left, beside = np.uint16(node), np.uint16(child[node]), np.uint16(child[node] + 1)
            first = np.uint8(0)
            while first < 63 and not (right >> np.uint64(first)) & _ONE:
                first = np.uint8(first + 1)
            if right == ~np.uint64(0) << np.uint64(first):  # a threshold, compared as bytes
                for at in range(len(own)):
                    to = beside if bins[at] >= first else left
                    own[at] = to if own[at] == here else own[at]
            else:
                for at in range(len(own)):
                    to = beside if (right >> np.uint64(bins[at])) & _ONE else left
                    own[at] = to if own[at] == here else own[at]
    return nodes


@kernel(reads(uint16), reads(float32), reads(float32), reads(float32), int32)
def _totals(nodes: Nodes, event: Singles, weight: Singles, expected: Singles, count: int) -> Floats:
    # Neighbours add to different copies, so that none waits for the one before.
    totals = np.zeros((4, count, 2))
    for at in range(len(nodes)):
        totals[at & 3, nodes[at], 0] += weight[at] * event[at]
        totals[at & 3, nodes[at], 1] += weight[at] * expected[at]
    return totals.sum(axis=0).T


@kernel(writes(float32), reads(uint16), reads(float32))
def _multiply(expected: Singles, nodes: Nodes, factors: Singles) -> None:
    for at in range(len(nodes)):
        expected[at] *= factors[nodes[at]]
