"""The training of death after another event, on those who had that event.

Its clock is the time since the event, and the time of the event is one more covariate.
"""

from dataclasses import replace

import numpy as np

from jssl.covariates import Covariate
from jssl.findings import Finding, note, serious
from jssl.learners import NelsonAalen
from jssl.outcome import Outcome
from jssl.training.library import Library
from jssl.training.plan import TrainingPlan

# With fewer deaths, cross-validation cannot tell covariates from noise.
_FEWEST_DEATHS = 10


def terminal_of(outcome: Outcome) -> int | None:
    """The terminal cause's place among the causes."""
    name = outcome.spec.terminal
    return None if name is None or outcome.terminal_time is None else outcome.causes.index(name)


def later_plans(plan: TrainingPlan) -> tuple[dict[int, TrainingPlan], list[Finding]]:
    """A plan for each other cause that occurs by the horizon, by that cause's place."""
    plans, findings = {}, []
    outcome, terminal = plan.outcome, terminal_of(plan.outcome)
    for cause, name in enumerate(outcome.causes if terminal is not None else ()):
        had_it = outcome.status == cause + 1
        if cause == terminal or not (had_it & (outcome.time <= plan.horizon)).any():
            continue
        plans[cause] = later = _after(plan, np.flatnonzero(had_it), name)
        deaths, death = later.outcome.status.sum(), later.outcome.causes[0]
        if not deaths:
            message = (
                f"Nobody is seen to have {death!r} after {name!r}, so the overall risk leaves that "
                f"out. Check that the follow-up of {death!r} goes on past {name!r}."
            )
            findings.append(serious("later_events", message))
        elif deaths < _FEWEST_DEATHS:
            message = (
                f"Fewer than {_FEWEST_DEATHS} patients have {death!r} after {name!r}, so that risk "
                "is the same for everyone, and uncertain."
            )
            findings.append(note("later_events", message))
    return plans, findings


def _after(plan: TrainingPlan, rows: np.ndarray, cause: str) -> TrainingPlan:
    first, schema, terminal = plan.outcome.take(rows), plan.schema, terminal_of(plan.outcome)
    assert terminal is not None
    assert first.terminal_time is not None
    assert first.terminal_event is not None
    # Rounded, or 0.3 - 0.1 would not tie with 0.5 - 0.3.
    digits = 12 - int(np.log10(plan.horizon))
    time = np.round(np.maximum(first.terminal_time - first.time, 0), digits)
    status = first.terminal_event.astype(np.int64)
    outcome = Outcome(
        time, status, (first.causes[terminal],), first.spec, weight=first.weight, group=first.group
    )
    when = Covariate(
        name=f"time of {cause}",
        training_range=(first.time.min(), first.time.max()),
        typical=float(np.median(first.time)),
    )
    sets = {name: (*names, when.name) for name, names in schema.sets.items()}
    libraries: tuple[Library, ...] = plan.libraries[terminal], plan.libraries[-1]
    if status.sum() < _FEWEST_DEATHS:
        plain: Library = {NelsonAalen.type: NelsonAalen()}
        libraries = plain, plain
    return replace(
        plan,
        schema=replace(schema, covariates=(*schema.covariates, when), sets=sets),
        values=np.column_stack([plan.values[rows], first.time]),
        outcome=outcome,
        horizon=min(plan.horizon, float(time.max())) or plan.horizon,
        libraries=libraries,
        study=None,
        coarse_ties=False,
    ).with_new_folds()
