"""External validation and nested cross-validation: every check first, then the work."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from jssl.errors import DataError, Problem
from jssl.estimator import require_same_patients
from jssl.evaluation.candidates import Candidate, External
from jssl.evaluation.centres import as_new_centre, centre_folds
from jssl.evaluation.contest import contest
from jssl.evaluation.cross_fitting import declared_types, outer_folds
from jssl.evaluation.follow_up import ENOUGH_AT_RISK, from_start, later_start
from jssl.evaluation.metrics import checked_times
from jssl.evaluation.options import CENSORING_LIBRARY, ValidationOptions
from jssl.evaluation.performance import checked_subgroups
from jssl.evaluation.plan import Endpoint, ValidationPlan
from jssl.evaluation.reports import PatientFlow, Validation
from jssl.findings import Finding, merged, note, serious
from jssl.outcome import Outcome
from jssl.progress import Reporter
from jssl.study import Study
from jssl.study.patients import original_rows
from jssl.tables.columns import as_frame, require_columns
from jssl.training import TrainingPlan, plan_training

_ONLY_THOSE_ENTERED = "Keep to those who had entered by `event_free_at`, with `rows`."


def validate(
    model: Any,
    X: Any,
    y: Any,
    times: Sequence[float] | np.ndarray,
    *,
    compare_with: Any = None,
    n_jobs: int | None = -1,
    progress: Reporter | bool | None = None,
    **options: Any,
) -> Validation:
    """How well a model predicts patients that it has not seen, with 95% intervals.

    Parameters
    ----------
    model : JointSurvivalSuperLearner or RiskModel
        With ``nested=True`` its whole training is repeated without each fold, and an unfitted
        estimator will do.
    X : table or array of shape (n, p)
    y : table or array
        Holds the outcome. It may be `X` itself.
    times : sequence of float
        Up to the horizon.
    compare_with : JointSurvivalSuperLearner or RiskModel, optional
        A second model, for paired differences and a verdict.
    n_jobs, progress
        As for the estimator.
    **options
        The fields of `ValidationOptions`.

    Returns
    -------
    Validation

    Raises
    ------
    DataError
        If the cohort or an option cannot work, or this is the training cohort without `nested`.

    Examples
    --------
    >>> import jssl
    >>> from jssl.evaluation import validate
    >>> old, new = (jssl.datasets.simulate_prostate(200, random_state=k) for k in (0, 1))
    >>> model = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2).fit(old.X, old.y)
    >>> validate(model, new.X, new.y, [24]).at(1, 24).auc.estimate > 0.5
    True
    """
    try:
        parsed = ValidationOptions(**options)
    except ValidationError as error:
        raise DataError(Problem(f["msg"], str(f["loc"][0])) for f in error.errors()) from None
    return plan_validation(model, X, y, times, parsed, compare_with).run(n_jobs, progress)


def plan_validation(
    model: Any,
    X: Any,
    y: Any,
    times: Sequence[float] | np.ndarray,
    options: ValidationOptions,
    compare_with: Any = None,
) -> ValidationPlan:
    """Make every check of `validate` that needs no fitting.

    Parameters
    ----------
    model, X, y, times, compare_with
        As for `validate`.
    options : ValidationOptions

    Returns
    -------
    ValidationPlan
        It has `flow` and the `findings` so far. ``run(n_jobs, progress, checkpoints)`` gives the
        `Validation`, and resumes from the finished folds in `checkpoints`.

    Raises
    ------
    DataError
        As `validate` does.

    Examples
    --------
    >>> import jssl
    >>> from jssl.evaluation import ValidationOptions, plan_validation
    >>> cohort = jssl.datasets.simulate_prostate(200)
    >>> estimator = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}])
    >>> plan_validation(estimator, cohort.X, cohort.y, [24], ValidationOptions(nested=True)).flow
    {'rows': 200, 'used': 200, 'dropped': []}
    """
    require_same_patients(X, y)
    study, candidates = contest(model, compare_with, X, y, options)
    frame = as_frame(study.X)
    folds = _folds(study, frame, candidates[0], options)
    if options.leave_out:
        candidates = [as_new_centre(each, options.leave_out) for each in candidates]

    start, findings = _start(study.outcome, times, options.event_free_at)
    scored, outcome = from_start(study.outcome, start)
    if not len(scored):
        raise DataError(f"Nobody is event-free and followed past {start:g}.", "event_free_at")
    times = np.unique(checked_times(outcome, times, start))
    if times[-1] > (horizon := min(each.horizon for each in candidates)):
        raise DataError(f"Every time must lie between 0 and the horizon, {horizon:g}.", "times")
    frame = frame.take(scored) if start else frame
    _check_subgroups(frame, outcome, options.subgroups)

    overall, notes = _overall(candidates, outcome)
    with original_rows(study.kept[scored]):
        endpoints = [
            Endpoint(each, _plan_censoring(candidates, frame, each, times[-1], options))
            for each in (outcome, *overall)
        ]
    findings = merged([*study.findings, *findings, *notes])
    flow = _flow(study, len(scored), start)
    return ValidationPlan(
        candidates, folds, scored, frame, endpoints, start, times, options, flow, findings
    )


def _folds(
    study: Study, frame: pd.DataFrame, candidate: Candidate, options: ValidationOptions
) -> np.ndarray:
    if isinstance(candidate, External):
        return np.zeros(len(frame), dtype=np.int64)
    if options.leave_out is None:
        return outer_folds(candidate.plan, options.folds, options.seed)
    _require_baseline_columns(frame, study.outcome, [options.leave_out], "leave_out")
    with original_rows(study.kept):
        return centre_folds(frame[options.leave_out], study.outcome)


def _start(outcome: Outcome, times: Any, stated: float | None) -> tuple[float, list[Finding]]:
    """When scoring starts. Unless that is stated, it waits until enough patients have entered."""
    last_time = np.asarray(times, dtype=float).max(initial=0)
    later = later_start(outcome, stated or 0.0, last_time)
    if later is None:
        return stated or 0.0, []
    fault = f"Fewer than {ENOUGH_AT_RISK} patients are under observation until time {later:g}"
    if stated is None:
        message = f"{fault}, so risks are scored from then. `event_free_at` sets another start."
        return later, [note("early_start", message)]
    message = f"{fault}, so the observed risks are unreliable. Set `event_free_at` no earlier."
    return stated, [serious("early_start", message)]


def _flow(study: Study, used: int, start: float) -> PatientFlow:
    dropped = list(study.flow["dropped"])
    if gone := len(study.kept) - used:
        dropped.append({"reason": f"No longer at risk at time {start:g}.", "rows": gone})
    return PatientFlow(rows=study.flow["rows"], used=used, dropped=dropped)


def _check_subgroups(frame: pd.DataFrame, outcome: Outcome, names: list[str]) -> None:
    _require_baseline_columns(frame, outcome, names, "subgroups")
    checked_subgroups(frame[names], len(outcome))


def _require_baseline_columns(
    frame: pd.DataFrame, outcome: Outcome, names: list[str], option: str
) -> None:
    require_columns(frame, names)
    if set(names) & set(outcome.spec.columns):
        raise DataError("A subgroup must be known at time 0, so not by the outcome.", option)


def _overall(candidates: list[Candidate], outcome: Outcome) -> tuple[list[Outcome], list[Finding]]:
    """The terminal event, first or not, as an outcome of its own; or why it is not scored."""
    names = {outcome.spec.terminal, *(each.terminal for each in candidates)}
    if names == {None}:
        return [], []
    if len(names) > 1 or outcome.terminal_time is None or outcome.terminal_event is None:
        why = "The outcome and each model need the same `terminal`."
    elif outcome.entry is not None:
        why = f"Late entrants leave out whoever had another event before. {_ONLY_THOSE_ENTERED}"
    else:
        overall = replace(
            _first_event(outcome),
            time=outcome.terminal_time,
            status=outcome.terminal_event.astype(np.int64),
            causes=(f"overall_{outcome.spec.terminal}",),
        )
        return [overall], []
    return [], [note("overall_not_scored", f"Only the first event is scored. {why}")]


def _first_event(outcome: Outcome) -> Outcome:
    spec = outcome.spec.model_copy(update={"terminal": None})
    return replace(outcome, spec=spec, terminal_time=None, terminal_event=None)


def _plan_censoring(
    candidates: list[Candidate],
    frame: pd.DataFrame,
    outcome: Outcome,
    horizon: float,
    options: ValidationOptions,
) -> TrainingPlan | None:
    library, names = options.censoring_library, options.censoring_covariates
    if options.censoring != "model":
        if library is not None or names is not None:
            raise DataError("A censoring library or covariates need `censoring` set to 'model'.")
        return None
    if outcome.entry is not None:
        fault = f"A censoring model cannot weight patients who enter late. {_ONLY_THOSE_ENTERED}"
        raise DataError(fault, "censoring")
    used = {each.name: each for candidate in candidates for each in candidate.schema.covariates}
    if names is None:
        names = [name for name in used if name in frame and frame[name].notna().any()]
    if isinstance(library, Mapping) and outcome.causes[0] not in candidates[0].causes:
        library = library.get("censoring", library)  # it names no library for the overall event
    plan = plan_training(
        frame,
        _first_event(outcome),
        horizon=horizon,
        library=CENSORING_LIBRARY if library is None else library,
        random_state=options.seed,
        covariates=names,
        covariate_overrides=declared_types([used[name] for name in names if name in used]),
    )
    outer_folds(plan, options.folds, options.seed)  # refuses too many
    return plan
