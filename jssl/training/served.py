"""The rows on which a covariate set is fitted.

A test is ordered for those who look ill, so the patients whom a set serves can differ from the
cohort in ways that its covariates do not show. It is then fitted on those patients alone.
"""

import numpy as np

from jssl.findings import Finding, note, serious
from jssl.training.plan import TrainingPlan
from jssl.training.risk_sets import log_rank_scores

_DIFFERENT, _CLEARLY_DIFFERENT = 2.0, 3.0  # in SDs of the log-rank statistic
_FEWEST_EVENTS = 10


def plan_for_set(plan: TrainingPlan, name: str) -> tuple[TrainingPlan, list[Finding]]:
    if len(plan.schema.sets) == 1:
        return plan, []
    gaps, outcome = np.isnan(plan.values), plan.outcome
    # As at prediction: the set that needs least imputing, and then the richest.
    counts = [gaps[:, plan.columns(each)].sum(axis=1) for each in plan.schema.sets]
    served = np.argmin(counts, axis=0) == list(plan.schema.sets).index(name)
    if served.all() or not served.any():
        return plan, []
    events = [outcome.status == cause for cause in range(1, outcome.n_causes + 1)]
    difference = max(
        log_rank_scores(served[:, None], outcome.time, event, outcome.entry)[0] for event in events
    )
    if difference < _DIFFERENT:
        return plan, []
    who = f"The {served.sum():,} patients whom the set {name!r} serves fare unlike the others"
    # A cause that is rare in the whole cohort must not hold back the common ones.
    needed = [min(_FEWEST_EVENTS, event.sum() // _FEWEST_EVENTS) for event in events]
    is_enough = all(event[served].sum() >= n for event, n in zip(events, needed, strict=True))
    if is_enough and outcome.time[served].max() >= plan.horizon:
        return plan.within(served), [note("set_rows", f"{who}, so it is fitted on them alone.")]
    message = (
        f"{who}, but have too few events or too little follow-up to fit on. It is fitted on all "
        "rows, so its risks may be off for such patients."
    )
    return plan, [(serious if difference > _CLEARLY_DIFFERENT else note)("set_rows", message)]
