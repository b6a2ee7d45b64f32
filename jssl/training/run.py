"""A whole training: each covariate set, with any later transitions, and the model's record."""

from collections.abc import MutableMapping
from dataclasses import replace

from jssl.findings import Finding, merged, serious_messages
from jssl.model import FittedSet, RiskModel
from jssl.progress import Progress, Reporter, reporting
from jssl.records import TrainingRecord, package_versions
from jssl.sketch import cohort_sketch
from jssl.training.checkpoints import Checkpoints
from jssl.training.later import later_plans, terminal_of
from jssl.training.limits import earliest_time
from jssl.training.parallel import quiet_and_single_threaded
from jssl.training.plan import TrainingPlan, design_of, fingerprint
from jssl.training.served import plan_for_set
from jssl.training.set_run import SetRun, work_of


def train(
    plan: TrainingPlan,
    n_jobs: int | None = -1,
    progress: Reporter | bool | None = None,
    checkpoints: MutableMapping[str, bytes] | None = None,
) -> RiskModel:
    """Cross-validate, select and refit a tuple for each covariate set.

    Parameters
    ----------
    plan : TrainingPlan
    n_jobs : int
        Folds to run at once, or -1 for one on each core. The result does not depend on it.
    progress : bool or callable, optional
        True for a progress bar, or a function that is given each `Progress`.
    checkpoints : mapping from text to bytes, optional
        Keeps finished folds and refits, from which a rerun resumes.

    Returns
    -------
    RiskModel

    Raises
    ------
    TrainingError
        If every learner of some transition fails.

    Examples
    --------
    >>> import jssl
    >>> from jssl.training import train
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> plan = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}]).plan(cohort.X, cohort.y)
    >>> train(plan).causes
    ('cause_1',)
    """
    with reporting(progress) as report, quiet_and_single_threaded():
        training = _Training(plan, n_jobs, report, checkpoints)
        sets = tuple(map(training.fit, plan.schema.sets))
        report(Progress("done", 1.0))
    warnings = [*plan.warnings, *training.warnings, *serious_messages(training.findings)]
    return RiskModel(
        plan.horizon,
        plan.outcome.causes,
        plan.outcome.spec,
        plan.schema,
        sets,
        _record(plan),
        list(dict.fromkeys(warnings)),
        findings=merged([*plan.findings, *training.findings]),
        flow=plan.study.flow if plan.study else None,
        sketch=cohort_sketch(plan.values, plan.outcome, plan.schema) if plan.study else None,
    )


def _record(plan: TrainingPlan) -> TrainingRecord:
    return TrainingRecord(
        rows=len(plan.outcome),
        events=plan.outcome.counts(),
        selection=plan.selection,
        folds=plan.folds_per_repeat,
        repeats=plan.repeats,
        seed=plan.seed,
        bootstrap=plan.bootstrap,
        library=plan.library_spec,
        packages=package_versions(),
        fingerprint=fingerprint(plan.outcome),
        options=plan.options,
        design=design_of(plan.outcome),
        coarse_ties=plan.coarse_ties,
        earliest_time=earliest_time(plan.outcome),
    )


class _Training:
    def __init__(
        self,
        plan: TrainingPlan,
        n_jobs: int | None,
        report: Reporter,
        store: MutableMapping[str, bytes] | None,
    ) -> None:
        self.plan, self.n_jobs, self.report, self.store = plan, n_jobs, report, store
        self.warnings: list[str] = []
        self.findings: list[Finding] = []
        self.done = 0.0

    def fit(self, name: str) -> FittedSet:
        own, about_rows = plan_for_set(self.plan, name)
        # Whether a test was ordered says little after the event, and every patient counts there.
        plans, about_later = later_plans(self.plan)
        self.findings += about_rows + about_later
        total = sum(map(work_of, [own, *plans.values()])) * len(self.plan.schema.sets)
        first = self.run(own, name, None, total)
        later = {
            cause: self.run(each, name, self.plan.outcome.causes[cause], total)
            for cause, each in plans.items()
        }
        return replace(first, terminal=terminal_of(self.plan.outcome), later=later)

    def run(self, plan: TrainingPlan, name: str, after: str | None, total: float) -> FittedSet:
        def advance(stage: str, share: float) -> None:
            self.done += share * work_of(plan) / total
            stage = stage if after is None else f"after {after}: {stage}"
            self.report(Progress(stage, min(self.done, 1.0)))

        run = SetRun(plan, name, after, self.n_jobs, advance, Checkpoints(self.store, plan, name))
        fitted = run.fit()
        self.warnings += run.warnings
        self.findings += run.findings
        return fitted
