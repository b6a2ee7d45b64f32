"""Notices a cohort that shares patients with the training cohort, though a model keeps no rows."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy.stats import fisher_exact

from jssl.arrays import Floats
from jssl.errors import DataError
from jssl.evaluation.cohort import training_study
from jssl.model import RiskModel
from jssl.outcome import Outcome
from jssl.sketch import shared_rows
from jssl.states import jump_times
from jssl.study import Study, select_patients
from jssl.training import fingerprint

_EXCESS_SHARE = 0.3
_BY_CHANCE = 1e-5


def is_training_outcome(model: RiskModel, outcome: Outcome) -> bool:
    return fingerprint(outcome) == model.training["fingerprint"]


def training_rows(model: RiskModel, X: Any, y: Any) -> np.ndarray | None:
    """Where the training rows are, if the training's own study finds them all in this table."""
    with suppress(DataError):
        study = select_patients(X, y, model.outcome, **training_study(model, X, y))
        if is_training_outcome(model, study.outcome):
            return study.kept
    return None


def overlap(model: RiskModel, study: Study, values: Floats, known: np.ndarray | None) -> str | None:
    """The evidence that the study has training patients. `known` is from `training_rows`."""
    if known is not None:
        shared = np.isin(study.kept, known).mean()
        return f"{shared:.0%} of its rows are the training's own" if shared else None
    if model.sketch and (share := shared_rows(model.sketch, values, study.outcome, model.schema)):
        return f"roughly {max(round(share, 1), 0.1):.0%} of its rows match the training cohort's"
    return _shared_event_times(model, study.outcome)


def _shared_event_times(model: RiskModel, outcome: Outcome) -> str | None:
    """For small cohorts and models without a sketch: cause hazards jump at training event times.

    New patients' events hit those times no more often than their censorings do.
    """
    jumps = jump_times([hazard for fitted in model.sets for hazard in fitted.hazards[:-1]])
    within = outcome.time <= model.horizon
    events, censorings = (
        np.isin(np.unique(outcome.time[within & rows]), jumps)
        for rows in (outcome.status > 0, outcome.status == 0)
    )
    if not len(events) or not len(censorings) or events.mean() - censorings.mean() < _EXCESS_SHARE:
        return None
    table = [[hits.sum(), (~hits).sum()] for hits in (events, censorings)]
    if fisher_exact(table, alternative="greater").pvalue > _BY_CHANCE:
        return None
    return f"{events.sum()} of its {len(events)} event times are exactly the model's own"
