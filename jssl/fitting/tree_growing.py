"""The compiled kernel that grows survival trees from histograms.

Each row has a cell, 2 * interval + event. At a node, the node's own hazard gives each row its
expected events, and a split is scored by the log-rank statistic in Peto's approximation,

    (O - E)^2 / (E * E' / (E + E'))

with O and E the weighted events observed and expected on one side, and E' on the other. A row's
size, observed and expected events are packed in one 64-bit word, so that a histogram costs one
addition per row. Sizes have 16 bits, so a tree takes at most 65,535 rows.

The steps cannot move to other files: Numba's cache would not see them change.
"""

import numpy as np
from numba import boolean, float64, int64, uint8, uint64
from numpy.typing import NDArray

from jssl.arrays import Bytes, Flags, Floats, Integers
from jssl.compiled import kernel, reads, step
from jssl.hazards.bins import MAX_BINS

Words = NDArray[np.uint64]
Shorts = NDArray[np.uint16]

_WEIGHT, _SIZE, _ENTRY, _EXIT = range(4)
_ALL_EVENTS = 1 << 22  # a node's events, in the fixed-point unit of a word
_FULL = 0xFFFF
_ONE = np.uint64(1)


@step
def _random_below(state: Words, stop: int) -> np.int64:
    """A step of the SplitMix64 generator."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((z >> np.uint64(32)) * np.uint64(stop)) >> np.uint64(32))


@step
def _draw(pool: Integers, place: int, state: Words) -> int:
    """Draw without replacement from `pool[place:]`, by swapping the draw to `place`."""
    other = place + _random_below(state, len(pool) - place)
    pool[place], pool[other] = pool[other], pool[place]
    return pool[place]


@step
def _draw_sample(
    pool: Integers, n_rows: int, group: Integers, drawn: Flags, sample: Integers, state: Words
) -> int:
    """Draw up to `n_rows` rows, of the drawn groups if there are any. Returns their number."""
    count = 0
    for place in range(len(pool)):
        sample[count] = row = _draw(pool, place, state)
        count += drawn[group[row]] if len(group) else True
        if count == n_rows:
            break
    return count


@step
def _pack(size: int, observed: float, expected: float) -> np.int64:
    return size + (np.int64(observed + 0.5) << 16) + (np.int64(expected + 0.5) << 40)


@step
def _unpack(word: int) -> tuple[int, int, int]:
    return word & _FULL, (word >> 16) & 0xFFFFFF, word >> 40


@step
def _pack_cells(counts: Integers, size: int, per_event: float, words: Integers) -> None:
    """Without weights or entry, a cell's rows share a word."""
    at_risk, hazard = size, 0.0
    for cell in range(0, len(counts), 2):
        others, events = counts[cell], counts[cell + 1]
        # Those who leave in an interval are at risk for half of it.
        half_jump = per_event * events / max(2 * at_risk - others - events, 1)
        words[cell] = _pack(1, 0.0, hazard + half_jump)
        words[cell + 1] = _pack(1, per_event, hazard + half_jump)
        hazard += 2 * half_jump
        at_risk -= others + events


@step
def _tally(rows: Shorts, cells: Bytes, design: Floats, masses: Floats, exposure: Floats) -> None:
    """The rows' weight in each cell, and their weighted share of each interval at risk."""
    masses[:], exposure[:] = 0.0, 0.0
    for row in rows:
        masses[cells[row]] += design[row, _WEIGHT]
        # First as differences, which the running sum below turns into exposure.
        for end, weight in ((_ENTRY, design[row, _WEIGHT]), (_EXIT, -design[row, _WEIGHT])):
            interval = int(design[row, end])
            passed = weight * (design[row, end] - interval)
            exposure[interval] += weight - passed
            exposure[interval + 1] += passed
    for interval in range(1, len(exposure)):
        exposure[interval] += exposure[interval - 1]


@step
def _pack_rows(
    rows: Shorts, cells: Bytes, design: Floats, masses: Floats, exposure: Floats, words: Integers
) -> None:
    """Each row's word, from its node's `_tally`. This turns `exposure` into cumulative hazard."""
    unit, hazard = _ALL_EVENTS / masses[1::2].sum(), 0.0
    for interval in range(len(exposure) - 1):
        events = masses[2 * interval + 1]
        rate = events / max(exposure[interval], 1e-6 * events, 1e-300)
        exposure[interval], hazard = hazard, hazard + rate
    exposure[-1] = hazard
    for place, row in enumerate(rows):
        expected = 0.0
        for end, sign in ((_ENTRY, -1.0), (_EXIT, 1.0)):
            interval = int(design[row, end])
            rate = exposure[interval + 1] - exposure[interval]
            expected += sign * (exposure[interval] + rate * (design[row, end] - interval))
        weight, size = unit * design[row, _WEIGHT], int(design[row, _SIZE])
        words[place] = _pack(size, weight * (cells[row] & 1), weight * max(expected, 0.0))


@step
def _order_levels(
    histogram: Integers, n_bins: int, per_event: float, levels: Integers, excess: Floats
) -> None:
    """Sort a factor's histogram by excess of events, so that a cut is a set of levels."""
    for level in range(n_bins):
        word = histogram[level]
        _, observed, expected = _unpack(word)
        own = (observed - expected) / (expected + per_event)
        place = level
        while place > 0 and excess[place - 1] > own:
            histogram[place], levels[place] = histogram[place - 1], levels[place - 1]
            excess[place] = excess[place - 1]
            place -= 1
        histogram[place], levels[place], excess[place] = word, level, own


@step
def _best_cut(
    histogram: Integers, n_bins: int, total: int, min_leaf: int, n_cuts: int, state: Words
) -> tuple[float, int]:
    """The best score among random cuts, and the last bin on its left; -1 if no cut is allowed."""
    size, all_observed, all_expected = _unpack(total)
    running, first, stop = 0, 0, 0
    for place in range(n_bins):
        running += histogram[place]
        histogram[place] = running
        first += (running & _FULL) < min_leaf
        stop += (running & _FULL) <= size - min_leaf
    best_score, best = -1.0, -1
    inverse = 1 / max(all_expected, 1)
    for attempt in range(min(n_cuts, stop - first)):
        cut = first + (attempt if stop - first <= n_cuts else _random_below(state, stop - first))
        _, observed, expected = _unpack(histogram[cut])
        variance = expected * (all_expected - expected) * inverse
        score = (observed - all_observed * inverse * expected) ** 2 / (
            variance + 1e-6 * _ALL_EVENTS
        )
        if score > best_score:
            best_score, best = score, cut
    return best_score, best


@step
def _partition(
    rows: Shorts, start: int, stop: int, bins: Bytes, feature: int, right_bins: int, spare: Shorts
) -> np.int64:
    """Move the rows that go left to the front, without branching, and return where they end."""
    left, right = np.uint64(start), np.uint64(0)
    for place in range(np.uint64(start), np.uint64(stop)):
        row = rows[place]
        goes_right = (right_bins >> np.uint64(bins[np.uint64(feature), row])) & _ONE
        rows[left] = spare[right] = row
        left += _ONE - goes_right
        right += goes_right
    for place in range(right):
        rows[left + place] = spare[place]
    return np.int64(left)


@kernel(
    reads(uint8, 2),
    reads(int64),
    reads(int64),
    reads(uint8),
    reads(float64, 2),
    reads(int64),
    int64,
    boolean,
    *[int64] * 7,
    uint64,
)
def grow_trees(
    cohort_bins: Bytes,
    n_bins: Integers,
    is_factor: Integers,
    cohort_cells: Bytes,
    cohort_design: Floats,
    group: Integers,
    n_groups_drawn: int,
    is_delayed: bool,
    n_cells: int,
    n_kept_cells: int,
    n_trees: int,
    n_rows: int,
    min_leaf: int,
    n_features_tried: int,
    n_cuts: int,
    seed: int,
) -> tuple[np.ndarray, ...]:
    """The arrays of `Trees`, then each leaf's table of the first `n_kept_cells`, and its size.

    With a design, a table holds shares of the leaf's weight, in 65,535ths. If `is_delayed`, it has
    exposure in place of the other exits.
    """
    n_features, is_plain = len(n_bins), len(cohort_design) == 0
    size_unit = 1 if is_plain else _FULL // n_rows
    least = min_leaf * size_unit
    most_leaves = n_trees * max(n_rows // min_leaf, 1)
    roots = np.empty(n_trees, np.int64)
    feature, right_bins = np.empty(2 * most_leaves, np.uint16), np.empty(2 * most_leaves, np.uint64)
    child, leaf = np.empty(2 * most_leaves, np.int32), np.empty(2 * most_leaves, np.int32)
    tables = np.empty((most_leaves, n_kept_cells), np.uint16)
    sizes = np.empty(most_leaves, np.int64)

    state = np.full(1, seed, np.uint64)
    patients, features = np.arange(len(cohort_cells)), np.arange(n_features)
    groups = np.arange(group.max() + 1 if len(group) else 0)
    sample, drawn = np.empty(n_rows, np.int64), np.empty(len(groups), np.bool_)
    bins, cells = np.empty((n_features, n_rows), np.uint8), np.empty(n_rows, np.uint8)
    design, copied_for = np.empty((n_rows, 4)), np.full(n_features, -1)
    rows, spare = np.empty(n_rows, np.uint16), np.empty(n_rows, np.uint16)
    row_words, cell_words = np.empty(n_rows, np.int64), np.empty(n_cells, np.int64)
    counts, histogram = np.empty(n_cells, np.int64), np.empty(MAX_BINS, np.int64)
    masses, exposure = np.empty(n_cells), np.empty(n_cells // 2 + 1)
    levels, excess = np.empty(MAX_BINS, np.int64), np.empty(MAX_BINS)
    pending = np.empty((n_rows + 1, 3), np.int64)  # node, start, stop
    n_nodes = n_leaves = 0

    for tree in range(n_trees):
        drawn[:] = False
        for place in range(n_groups_drawn):
            drawn[_draw(groups, place, state)] = True
        n_drawn = _draw_sample(patients, n_rows, group, drawn, sample, state)
        # A tree works on its own copy of its sample, which stays in the processor's cache.
        for row in range(n_drawn):
            rows[row], cells[row] = row, cohort_cells[np.uint64(sample[row])]
        for row in range(0 if is_plain else n_drawn):
            for column in range(4):
                design[row, column] = cohort_design[sample[row], column]
            # Rounding at random keeps the total of many small sizes right.
            design[row, _SIZE] = size_unit * design[row, _SIZE] + _random_below(state, 256) / 256
        roots[tree] = n_nodes
        pending[0, 0], pending[0, 1], pending[0, 2] = n_nodes, 0, n_drawn
        n_nodes, n_pending = n_nodes + 1, 1

        while n_pending:
            n_pending -= 1
            node, start, stop = pending[n_pending, 0], pending[n_pending, 1], pending[n_pending, 2]
            first, last = np.uint64(start), np.uint64(stop)
            counts[:] = 0
            for place in range(first, last):
                counts[cells[rows[place]]] += 1
            if not is_plain:
                _tally(rows[start:stop], cells, design, masses, exposure)
            n_events = 0
            for cell in range(1, n_cells if stop - start >= 2 * min_leaf else 0, 2):
                n_events += counts[cell]

            best_score, best_feature, best_bins = -1.0, 0, np.uint64(0)
            if n_events:
                per_event, total, tried = _ALL_EVENTS / n_events, 0, 0
                if is_plain:
                    _pack_cells(counts, stop - start, per_event, cell_words)
                    for place in range(first, last):
                        row_words[place] = word = cell_words[cells[rows[place]]]
                        total += word
                else:
                    own = rows[start:stop]
                    _pack_rows(own, cells, design, masses, exposure.copy(), row_words[start:stop])
                    total = row_words[start:stop].sum()
                for attempt in range(n_features if (total & _FULL) >= 2 * least else 0):
                    f = _draw(features, attempt, state)
                    if copied_for[f] != tree:  # of thousands of features, a tree sees few
                        copied_for[f] = tree
                        for row in range(n_drawn):
                            bins[f, row] = cohort_bins[np.uint64(sample[row]), np.uint64(f)]
                    for place in range(n_bins[f]):
                        histogram[place] = 0
                    for place in range(first, last):
                        histogram[bins[np.uint64(f), rows[place]]] += row_words[place]
                    if is_factor[f]:
                        _order_levels(histogram, n_bins[f], per_event, levels, excess)
                    score, cut = _best_cut(histogram, n_bins[f], total, least, n_cuts, state)
                    if score > best_score:
                        best_score, best_feature = score, f
                        best_bins = ~np.uint64(0) << np.uint64(cut + 1)
                        if is_factor[f]:
                            best_bins = np.uint64(0)
                            for place in range(cut + 1, n_bins[f]):
                                best_bins |= _ONE << np.uint64(levels[place])
                    tried += cut >= 0
                    if tried == n_features_tried:
                        break

            feature[node], right_bins[node] = best_feature, best_bins
            if best_score < 0:
                child[node], leaf[node] = node, n_leaves
                if is_plain:
                    sizes[n_leaves] = stop - start
                    for cell in range(n_kept_cells):
                        tables[n_leaves, cell] = counts[cell]
                else:
                    sizes[n_leaves], unit = _FULL, _FULL / masses.sum()
                    for cell in range(n_kept_cells):
                        mass = exposure[cell // 2] if is_delayed and cell % 2 == 0 else masses[cell]
                        tables[n_leaves, cell] = min(max(unit * mass + 0.5, 0), _FULL)
                n_leaves += 1
                continue
            middle = _partition(rows, start, stop, bins, best_feature, best_bins, spare)
            child[node], leaf[node] = n_nodes, 0
            for side_start, side_stop in ((start, middle), (middle, stop)):
                pending[n_pending, 0], pending[n_pending, 1] = n_nodes, side_start
                pending[n_pending, 2] = side_stop
                n_nodes, n_pending = n_nodes + 1, n_pending + 1

    return (
        roots,
        feature[:n_nodes].copy(),
        right_bins[:n_nodes].copy(),
        child[:n_nodes].copy(),
        leaf[:n_nodes].copy(),
        tables[:n_leaves],
        sizes[:n_leaves],
    )
