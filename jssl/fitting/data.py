"""What a learner is given: the training rows of one transition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from jssl.arrays import Flags, Floats, Integers

if TYPE_CHECKING:
    from jssl.covariates import Covariate


@dataclass(frozen=True, eq=False)
class TransitionData:
    """What a learner is given: n rows in order of time, with their gaps filled.

    Parameters
    ----------
    values : ndarray of shape (n, columns)
        A factor's values are its level numbers.
    covariates : sequence of Covariate
        One for each column.
    usable : tuple of int
        The columns that the learner may use.
    time, event : ndarray of shape (n,)
        When follow-up ended, and whether it was by this transition.
    patient : ndarray of shape (n,)
        Numbers a row's patient or group, whose rows must stay together in any resampling.
    horizon : float
        The last time that will be predicted.
    seed : int
        The source of any random numbers.
    warnings : list of str
        What `warn` has collected.
    gap_columns : mapping of int to int
        From a column to one more, which is 1 where its value was imputed.
    entry : ndarray of shape (n,), optional
        A row is at risk in (`entry`, `time`]; with an entry of 0, at time 0 too.
    weight : ndarray of shape (n,), optional
        Sampling weights, with mean 1.
    other_event : ndarray of shape (n,), optional
        The rows that end in another cause, where times are so coarse that these must leave a tie
        gradually too.

    Examples
    --------
    >>> import numpy as np
    >>> from jssl.learners import NelsonAalen, TransitionData
    >>> time, event = np.array([1.0, 2.0]), np.array([True, False])
    >>> data = TransitionData(np.zeros((2, 0)), [], (), time, event, np.arange(2), 2.0, 0)
    >>> NelsonAalen().fit(data).cumulative(data.values[:1], time)
    array([[0.5, 0.5]])
    """

    values: Floats
    covariates: "Sequence[Covariate]"
    usable: tuple[int, ...]
    time: Floats
    event: Flags
    patient: Integers
    horizon: float
    seed: int
    warnings: list[str] = field(default_factory=list)
    gap_columns: Mapping[int, int] = field(default_factory=dict)
    entry: Floats | None = None
    weight: Floats | None = None
    other_event: Flags | None = None

    def __post_init__(self) -> None:
        # So that every learner takes its ordinary path where a design changes nothing.
        if self.entry is not None and not (self.entry > 0).any():
            object.__setattr__(self, "entry", None)
        if self.weight is not None and (self.weight == self.weight[:1]).all():
            object.__setattr__(self, "weight", None)

    def __len__(self) -> int:
        return len(self.time)

    def warn(self, message: str) -> None:
        """Tell the user something about this fit. The learner and transition are added to it."""
        self.warnings.append(message)

    def columns(self, names: Sequence[str] | None = None) -> list[int]:
        """The usable columns with those names; all of them for None."""
        return [c for c in self.usable if names is None or self.covariates[c].name in names]

    def with_gaps(self, columns: Sequence[int]) -> list[int]:
        """Those columns, then the ones that mark their gaps."""
        return [*columns, *(self.gap_columns[c] for c in columns if c in self.gap_columns)]

    def names(self, columns: Sequence[int] | Integers) -> str:
        """Those covariates, listed for a message."""
        names = [repr(self.covariates[column].name) for column in dict.fromkeys(columns)]
        return ", ".join(names[:8]) + (f" and {len(names) - 8} more" if len(names) > 8 else "")

    def for_learner(self) -> "TransitionData":
        """The same rows with an empty list of warnings."""
        return replace(self, warnings=[])

    def take(self, rows: Integers | Flags | slice) -> "TransitionData":
        """Those rows, which must stay in order of time. Warnings go to the same list."""
        names = "values", "time", "event", "patient", "entry", "weight", "other_event"
        present = (name for name in names if getattr(self, name) is not None)
        arrays: dict[str, Any] = {n: np.ascontiguousarray(getattr(self, n)[rows]) for n in present}
        return replace(self, **arrays)

    def inner_folds(self, count: int, rows: Integers | slice = slice(None)) -> Integers:
        """A fold for tuning for each of the rows, stratified by event, with groups kept whole."""
        event, random = self.event[rows], np.random.default_rng(self.seed)
        _, first, group = np.unique(self.patient[rows], return_index=True, return_inverse=True)
        if len(first) in (1, len(event)):  # a lone group can only be split
            return stratified_folds(event, count, random)
        # Numbered as they come, so that the groups' names do not matter.
        group = first.argsort().argsort()[group]
        return stratified_folds(np.bincount(group, event) > 0, count, random)[group]


def stratified_folds(strata: Integers | Flags, count: int, random: np.random.Generator) -> Integers:
    """Shuffle each stratum and deal its rows out in turn, however few they are."""
    shuffled = random.permutation(len(strata))
    fold = np.empty(len(strata), np.int64)
    fold[shuffled[np.argsort(strata[shuffled], kind="stable")]] = np.arange(len(strata)) % count
    return fold
