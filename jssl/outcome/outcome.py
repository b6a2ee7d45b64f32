"""The outcome as the method takes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from jssl.outcome.spec import OutcomeSpec


def transition_names(causes: Sequence[str]) -> tuple[str, ...]:
    """The causes, then censoring: the order of every array of hazards.

    Examples
    --------
    >>> from jssl.outcome import transition_names
    >>> transition_names(["relapse", "death"])
    ('relapse', 'death', 'censoring')
    """
    return (*causes, "censoring")


def state_names(causes: Sequence[str]) -> tuple[str, ...]:
    """At risk, the causes, then censored: the order of every array of observed states.

    Examples
    --------
    >>> from jssl.outcome import state_names
    >>> state_names(["death"])
    ('at_risk', 'death', 'censored')
    """
    return ("at_risk", *causes, "censored")


@dataclass(frozen=True, eq=False)
class Outcome:
    """Each patient's time, and status: 0 for censored, or the number of a cause from 1.

    The rest is None unless the design has it. A patient is at risk in (`entry`, `time`], and at
    time 0 too if `entry` is 0; `weight` is a sampling weight; rows that share a number in `group`
    stay together in any resampling. `terminal_time` and `terminal_event` follow the terminal cause
    past any other event.

    Examples
    --------
    >>> from jssl.outcome import parse_outcome
    >>> outcome = parse_outcome({"time": [2, 5, 7], "status": [1, 0, 2]})
    >>> outcome.take([0, 1]).counts()
    {'cause_1': 1, 'cause_2': 0, 'censored': 1}
    """

    time: np.ndarray
    status: np.ndarray
    causes: tuple[str, ...]
    spec: OutcomeSpec
    entry: np.ndarray | None = None
    weight: np.ndarray | None = None
    group: np.ndarray | None = None
    terminal_time: np.ndarray | None = None
    terminal_event: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.time)

    @property
    def n_causes(self) -> int:
        return len(self.causes)

    def take(self, rows: Any) -> Self:
        """These rows, by position or by mask."""
        arrays = {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        taken: dict[str, Any] = {name: own[rows] for name, own in arrays.items()}
        return replace(self, **taken)

    # scikit-learn's cross-validation takes rows of anything that has a length and an index.
    __getitem__ = take

    def counts(self) -> dict[str, int]:
        """How many rows have each cause, and how many are censored."""
        censored, *events = np.bincount(self.status, minlength=self.n_causes + 1).tolist()
        return {**dict(zip(self.causes, events, strict=True)), "censored": censored}
