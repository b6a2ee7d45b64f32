"""A trained model: its covariate sets, its record, and its answers for encoded patients."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from jssl.arrays import Flags, Floats
from jssl.covariates import CovariateSchema, Patients
from jssl.errors import DataError
from jssl.findings import Finding
from jssl.model.averaging import over_levels
from jssl.model.fitted_set import FittedSet, Output
from jssl.model.intervals import percentile_bounds
from jssl.outcome import OutcomeSpec
from jssl.records import TrainingRecord
from jssl.states import jump_times
from jssl.tables.cells import listing


@dataclass(frozen=True, eq=False)
class RiskModel:
    """What a training gives and an artifact holds. It predicts without any fitting library.

    Attributes
    ----------
    horizon, causes, outcome, schema
        The last time to predict for, the causes' names, how the outcome was stated, and the
        covariates. ``schema.encode(X)`` gives the `patients` that the methods take.
    sets
        The hazards of each covariate set, in the order of the schema's.
    training, warnings, findings, flow
        What ran, what there is to know about it, and how many rows were left out and why.
    extra
        Any JSON that was saved beside the model.
    sketch
        A noisy digest by which a validation recognises the training cohort.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> estimator = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2)
    >>> model = estimator.fit(cohort.X, cohort.y).model_
    >>> model.predict(model.schema.encode(cohort.X[:3]), [12, 36]).shape
    (3, 2, 2)
    >>> model.summary()["training"]["rows"]
    200
    """

    horizon: float
    causes: tuple[str, ...]
    outcome: OutcomeSpec
    schema: CovariateSchema
    sets: tuple[FittedSet, ...]
    training: TrainingRecord
    warnings: list[str]
    extra: dict[str, Any] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    flow: dict[str, Any] | None = None
    sketch: Any = None

    @property
    def time_unit(self) -> str | None:
        return self.outcome.time_unit

    @property
    def has_intervals(self) -> bool:
        return bool(self.sets[0].replicates)

    @property
    def terminal(self) -> str | None:
        """The cause that is also followed after the others."""
        place = self.sets[0].terminal
        return None if place is None else self.causes[place]

    @property
    def later(self) -> tuple[str, ...]:
        """The causes that the terminal one is followed after, in the order of `course`."""
        return tuple(cause for cause in self.causes if self.terminal not in (None, cause))

    @cached_property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in _arrays(self.sets))

    def predict(
        self, patients: Patients, times: Any, output: Output = "risk", event_free_at: Any = None
    ) -> Floats:
        """Curves for each patient, from time 0 or given no event up to `event_free_at`.

        risk: (n, 1+J, T); censoring: (n, T); states: (n, J+2, T); hazard: (n, J+1, T);
        overall: (n, T); course: (n, 2J+1, T), which is risk, overall, then dead after each of
        `later`.
        """
        times, start = self._check(patients, times, output, event_free_at)
        parts = [
            (rows, self._curves(patients.values[rows], output, _take(start, rows), times, fitted))
            for rows, fitted in self._by_set(patients)
        ]
        return _in_row_order(parts)

    def intervals(
        self, patients: Patients, times: Any, output: Output = "risk", event_free_at: Any = None
    ) -> tuple[Floats, Floats]:
        """95% bootstrap percentile bounds on `predict`. They leave out the choice of learners."""
        if not self.has_intervals:
            raise DataError("This model has no intervals. Train it with `bootstrap`, such as 200.")
        times, start = self._check(patients, times, output, event_free_at)
        parts = []
        for rows, fitted in self._by_set(patients):
            values = patients.values[rows]
            predict = partial(self._curves, values, output, _take(start, rows))
            bounds = percentile_bounds(
                fitted, predict, len(values), times, self.horizon, output != "hazard"
            )
            parts.append((rows, bounds.swapaxes(0, 1)))
        lower, upper = np.ascontiguousarray(_in_row_order(parts).swapaxes(0, 1))
        return lower, upper

    def cautions(
        self, patients: Patients, times: Any, event_free_at: Any = None, output: Output = "course"
    ) -> dict[int, list[str]]:
        """By row, where the training data do not carry this prediction."""
        if event_free_at is None and not self._has_limits:
            return {}
        times, start = self._check(patients, times, "risk", event_free_at)
        found: dict[int, list[str]] = {}
        for number, fitted in enumerate(self.sets):
            served = patients.covariate_set == number
            for flags, text in self._cautions(fitted, patients.values, times.max(), start, output):
                for row in (served & flags).nonzero()[0].tolist():
                    found.setdefault(row, []).append(text)
        return found

    def _cautions(
        self, fitted: FittedSet, values: Floats, time: float, start: Floats | None, output: Output
    ) -> Iterator[tuple[Flags | bool, str]]:
        yield from fitted.reach.cautions(values, time, self._names)
        begin, earliest = 0.0 if start is None else start, self.training.get("earliest_time", 0.0)
        if earliest:
            yield (
                begin < earliest,
                f"Too few patients had entered before time {earliest:g} to predict from there. "
                "Give the patient's time on the model's scale as `event_free_at`.",
            )
        if start is not None:
            yield (
                start >= time,
                "No time lies after `event_free_at`, so every risk is 0. Times count from the "
                "model's time 0, not from `event_free_at`.",
            )
        for cause, later in fitted.later.items() if output in ("overall", "course") else ():
            if (until := later.reach.followed_until) is not None:
                yield (
                    time - begin > until,
                    f"Follow-up after {self.causes[cause]!r} lasted only about {until:.2g}, so "
                    f"the overall risk of {self.terminal!r} may be too low.",
                )

    @cached_property
    def _has_limits(self) -> bool:
        return bool(self.training.get("earliest_time")) or any(
            own.reach.flat_tails or own.reach.short_strata or own.later for own in self.sets
        )

    @cached_property
    def _names(self) -> list[str]:
        return self.schema.names

    @cached_property
    def level_shares(self) -> dict[int, Floats]:
        """For each factor's column, the cumulative share of patients at each level."""
        totals = {
            column: np.cumsum(covariate.level_counts or [1] * len(covariate.levels))
            for column, covariate in enumerate(self.schema.covariates)
            if covariate.levels
        }
        return {column: total / total[-1] for column, total in totals.items()}

    def _curves(
        self,
        values: Floats,
        output: Output,
        start: Floats | None,
        times: Floats,
        fitted: FittedSet,
        chunk: slice = slice(None),
    ) -> Floats:
        start = _take(start, chunk)
        return over_levels(
            lambda own, rows: fitted.predict(own, times, output, _take(start, rows)),
            values[chunk],
            self.level_shares,
        )

    def _by_set(self, patients: Patients) -> list[tuple[Any, FittedSet]]:
        chosen = patients.check().covariate_set
        if len(self.sets) == 1 or not len(chosen):
            return [(slice(None), self.sets[0])]
        if len(chosen) == 1:
            return [(slice(None), self.sets[chosen[0]])]
        return [(np.flatnonzero(chosen == k), self.sets[k]) for k in np.unique(chosen)]

    def _check(
        self, patients: Patients, times: Any, output: Output, event_free_at: Any
    ) -> tuple[Floats, Floats | None]:
        if output in ("overall", "course") and self.terminal is None:
            raise DataError(
                "This model follows nothing past the first event. Train it with `events` and "
                "`terminal` in its outcome."
            )
        if event_free_at is None:
            return self.check_times(times), None
        start = self.check_times(event_free_at, "event_free_at")
        if len(start) not in (1, len(patients)):
            fault = f"Give one time, or one for each of the {len(patients)} patients."
            raise DataError(fault, "event_free_at")
        return self.check_times(times), np.resize(start, len(patients))

    def check_times(self, times: Any, name: str = "times") -> Floats:
        try:
            times = np.array(times, dtype=np.float64, ndmin=1)
        except (TypeError, ValueError):
            raise DataError("Times must be numbers.", name) from None
        if times.ndim != 1 or not len(times):
            raise DataError("Give one time, or a flat list of them.", name)
        if not (times.min() >= 0 and times.max() <= self.horizon):
            limit = f"{self.horizon:.12g} {self.time_unit or ''}".strip()
            raise DataError(f"Every time must lie between 0 and the horizon, {limit}.", name)
        return times

    def jump_times(self) -> Floats:
        return jump_times([hazard for fitted in self.sets for hazard in fitted.hazards])

    def fitted_set(self, name: str | None = None, after: str | None = None) -> FittedSet:
        """By its name, the richest by default; or its model of what happens `after` a cause."""
        place = 0
        if name is not None:
            place = list(self.schema.sets.values()).index(self.schema.covariate_set(name))
        if after is None:
            return self.sets[place]
        later = {self.causes[cause]: own for cause, own in self.sets[place].later.items()}
        if after not in later:
            known = f"It has one after {listing(later)}." if later else "It has none."
            raise DataError(f"This model has no transition after {after!r}. {known}", "after")
        return later[after]

    def causes_after(self, after: str | None) -> tuple[str, ...]:
        """The causes on the leaderboard of the first event, or of the transition after one."""
        return self.causes if after is None else (str(self.terminal),)

    def leaderboard(
        self, covariate_set: str | None = None, after: str | None = None
    ) -> dict[str, Any]:
        fitted = self.fitted_set(covariate_set, after)
        rows = fitted.leaderboard.to_dict(self.causes_after(after))
        return {"covariate_set": fitted.record["name"], **rows}

    def summary(self) -> dict[str, Any]:
        """All that the model records about itself, as JSON."""
        return {
            "horizon": self.horizon,
            "causes": list(self.causes),
            "time_unit": self.time_unit,
            "outcome": self.outcome.model_dump(mode="json", exclude_none=True),
            "terminal": self.terminal,
            "warnings": self.warnings,
            "findings": self.findings,
            "flow": self.flow,
            "training": self.training,
            "covariate_sets": [fitted.record for fitted in self.sets],
            "later": [own.record for fitted in self.sets for own in fitted.later.values()],
        }


def _take(start: Floats | None, rows: Any) -> Floats | None:
    return None if start is None else start[rows]


def _in_row_order(parts: list[tuple[Any, Floats]]) -> Floats:
    if len(parts) == 1:
        return parts[0][1]
    rows, results = zip(*parts, strict=True)
    return np.concatenate(results)[np.concatenate(rows).argsort()]


def _arrays(part: Any) -> Iterator[np.ndarray]:
    if isinstance(part, np.ndarray):
        yield part
    elif isinstance(part, tuple):
        for each in part:
            yield from _arrays(each)
    elif isinstance(part, Mapping):
        yield from _arrays(tuple(part.values()))
    elif is_dataclass(part):
        yield from _arrays(tuple(getattr(part, each.name) for each in fields(part)))
