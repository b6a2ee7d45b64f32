"""The hazards of one covariate set, and the curves that follow from them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from jssl.arrays import Floats, Integers
from jssl.hazards import Hazard, MixtureHazard
from jssl.hazards.forest import AveragedTables
from jssl.leaderboard import Leaderboard
from jssl.model.chain import Cells, dead_after
from jssl.model.pooled_walk import cell_ends, pooled_risks
from jssl.model.reach import Reach
from jssl.records import SetRecord
from jssl.states import cumulative_since, jump_times, state_probabilities

Output = Literal["risk", "censoring", "states", "hazard", "overall", "course"]

_NO_COLUMNS: Integers = np.zeros(0, np.int64)


def impute(values: Floats, typical: Floats, gap_columns: Integers = _NO_COLUMNS) -> Floats:
    """The rows as hazards take them: gaps filled, then a 0 or 1 for each of `gap_columns`."""
    gaps = np.isnan(values)
    filled = np.where(gaps, typical, values)
    if len(gap_columns):
        filled = np.hstack([filled, gaps[:, gap_columns]])
    return np.ascontiguousarray(filled)


@dataclass(frozen=True, eq=False)
class FittedSet:
    """One covariate set's hazards: each cause, then censoring. `typical` fills the gaps.

    `terminal` is the place of the terminal cause, if there is one. `later` then has a model of it
    after each other cause that occurred, by that cause's place. An `is_pooled` model takes its
    risks from a short walk. Refits do if `pools_refits`, which models of format 1 do not.
    """

    record: SetRecord
    leaderboard: Leaderboard
    typical: Floats
    hazards: tuple[Hazard, ...]
    replicates: tuple[tuple[Hazard, ...], ...] = ()
    gap_columns: Integers = field(default_factory=lambda: _NO_COLUMNS)
    reach: Reach = field(default_factory=Reach)
    terminal: int | None = None
    later: "Mapping[int, FittedSet]" = field(default_factory=dict)
    pools_refits: bool = True
    is_pooled: bool = False

    @cached_property
    def refits(self) -> "tuple[FittedSet, ...]":
        """Each bootstrap refit as a model of its own."""
        return tuple(
            replace(
                self,
                hazards=hazards,
                replicates=(),
                later={cause: own.refits[number] for cause, own in self.later.items()},
                is_pooled=self.pools_refits,
            )
            for number, hazards in enumerate(self.replicates)
        )

    @cached_property
    def halved_refits(self) -> "tuple[tuple[FittedSet, ...], ...]":
        """Each refit twice, with either half of the trees of its small forests."""
        return tuple(
            tuple(refit.with_hazards(partial(_half, side)) for side in (0, 1))
            for refit in self.refits
        )

    @cached_property
    def share_of_trees(self) -> float:
        """How many of a forest's trees its refits have; 1 if none has fewer."""
        shares = [
            len(part.trees.roots) / part.stands_for
            for own in (self, *self.later.values())
            for hazards in own.replicates
            for hazard in hazards
            for part in (hazard.parts if isinstance(hazard, MixtureHazard) else (hazard,))
            if isinstance(part, AveragedTables) and part.stands_for
        ]
        return max(shares, default=1.0)

    def with_hazards(self, change: Callable[[Hazard], Hazard]) -> "FittedSet":
        """The model with each hazard changed, those of later transitions too."""
        later = {cause: own.with_hazards(change) for cause, own in self.later.items()}
        return replace(self, hazards=tuple(map(change, self.hazards)), replicates=(), later=later)

    def complete(self, values: Floats) -> Floats:
        return impute(values, self.typical, self.gap_columns)

    def predict(
        self, values: Floats, times: Floats, output: Output, start: Floats | None = None
    ) -> Floats:
        """`start` is the time at which each patient is known to be event-free."""
        if output == "overall":
            return self._course(values, times, start)[:, len(self.hazards)]
        if output == "course":
            return self._course(values, times, start)
        values = self.complete(values)
        if output == "censoring":
            return np.exp(-cumulative_since(self.hazards[-1], values, times, start))
        if output == "hazard":
            curves = [cumulative_since(hazard, values, times, start) for hazard in self.hazards]
            return np.stack(curves, axis=1)
        if output == "risk" and self.is_pooled:
            return pooled_risks(self.hazards[:-1], self._cell_ends, values, times, start)
        n_causes = len(self.hazards) - 1
        hazards = self.hazards if output == "states" else self.hazards[:-1]
        jumps = self._all_jumps if output == "states" else self._cause_jumps
        return state_probabilities(hazards, n_causes, jumps, values, times, start)

    def _course(self, values: Floats, times: Floats, start: Floats | None) -> Floats:
        """The rows of `risk`, overall death, and death after each other cause."""
        assert self.terminal is not None
        n_causes, last = len(self.hazards) - 1, times.max()
        cells = {cause: own.until(last) for cause, own in self._cells.items()}
        ends = [np.minimum(own.last, last) for own in cells.values()]
        curves = self.predict(values, np.concatenate([times, *ends]), "risk", start)
        risk = curves[:, :, : len(times)]
        after, done = np.zeros((len(values), n_causes, len(times))), len(times)
        for cause, own in cells.items():
            at_ends = curves[:, cause + 1, done : done + len(own)]
            later, done = self.later[cause], done + len(own)
            death, entered = later.hazards[0], risk[:, cause + 1]
            after[:, cause] = dead_after(
                death, later.complete, own, values, times, entered, at_ends, start
            )
        overall = np.minimum(risk[:, self.terminal + 1] + after.sum(axis=1), 1)
        before, behind = after[:, : self.terminal], after[:, self.terminal + 1 :]
        return np.concatenate([risk, overall[:, None], before, behind], axis=1)

    @cached_property
    def _cause_jumps(self) -> Floats:
        return jump_times(self.hazards[:-1])

    @cached_property
    def _cell_ends(self) -> Floats:
        return cell_ends(self.hazards[:-1], self.complete(self.typical[None]))

    @cached_property
    def _all_jumps(self) -> Floats:
        return jump_times(self.hazards)

    @cached_property
    def _cells(self) -> dict[int, Cells]:
        return {cause: Cells.of(self.hazards[cause].times) for cause in self.later}


def _half(side: int, hazard: Hazard) -> Hazard:
    if isinstance(hazard, MixtureHazard):
        return replace(hazard, parts=tuple(_half(side, part) for part in hazard.parts))
    return hazard.half(side) if isinstance(hazard, AveragedTables) and hazard.stands_for else hazard
