"""One covariate set's training, stage by stage."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jssl.arrays import Floats
from jssl.findings import Finding, note
from jssl.leaderboard import Leaderboard
from jssl.model import FittedSet
from jssl.records import HazardRatio, SetRecord
from jssl.training.bootstrap import bootstrap
from jssl.training.checkpoints import Checkpoints
from jssl.training.cross_validation import FoldResult, run_fold
from jssl.training.ensemble import HeldOutLoss, best_weights, evening_penalty
from jssl.training.grid import LossGrid
from jssl.training.hazard_ratios import hazard_ratios
from jssl.training.imputation import imputation_rule
from jssl.training.limits import reach_of
from jssl.training.parallel import run_tasks
from jssl.training.plan import TrainingPlan
from jssl.training.refit import Refit, chosen_learners, combine, refit
from jssl.training.review import review_winners
from jssl.training.sample import Sample
from jssl.training.selection import Failures, rank_tuples, surviving_learners

Refits = dict[tuple[int, int], Refit]

# The cost of one bootstrap refit, roughly, in folds.
_BOOTSTRAP_COST = 0.3


def work_of(plan: TrainingPlan) -> float:
    return len(plan.outcome) * _folds_of_work(plan)


def _folds_of_work(plan: TrainingPlan) -> float:
    return len(plan.folds) + 1 + _BOOTSTRAP_COST * plan.bootstrap


@dataclass
class SetRun:
    """`after` is the cause that a later transition follows. `report` takes a stage, and the share
    of this run that was just done."""

    plan: TrainingPlan
    name: str
    after: str | None
    n_jobs: int | None
    report: Callable[[str, float], None]
    checkpoints: Checkpoints
    warnings: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    @cached_property
    def grid(self) -> LossGrid:
        outcome = self.plan.outcome
        return LossGrid.of(outcome.time, outcome.status, self.plan.horizon, outcome.entry)

    @cached_property
    def learners(self) -> list[list[str]]:
        return [list(library) for library in self.plan.libraries]

    def advance(self, stage: str, folds: float = 0.0) -> None:
        self.report(stage, folds / _folds_of_work(self.plan))

    def fit(self) -> FittedSet:
        results = self.cross_validate()
        failures = {(k, learner): why for r in results[::-1] for k, learner, why in r.failures}
        sample = Sample.of(self.plan, self.name, np.arange(len(self.plan.values)), stream=0)
        refits: Refits = {}
        # A winner that fails on all rows is out too, and the choice is made again.
        while True:
            self.advance("selection")
            leaderboard = rank_tuples(self.plan, self.grid, results, failures)
            weights, ensemble_loss = self.select(leaderboard, results, failures)
            self.advance("refit")
            chosen = chosen_learners(weights)
            new = [place for place in chosen if place not in refits]
            tasks = [(sample, *place, self.grid) for place in new]
            refits |= {new[task]: fit for task, fit in run_tasks(refit, tasks, self.n_jobs)}
            failed = {place: refits[place].failure for place in new if refits[place].failure}
            if not failed:
                break
            failures |= failed
        self.advance("refit", 1)
        refits = {place: refits[place] for place in chosen}
        self.collect_warnings(results, failures, refits)
        for finding in review_winners(self.plan, results, weights, sample.usable):
            where = f"For the model{self.where}: " if self.where else ""
            self.findings.append(finding | {"message": where + finding["message"]})
        hazards = combine(weights, refits)
        replicates = bootstrap(
            self.plan,
            self.name,
            weights,
            self.grid,
            self.checkpoints,
            self.n_jobs,
            lambda: self.advance("bootstrap", _BOOTSTRAP_COST),
        )
        return FittedSet(
            self.describe(sample, weights, ensemble_loss, refits),
            leaderboard,
            sample.typical,
            hazards,
            replicates,
            sample.gap_columns,
            reach_of(sample, hazards[:-1]),
        )

    def cross_validate(self) -> list[FoldResult]:
        numbers = range(len(self.plan.folds))
        stored = {k: self.checkpoints.get(f"fold-{k}", FoldResult.from_bytes) for k in numbers}
        results = {number: result for number, result in stored.items() if result is not None}
        self.advance("cross-validation", len(results))
        pending = [number for number in numbers if number not in results]
        tasks = [(self.plan, self.name, number, self.grid) for number in pending]
        for task, result in run_tasks(run_fold, tasks, self.n_jobs):
            results[pending[task]] = result
            self.checkpoints.put(f"fold-{pending[task]}", result.to_bytes)
            self.advance("cross-validation", 1)
        return [results[number] for number in numbers]

    def select(
        self, leaderboard: Leaderboard, results: Sequence[FoldResult], failures: Failures
    ) -> tuple[list[Floats], float | None]:
        """Each transition's weights over its whole library, and the ensemble's loss."""
        best = leaderboard.tuples[0]
        weights = [np.eye(len(names))[k] for names, k in zip(self.learners, best, strict=True)]
        if self.plan.selection == "discrete":
            return weights, None
        survivors = surviving_learners(self.plan, failures)
        winner = np.concatenate([own[kept] for own, kept in zip(weights, survivors, strict=True)])
        held_out = HeldOutLoss(self.plan, self.grid, results, survivors)
        found, loss = best_weights(
            held_out, winner, evening_penalty(self.plan, self.name, survivors)
        )
        for own, kept, shares in zip(weights, survivors, found, strict=True):
            own[kept] = shares
        return weights, loss

    @property
    def where(self) -> str:
        after = "" if self.after is None else f" after {self.after!r}"
        return after + (f" in the set {self.name!r}" if len(self.plan.schema.sets) > 1 else "")

    def collect_warnings(
        self, results: Sequence[FoldResult], failures: Failures, refits: Refits
    ) -> None:
        """Failures; what the refitted learners said; and what the others said in most folds."""
        notes = [(*place, f"left out, as it failed ({why}).") for place, why in failures.items()]
        notes += [(*place, said) for place, fit in refits.items() for said in fit.warnings]
        by_fold: dict[tuple[int, int], dict[int, str]] = defaultdict(dict)
        for fold, result in enumerate(results):
            for transition, learner, said in result.warnings:
                by_fold[transition, learner][fold] = said
        for place, own in by_fold.items():
            if 2 * len(own) > len(results) and place not in refits:
                notes.append((*place, own[min(own)]))
        self.warnings += [
            f"Learner {self.learners[k][n]!r} for {self.plan.transitions[k]!r}{self.where}: {said}"
            for k, n, said in sorted(notes)
        ]
        self.findings += [note("learners", warning) for warning in self.warnings]

    def describe(
        self, sample: Sample, weights: Sequence[Floats], ensemble_loss: float | None, refits: Refits
    ) -> SetRecord:
        plan, covariates = self.plan, self.plan.schema.covariates
        shares: dict[str, dict[str, float]] = {transition: {} for transition in plan.transitions}
        ratios: list[HazardRatio] = []
        for (k, number), fit in refits.items():
            transition, learner = plan.transitions[k], self.learners[k][number]
            shares[transition][learner] = float(weights[k][number])
            ratios += hazard_ratios(fit.hazard, sample, transition, learner)
        record = SetRecord(
            name=self.name,
            covariates=list(plan.schema.sets[self.name]),
            winner={
                transition: max(own, key=own.__getitem__) for transition, own in shares.items()
            },
            weights=shares,
            ensemble_loss=ensemble_loss,
            imputation={
                covariates[column].name: imputation_rule(covariates[column], sample.typical[column])
                for column in sample.usable
                if covariates[column].missing
            },
            hazard_ratios=ratios,
            rows=len(plan.outcome),
            events=plan.outcome.counts(),
            gap_indicators=[covariates[column].name for column in sample.gap_columns],
        )
        if self.after is not None:
            record["after"] = self.after
        return record
