"""The answer for a level that the model does not know: the average over the levels that it does."""

from collections.abc import Callable, Mapping

import numpy as np

from jssl.arrays import Floats, Integers

_ROWS_PER_CHUNK = 4096


def over_levels(
    predict: Callable[[Floats, Integers | slice], Floats],
    values: Floats,
    shares: Mapping[int, Floats],
) -> Floats:
    """`predict` takes values, and the rows that they stand for. `shares` has the cumulative share
    of each level, by column; a level's number below 0 asks for the average."""
    columns = np.fromiter(shares, np.int64, len(shares))
    unknown = values[:, columns] < 0
    if not unknown.any():
        return predict(values, slice(None))
    parts, order = [], []
    patterns, pattern_of = np.unique(unknown, axis=0, return_inverse=True)
    for number, pattern in enumerate(patterns):
        # Several unknown factors move through their levels in step, which bounds the work.
        ends = np.unique(np.concatenate([[1.0], *(shares[c] for c in columns[pattern])]))
        own = np.flatnonzero(pattern_of.ravel() == number)
        for rows in np.array_split(own, min(len(own), len(own) * len(ends) // _ROWS_PER_CHUNK + 1)):
            copies = values[rows.repeat(len(ends))]
            for column in columns[pattern]:
                copies[:, column] = np.tile(shares[column].searchsorted(ends), len(rows))
            curves = predict(copies, rows.repeat(len(ends)))
            curves = curves.reshape(len(rows), len(ends), *curves.shape[1:])
            parts.append(np.average(curves, axis=1, weights=np.diff(ends, prepend=0)))
            order.append(rows)
    return np.concatenate(parts)[np.concatenate(order).argsort()]
