"""A model taken apart into JSON and arrays, and put together again with every check."""

import io
import os
from contextlib import nullcontext
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from jssl import hazards
from jssl.artifact.container import Location, pack, unpack
from jssl.artifact.forms import Arrays, from_json, to_json
from jssl.covariates import CovariateSchema
from jssl.errors import ArtifactError
from jssl.findings import Finding, merged, note
from jssl.hazards.base import require, require_array, require_indices
from jssl.leaderboard import Leaderboard
from jssl.model import FittedSet, RiskModel
from jssl.model.reach import Reach
from jssl.outcome import OutcomeSpec
from jssl.records import Failure, SetRecord, TrainingRecord


class _StoredSet(BaseModel):
    record: SetRecord
    learners: list[list[str]]
    failed: list[Failure]
    note: str | None
    ranking: list[Any] = Field(min_length=3, max_length=3)  # tuples, loss by state, SD
    typical: Any
    hazards: list[Any]
    replicates: list[list[Any]]
    # Format 1 lacks these.
    gap_columns: list[int] = []
    reach: Reach = Reach()
    terminal: int | None = None
    later: "dict[int, _StoredSet]" = {}
    pools_refits: bool = False


class _StoredModel(BaseModel):
    model_config = ConfigDict(extra="forbid")

    horizon: float = Field(gt=0)
    causes: list[str] = Field(min_length=1)
    outcome: OutcomeSpec
    covariates: dict[str, Any]
    sets: list[_StoredSet]
    training: TrainingRecord
    warnings: list[str]
    extra: dict[str, Any]
    # Format 1 lacks these.
    findings: list[Finding] | None = None
    flow: dict[str, Any] | None = None
    sketch: Any = None


def write_artifact(model: RiskModel, target: Location, extra: dict[str, Any] | None = None) -> None:
    """Save a model. What cannot be read back is never written.

    Parameters
    ----------
    model : RiskModel
    target : path or binary file
        A path is replaced in one step.
    extra : dict, optional
        Any JSON to keep beside the model, in place of ``model.extra``.

    Raises
    ------
    ArtifactError
        If a winning learner gave a hazard that is not one of the forms in `jssl.hazards`.

    Examples
    --------
    See `read_artifact`.
    """
    arrays: Arrays = {}
    try:
        _check(model)
        sets = [_store_set(fitted, arrays) for fitted in model.sets]
    except ValueError as error:
        raise ArtifactError(
            f"This model cannot be saved: {error}. Use a built-in learner, or one that returns "
            "a form from jssl.hazards."
        ) from None
    stored = _StoredModel(
        horizon=model.horizon,
        causes=list(model.causes),
        outcome=model.outcome,
        covariates=model.schema.to_dict(),
        sets=sets,
        training=model.training,
        warnings=model.warnings,
        extra=model.extra if extra is None else extra,
        findings=model.findings,
        flow=model.flow,
        sketch=model.sketch,
    )
    pack(target, stored.model_dump(mode="json"), arrays)


def read_artifact(source: Location, max_bytes: int = 4 * 2**30) -> RiskModel:
    """Load a model. No code in the file is run, and no array is used before it is checked.

    Parameters
    ----------
    source : path or binary file
    max_bytes : int
        The most that the file may unpack to.

    Returns
    -------
    RiskModel

    Raises
    ------
    ArtifactError
        If the file is damaged, too large, or from a newer release.

    Examples
    --------
    >>> import io
    >>> import jssl
    >>> from jssl.artifact import read_artifact, write_artifact
    >>> cohort, file = jssl.datasets.simulate_prostate(200), io.BytesIO()
    >>> estimator = jssl.JointSurvivalSuperLearner(36, [{"type": "cox"}], cv=2)
    >>> write_artifact(estimator.fit(cohort.X, cohort.y).model_, file, {"site": "Odense"})
    >>> read_artifact(file).extra
    {'site': 'Odense'}
    """
    with (
        open(source, "rb") if isinstance(source, str | os.PathLike) else nullcontext(source) as file
    ):
        try:
            description, arrays = unpack(file, max_bytes)
            model = _restore(_StoredModel.model_validate(description), arrays)
            _check(model)
        except (ArtifactError, MemoryError):
            raise
        except Exception as error:
            # Damage can surface as nearly any error, from zipfile, zlib, json or NumPy.
            raise ArtifactError(
                f"The artifact is damaged or is not a jssl model: {_fault(error)}. Export it again."
            ) from None
    return model


def hazards_to_bytes(fitted: tuple[hazards.Hazard, ...]) -> bytes:
    """For a checkpoint. Raises ValueError for a hazard that cannot be stored."""
    file, arrays = io.BytesIO(), dict[str, np.ndarray]()
    pack(file, to_json(fitted, arrays), arrays)
    return file.getvalue()


def hazards_from_bytes(content: bytes) -> tuple[hazards.Hazard, ...]:
    return from_json(*unpack(io.BytesIO(content), 2**62))


def _fault(error: Exception) -> str:
    if isinstance(error, ValidationError):
        return f"{'.'.join(map(str, error.errors()[0]['loc']))[:100]} is missing or wrong"
    return str(error)[:200].rstrip(".") if type(error) is ValueError else "it cannot be read"


def _store_set(fitted: FittedSet, arrays: Arrays) -> _StoredSet:
    board = fitted.leaderboard
    return _StoredSet(
        record=fitted.record,
        learners=board.learners,
        failed=board.failed,
        note=board.note,
        ranking=to_json((board.tuples, board.loss_by_state, board.sd), arrays),
        typical=to_json(fitted.typical, arrays),
        hazards=to_json(fitted.hazards, arrays),
        replicates=to_json(fitted.replicates, arrays, pooled=True),
        gap_columns=fitted.gap_columns.tolist(),
        reach=fitted.reach,
        terminal=fitted.terminal,
        later={cause: _store_set(own, arrays) for cause, own in fitted.later.items()},
        pools_refits=fitted.pools_refits,
    )


def _restore_set(stored: _StoredSet, arrays: Arrays) -> FittedSet:
    tuples, loss_by_state, sd = from_json(stored.ranking, arrays)
    return FittedSet(
        stored.record,
        Leaderboard(stored.learners, tuples, loss_by_state, sd, stored.failed, stored.note),
        from_json(stored.typical, arrays),
        from_json(stored.hazards, arrays),
        from_json(stored.replicates, arrays),
        np.array(stored.gap_columns, np.int64),
        stored.reach,
        stored.terminal,
        {cause: _restore_set(own, arrays) for cause, own in stored.later.items()},
        stored.pools_refits,
    )


def _restore(stored: _StoredModel, arrays: Arrays) -> RiskModel:
    findings = stored.findings
    if findings is None:
        findings = merged(note("warnings", warning) for warning in stored.warnings)
    return RiskModel(
        stored.horizon,
        tuple(stored.causes),
        stored.outcome,
        CovariateSchema.from_dict(stored.covariates),
        tuple(_restore_set(own, arrays) for own in stored.sets),
        stored.training,
        stored.warnings,
        stored.extra,
        findings,
        stored.flow,
        stored.sketch,
    )


def _check(model: RiskModel) -> None:
    levels = [len(covariate.levels or ()) for covariate in model.schema.covariates]
    n_transitions = len(model.causes) + 1
    states = {"at_risk", "censored", "censoring", *model.causes}
    require(len(states) == len(model.causes) + 3, "its causes do not have names of their own")
    names = [fitted.record["name"] for fitted in model.sets]
    require(names == list(model.schema.sets), "its covariate sets differ from its schema's")
    terminal, n_refits = model.sets[0].terminal, model.training["bootstrap"]
    require(terminal in (None, *range(len(model.causes))), "its terminal cause is unknown")
    earlier = set() if terminal is None else set(range(len(model.causes))) - {terminal}
    for fitted in model.sets:
        _check_set(fitted, levels, n_transitions, n_refits)
        require(fitted.terminal == terminal, "its covariate sets differ in their terminal cause")
        require(set(fitted.later) <= earlier, "a later transition follows no cause")
        for later in fitted.later.values():
            require(not later.later, "a later transition has one of its own")
            _check_set(later, [*levels, 0], 2, n_refits)


def _check_set(fitted: FittedSet, levels: list[int], n_transitions: int, n_refits: int) -> None:
    fitted.leaderboard.check(n_transitions)
    fitted.reach.check(len(levels))
    require_array(fitted.typical, "the imputed values", np.float64, len(levels))
    require_indices(fitted.gap_columns, "a column with gaps", len(levels))
    require(len(fitted.replicates) == n_refits, "a refit is missing")
    levels = levels + [0] * len(fitted.gap_columns)
    for own in (fitted.hazards, *fitted.replicates):
        require(len(own) == n_transitions, "a transition has no hazard")
        for hazard in own:
            require(isinstance(hazard, hazards.Hazard), "a hazard has an unknown form")
            hazard.check(levels)
