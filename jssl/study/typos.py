"""Values so far from the rest of their column that they may be typing errors."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from jssl.covariates.column import Column
from jssl.findings import Finding, note, serious
from jssl.tables.cells import listing

_FEWEST_VALUES = 10
_MOST_NAMED = 5
# One column among thousands of genes does not move a model.
_FEW_COLUMNS = 100


def typo_findings(columns: Sequence[Column], positions: np.ndarray) -> list[Finding]:
    """The finding names rows, by their `positions` in the user's table, and never a value."""
    found = {column.name: strays for column in columns if (strays := _strays(column))}
    if not found:
        return []
    places = []
    for name in sorted(found, key=lambda name: not found[name][1])[:_MOST_NAMED]:
        rows = (positions[found[name][0]] + 1).tolist()
        places.append(f"{name!r} in row{'s' * (len(rows) > 1)} {listing(rows, 10)}")
    if hidden := len(found) - len(places):
        places.append(f"{hidden} more columns")
    message = (
        f"A value is far from all the others in its column: {'; '.join(places)}. One typing error "
        "can move every risk, so check it, and correct or empty the cell."
    )
    is_grave = len(columns) <= _FEW_COLUMNS and any(is_glaring for _, is_glaring in found.values())
    return [(serious if is_grave else note)("outlying_values", message, found)]


def _strays(column: Column) -> tuple[np.ndarray, bool] | None:
    """The rows beyond a gap that is wider than all the other values span, and if it is glaring."""
    spread = column.spread
    if spread.distinct < _FEWEST_VALUES:
        return None
    # The other end may have a stray too, so the span starts a few values in.
    for sign, near, far in (
        (1, spread.highest, spread.lowest),
        (-1, spread.lowest, spread.highest),
    ):
        for outer, inner in reversed(list(pairwise(near))):
            gap, span = abs(outer - inner), abs(inner - far[1])
            if gap > span:
                values = sign * column.numbers()[0]
                is_stray = values > sign * inner
                rest = np.sort(values[values <= sign * inner])
                if is_stray.sum() <= max(1, 0.02 * len(rest)) and _ends_abruptly(rest, gap):
                    is_compact = abs(inner - spread.median) < 0.75 * span
                    return np.flatnonzero(is_stray), is_compact and gap > 2 * span
    return None


def _ends_abruptly(ordered: np.ndarray, gap: float) -> bool:
    """A skewed marker trails off in ever wider steps, which are even on the log scale."""
    start, end = ordered[-max(_FEWEST_VALUES, len(ordered) // 20) :][[0, -1]]
    if start > 0:
        return bool(np.log1p(gap / end) > 3 * np.log(end / start))
    return bool(gap > 5 * (end - start))
