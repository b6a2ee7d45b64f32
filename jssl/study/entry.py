"""Entry times that the table has and the outcome does not state."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from jssl.covariates.column import numbers_of
from jssl.findings import Finding, serious
from jssl.outcome import Outcome
from jssl.study.chance import expected_above, how_many
from jssl.study.names import hints_at_entry

UNSTATED_ENTRY = "delayed_entry"
_STATA_ENTRY = "_t0"
_TELLING_MISSES = 10


def unstated_entry(
    tables: Iterable[pd.DataFrame], kept: np.ndarray, outcome: Outcome
) -> list[Finding]:
    """Counting time before entry, in which nobody in the cohort could have died, biases risks."""
    own = outcome.spec.columns
    named = {
        name: table[name]
        for table in tables
        for name in table.columns
        if name not in own and hints_at_entry(name)
    }
    return [
        serious(
            UNSTATED_ENTRY,
            f"{name!r} looks like the time at which each patient came under observation, yet "
            "everyone counts as followed from time 0, which makes risks too low. If it is, state "
            "it as `delayed_entry` in the outcome.",
            [name],
        )
        for name, column in named.items()
        if column.dtype.kind not in "Mm"
        and _is_entry(name, numbers_of(column.take(kept))[0], outcome.time)
    ]


def _is_entry(name: str, values: np.ndarray, time: np.ndarray) -> bool:
    """An entry time never passes the row's own time, though it passes those of many others."""
    known = ~np.isnan(values)
    values, time = values[known], time[known]
    if known.mean() < 0.9 or (values < 0).any() or not values.any():
        return False
    misses = how_many(values > time)
    if name == _STATA_ENTRY:
        return not misses
    return expected_above(values, time) >= max(_TELLING_MISSES, 50 * misses)
