"""Decision trees over binned covariates, and the sum of what their leaves hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import float32, int32, int64, uint8, uint16, uint64
from numpy.typing import NDArray

from jssl.arrays import Bytes, Flags, Integers, Singles
from jssl.compiled import kernel, reads, step
from jssl.hazards.base import require, require_array, require_indices

# Rows go down a tree side by side, so that one's memory wait hides behind another's work.
_ABREAST = 16
_ROWS_PER_PASS = 2048


@dataclass(frozen=True, eq=False)
class Trees:
    """All trees' nodes in one table; a tree's nodes start at its entry in `roots`.

    A row at a node moves to `child`, or to `child + 1` if its bin of `feature` is among the bits
    of `right_bins`. A leaf is its own child and has no such bits. `leaf` numbers the leaves.
    """

    roots: Integers
    feature: NDArray[np.uint16]
    right_bins: NDArray[np.uint64]
    child: NDArray[np.int32]
    leaf: NDArray[np.int32]

    @classmethod
    def joined(cls, parts: Sequence["Trees"]) -> "Trees":
        """One table of all those trees, with their leaves numbered through."""
        first_node = np.cumsum([0, *(len(part.child) for part in parts)])
        first_leaf = np.cumsum([0, *(part.leaf.max() + 1 for part in parts)])
        return cls(
            np.concatenate([part.roots + first_node[k] for k, part in enumerate(parts)]),
            np.concatenate([part.feature for part in parts]),
            np.concatenate([part.right_bins for part in parts]),
            np.concatenate([part.child + int(first_node[k]) for k, part in enumerate(parts)]),
            np.concatenate([part.leaf + int(first_leaf[k]) for k, part in enumerate(parts)]),
        )

    @property
    def is_split(self) -> Flags:
        return self.child != np.arange(len(self.child))

    def sum_tables(self, bins: Bytes, tables: NDArray[np.uint16], weight: Singles) -> Singles:
        """For each row, the sum over trees of its leaf's table times that leaf's weight."""
        return _sum_tables(
            bins, self.roots, self.feature, self.right_bins, self.child, self.leaf, tables, weight
        )

    def check(self, n_features: int, n_leaves: int) -> None:
        require_array(self.child, "tree children", np.int32, None)
        n_nodes = len(self.child)
        require_array(self.roots, "tree roots", np.int64, None)
        require_array(self.feature, "tree features", np.uint16, n_nodes)
        require_array(self.right_bins, "tree splits", np.uint64, n_nodes)
        require_array(self.leaf, "tree leaves", np.int32, n_nodes)
        require(len(self.roots) > 0, "there are no trees")
        require_indices(self.roots, "a tree's root", n_nodes)
        require_indices(self.feature, "a tree's feature", n_features)
        require_indices(self.leaf, "a tree's leaf", n_leaves)
        # Children that only point forwards make every walk end.
        ahead = self.child - np.arange(n_nodes)
        is_split = (ahead > 0) & (self.child < n_nodes - 1)
        is_leaf = (ahead == 0) & (self.right_bins == 0)
        require(np.all(is_split | is_leaf), "a tree's child is out of range")


@step
def _descend(
    bins: Bytes,
    first_row: int,
    nodes: NDArray[np.uint32],
    count: int,
    feature: NDArray[np.uint16],
    right_bins: NDArray[np.uint64],
    child: NDArray[np.int32],
) -> None:
    moved = np.uint32(1)
    while moved:
        moved = np.uint32(0)
        for lane in range(count):
            node = nodes[lane]
            own_bin = bins[np.uint64(first_row + lane), feature[node]]
            right = (right_bins[node] >> np.uint64(own_bin)) & np.uint64(1)
            nodes[lane] = np.uint32(child[node]) + np.uint32(right)
            moved |= nodes[lane] ^ node


@kernel(
    reads(uint8, 2),
    reads(int64),
    reads(uint16),
    reads(uint64),
    reads(int32),
    reads(int32),
    reads(uint16, 2),
    reads(float32),
)
def _sum_tables(
    bins: Bytes,
    roots: Integers,
    feature: NDArray[np.uint16],
    right_bins: NDArray[np.uint64],
    child: NDArray[np.int32],
    leaf: NDArray[np.int32],
    tables: NDArray[np.uint16],
    weight: Singles,
) -> Singles:
    sums = np.zeros((len(bins), tables.shape[1]), np.float32)
    nodes = np.empty(_ABREAST, np.uint32)
    for start in range(0, len(bins), _ROWS_PER_PASS):
        stop = min(start + _ROWS_PER_PASS, len(bins))
        for root in roots:
            for first in range(start, stop, _ABREAST):
                count = min(_ABREAST, stop - first)
                nodes[:] = root
                _descend(bins, first, nodes, count, feature, right_bins, child)
                for lane in range(count):
                    row, reached = np.uint64(first + lane), np.uint32(leaf[nodes[lane]])
                    share = weight[reached]
                    for cell in range(tables.shape[1]):
                        sums[row, cell] += share * np.float32(tables[reached, cell])
    return sums
