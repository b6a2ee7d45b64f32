"""A training that has passed every check and is ready to run."""

import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from jssl.arrays import Flags, Floats, Integers
from jssl.covariates import CovariateSchema
from jssl.findings import Finding, merged, note, serious_messages
from jssl.learners.catalog import to_spec
from jssl.outcome import Outcome, check_horizon, transition_names
from jssl.study import Study, choose_covariates, select_patients
from jssl.training import advice
from jssl.training.folds import Fold, count_groups, make_folds
from jssl.training.imputation import columns_with_enough_gaps
from jssl.training.library import (
    Library,
    check_covariate_names,
    check_support,
    libraries_by_transition,
)
from jssl.training.options import TrainingOptions, check_options, outcome_spec, seed_of
from jssl.training.order import canonical_order
from jssl.training.ties import has_coarse_ties

MAX_EXHAUSTIVE_TUPLES = 20_000


@dataclass(frozen=True, eq=False)
class TrainingPlan:
    """A training that has passed every check. `plan_training` makes one, and `train` runs it.

    Attributes
    ----------
    schema, values, outcome
        The covariates, and the rows that are used: ``values`` is (n, covariates), NaN for gaps.
    libraries
        Named learners for each cause, then for censoring.
    warnings, findings
        What can be said before anything is fitted.
    study
        The rows that are used, as they were given, and a count of the others by reason.

    Examples
    --------
    >>> import jssl
    >>> cohort = jssl.datasets.simulate_prostate(200, competing=True)
    >>> jssl.JointSurvivalSuperLearner(36, "paper").plan(cohort.X, cohort.y).n_tuples
    125
    """

    schema: CovariateSchema
    values: Floats
    outcome: Outcome
    horizon: float
    libraries: tuple[Library, ...]
    selection: str
    folds: list[Fold]
    seed: int
    bootstrap: int
    warnings: list[str]
    findings: list[Finding] = field(default_factory=list)
    study: Study | None = None
    options: dict[str, Any] = field(default_factory=dict)
    coarse_ties: bool = False

    @cached_property
    def order(self) -> Integers:
        return canonical_order(self.values, self.outcome, self.schema.covariates)

    @cached_property
    def patients(self) -> Integers:
        """For each row, the first row of its group."""
        if self.outcome.group is None:
            return np.arange(len(self.outcome))
        _, first, member_of = np.unique(self.outcome.group, return_index=True, return_inverse=True)
        return first[member_of]

    @cached_property
    def gap_columns(self) -> Integers:
        return columns_with_enough_gaps(self.values)

    @property
    def transitions(self) -> tuple[str, ...]:
        return transition_names(self.outcome.causes)

    @property
    def repeats(self) -> int:
        return self.folds[-1].repeat + 1

    @property
    def folds_per_repeat(self) -> int:
        return len(self.folds) // self.repeats

    @property
    def n_tuples(self) -> int:
        return math.prod(map(len, self.libraries))

    @property
    def is_exhaustive(self) -> bool:
        return self.n_tuples <= MAX_EXHAUSTIVE_TUPLES

    @property
    def max_trees(self) -> int:
        learners = (learner for library in self.libraries for learner in library.values())
        return max(getattr(learner, "n_trees", 0) for learner in learners)

    @property
    def library_spec(self) -> dict[str, list[dict[str, Any]]]:
        """The expanded library, in a form that is accepted as a library again."""
        return {
            transition: [to_spec(name, learner) for name, learner in library.items()]
            for transition, library in zip(self.transitions, self.libraries, strict=True)
        }

    def columns(self, covariate_set: str) -> tuple[int, ...]:
        members = set(self.schema.sets[covariate_set])
        return tuple(column for column, name in enumerate(self.schema.names) if name in members)

    def in_order(self, rows: Integers) -> Integers:
        """Those rows, each as often as it is given, in the canonical order."""
        return self.order.repeat(np.bincount(rows, minlength=len(self.order))[self.order])

    def take(self, rows: Integers) -> "TrainingPlan":
        """The same training on some rows: new stratified folds, the whole cohort's schema."""
        return self._part(rows).with_new_folds()

    def with_new_folds(self) -> "TrainingPlan":
        """As many as before, or as the rows allow. A single patient is scored on itself."""
        if (most := count_groups(self.outcome)) < 2:
            everyone = np.arange(len(self.outcome))
            return replace(self, folds=[Fold(0, everyone, everyone)])
        count = max(2, min(self.folds_per_repeat, most))
        folds = make_folds(count, self.repeats, self.values, self.outcome, self.seed, self.order)
        return replace(self, folds=folds)

    def within(self, kept: Flags) -> "TrainingPlan":
        """The same training on some rows, in their own folds unless one would be empty."""
        number = kept.cumsum() - 1
        folds = []
        for fold in self.folds:
            held_out, fitted = (
                number[rows[kept[rows]]] for rows in (fold.held_out, fold.fitted_rows(len(kept)))
            )
            if not len(held_out) or not len(fitted):
                return self.take(np.flatnonzero(kept))
            folds.append(Fold(fold.repeat, held_out, fitted))
        return replace(self._part(np.flatnonzero(kept)), folds=folds)

    def _part(self, rows: Integers) -> "TrainingPlan":
        values, outcome = self.values[rows], self.outcome.take(rows)
        return replace(self, values=values, outcome=outcome, warnings=[], findings=[], study=None)


def plan_training(X: Any, outcome: Outcome, **options: Any) -> TrainingPlan:
    """Check everything about a training that can be checked without fitting.

    Parameters
    ----------
    X : data frame or array, (n, columns)
    outcome : Outcome
        From `jssl.outcome.parse_outcome`.
    **options
        `horizon`, and any other argument of `jssl.JointSurvivalSuperLearner` but `outcome`,
        `n_jobs` and `progress`.

    Returns
    -------
    TrainingPlan

    Raises
    ------
    DataError
        If the data or the options cannot work.

    Examples
    --------
    >>> import jssl
    >>> from jssl.outcome import parse_outcome
    >>> from jssl.training import plan_training
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> plan_training(cohort.X, parse_outcome(cohort.y), horizon=36).values.shape
    (200, 5)
    """
    return plan_study(X, outcome, TrainingOptions(**options))


def plan_study(X: Any, y: Any, options: TrainingOptions) -> TrainingPlan:
    horizon, seed = check_options(options), seed_of(options.random_state)
    study = select_patients(
        X,
        y,
        outcome_spec(options.outcome),
        rows=options.rows,
        drop_incomplete=options.drop_incomplete,
        groups=options.groups,
        weights=options.weights,
    )
    remarks = [note("follow_up", warning) for warning in check_horizon(study.outcome, horizon)]
    choice = choose_covariates(
        study,
        covariates=options.covariates,
        covariate_sets=options.covariate_sets,
        covariate_overrides=options.covariate_overrides,
        exclude=options.exclude,
    )
    schema, values, outcome = choice.schema, choice.values, _simplest(choice.outcome)
    libraries, adapted = libraries_by_transition(options.library, outcome, schema)
    check_covariate_names(libraries, schema.names)
    check_support(libraries, design_of(choice.outcome))
    order = canonical_order(values, outcome, schema.covariates)
    folds = make_folds(options.cv, options.repeats, values, outcome, seed, order)
    coarse_ties = has_coarse_ties(outcome, horizon)

    remarks += advice.about_events(outcome, horizon, len(folds) // (folds[-1].repeat + 1))
    remarks += advice.about_covariates(values, schema) + [note("library", n) for n in adapted]
    findings = [*study.findings, *choice.findings, *remarks]
    findings += advice.unexplained(choice.warnings, findings)
    findings += advice.about_design(outcome, folds, coarse_ties, options.bootstrap)
    findings += advice.about_sample_size(outcome, schema)
    warnings = [*choice.warnings, *advice.briefly(remarks), *serious_messages(findings)]
    plan = TrainingPlan(
        schema,
        values,
        outcome,
        horizon,
        libraries,
        options.selection,
        folds,
        seed,
        int(options.bootstrap),
        list(dict.fromkeys(warnings)),
        merged(findings),
        study,
        options._recorded(),
        coarse_ties,
    )
    vars(plan)["order"] = order  # fills the cache: a million rows take seconds to order
    return plan


def design_of(outcome: Outcome) -> list[str]:
    parts = {"delayed_entry": outcome.entry, "weights": outcome.weight, "groups": outcome.group}
    return [name for name, part in parts.items() if part is not None]


def _simplest(outcome: Outcome) -> Outcome:
    """Without entry times, weights or groups that say nothing, so that they change nothing."""
    entry, weight, group = outcome.entry, outcome.weight, outcome.group
    return replace(
        outcome,
        entry=entry if entry is not None and entry.max() > 0 else None,
        weight=weight / weight.max() if weight is not None and np.ptp(weight) > 0 else None,
        group=group if count_groups(outcome) < len(outcome) else None,
    )


def fingerprint(outcome: Outcome) -> str:
    """A digest that recognises a cohort by its times and statuses, in any row order.

    Parameters
    ----------
    outcome : Outcome

    Examples
    --------
    >>> from jssl.outcome import parse_outcome
    >>> from jssl.training import fingerprint
    >>> outcome = parse_outcome([[2.5, 1], [4.0, 0]])
    >>> fingerprint(outcome) == fingerprint(outcome.take([1, 0]))
    True
    """
    order = np.lexsort((outcome.status, outcome.time))
    pairs = np.column_stack([outcome.time[order], outcome.status[order]])
    return hashlib.sha256(pairs.astype("<f8").tobytes()).hexdigest()
