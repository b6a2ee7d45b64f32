"""The rows that the checks look at, and one column on those rows."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np
import pandas as pd

from jssl.covariates.column import Column
from jssl.outcome import Outcome, at_risk
from jssl.study.chance import centred_ranks
from jssl.study.names import hints_at_outcome

# A leak shows in nearly every row, so more rows would only cost time.
_MOST_ROWS, _FEWEST_ROWS, _MOST_CELLS = 20_000, 1000, 10_000_000
_FEW_VALUES = 30
_MANY_COLUMNS = 100
_STANDARD_ERRORS = 3.5


class Sample:
    """A large cohort is thinned evenly over time, and a rare status less or not at all."""

    def __init__(self, outcome: Outcome, columns: Sequence[Column]) -> None:
        self.rows = _thinned(outcome, columns)
        self.outcome = outcome.take(self.rows)
        self.time, self.status = self.outcome.time, self.outcome.status
        self.is_event = self.status > 0
        # On the age scale, anything that goes with age goes with the time.
        self.followed = self.time if self.outcome.entry is None else self.time - self.outcome.entry
        self.classes = {int(code): self.status == code for code in np.unique(self.status)}
        # One in a million, and rarer still where thousands of columns each get a try.
        self.beyond_chance = math.log(max(1e6, 1e4 * len(columns)))

    @cached_property
    def censoring_hazard(self) -> np.ndarray:
        """Summed over some rows, how many of them should be censored, given how long they last."""
        return self._hazard(~self.is_event)

    @cached_property
    def event_hazard(self) -> np.ndarray:
        return self._hazard(self.is_event)

    def _hazard(self, leaving: np.ndarray) -> np.ndarray:
        outcome = self.outcome
        times, counts = np.unique(self.time[leaving], return_counts=True)
        hazard = np.append(0, np.cumsum(counts / at_risk(outcome, times)))
        start = 0 if outcome.entry is None else hazard[times.searchsorted(outcome.entry, "right")]
        return hazard[times.searchsorted(self.time, "right")] - start

    @cached_property
    def is_own_time(self) -> np.ndarray:
        """False at time 0 and on a closing day, where agreement says nothing."""
        times, counts = np.unique(self.time, return_counts=True)
        is_crowded = counts.max() > 0.1 * len(self.time)
        return (self.time > 0) & ((self.time != times[counts.argmax()]) | (not is_crowded))


def _thinned(outcome: Outcome, columns: Sequence[Column]) -> np.ndarray:
    most = int(np.clip(_MOST_CELLS / max(len(columns), 1), _FEWEST_ROWS, _MOST_ROWS))
    if len(outcome) <= most:
        return np.arange(len(outcome))
    tie_break = np.zeros(len(outcome))  # by the values, so that the order of rows does not matter
    for column in [column for column in columns[:50] if column.kind == "numeric"][:5]:
        tie_break = np.modf(7.3 * tie_break + math.pi * np.nan_to_num(column.numbers()[0]))[0]
    place = outcome.time + 1e-7 * outcome.time.mean() * tie_break
    classes = [np.flatnonzero(outcome.status == code) for code in np.unique(outcome.status)]
    share = most // len(classes)
    return np.concatenate(
        [rows[place[rows].argsort()[:: math.ceil(len(rows) / share)]] for rows in classes]
    )


class Suspect:
    """`numbers` is None for a factor. `codes` points into the distinct `values`; a gap is one."""

    def __init__(self, column: Column, sample: Sample) -> None:
        self.name, self.column = column.name, column
        self.numbers = column.numbers()[0][sample.rows] if column.has_numbers else None
        self._cells = column.levels.codes[sample.rows] if self.numbers is None else self.numbers

    @cached_property
    def values(self) -> np.ndarray:
        return np.unique(self._cells)

    @cached_property
    def codes(self) -> np.ndarray:
        return self.values.searchsorted(self._cells)

    @property
    def has_few_values(self) -> bool:
        return len(self.values) <= min(_FEW_VALUES, len(self._cells) - 1)

    @cached_property
    def is_named_like_an_outcome(self) -> bool:
        levels = () if self.numbers is not None else self.column.levels.names
        return hints_at_outcome(self.name) or any(
            level.lower() in ("dead", "died", "deceased", "censored") for level in levels
        )

    def counts(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        return np.bincount(self.codes[rows], minlength=len(self.values))


def worth_checking(suspects: list[Suspect], sample: Sample) -> list[Suspect]:
    """Of thousands of numbers, only those whose ranks or gaps go with the outcome at all."""
    numeric = [suspect for suspect in suspects if suspect.numbers is not None]
    if len(numeric) <= _MANY_COLUMNS:
        return suspects
    numbers = pd.DataFrame(np.array([suspect.numbers for suspect in numeric]).T)
    ranks = numbers.rank(pct=True).fillna(0.5).to_numpy()
    facts = np.zeros((2 * len(sample.classes) + 1, len(ranks)))
    facts[-1] = centred_ranks(sample.followed)
    for index, rows in enumerate(sample.classes.values()):
        facts[2 * index] = rows - rows.mean()
        facts[2 * index + 1, rows] = centred_ranks(sample.followed[rows])
    is_related = np.zeros(len(numeric), dtype=bool)
    for cells in (ranks, numbers.isna().to_numpy()):
        noise = np.outer(np.linalg.norm(facts, axis=1), cells.std(axis=0))
        is_related |= (np.abs(facts @ cells) > _STANDARD_ERRORS * noise + 1e-6).any(axis=0)
    unrelated = {suspect.name for suspect in compress(numeric, ~is_related)}
    return [suspect for suspect in suspects if suspect.name not in unrelated]
