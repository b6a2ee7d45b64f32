"""The commands that need no server. They take the service's requests, and give its replies."""

import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from app.cli.client import display, options, summary
from app.cli.client.options import Json
from app.cli.client.suggestions import show_suggestions
from app.cohorts.tables import SIMULATED_PREFIX
from app.errors import ServiceError
from app.predictions.schemas import PredictionRequest
from app.predictions.service import predict
from app.registry.tables import ModelVersion
from app.scorings.schemas import ScoringOptions
from app.scorings.scores import Scoring
from app.trainings.estimator import estimator_for
from app.trainings.schemas import TrainingRequest
from app.validations.planning import plan_for, request_for_training
from app.validations.standing import conclusion_of, standing_from
from app.validations.tables import StoredValidation
from jssl.artifact import read_artifact, write_artifact
from jssl.covariates.disclosure import SMALLEST_COUNT
from jssl.description import suggest_outcomes
from jssl.errors import DataError, JsslWarning
from jssl.evaluation import Validation
from jssl.model import RiskModel
from jssl.outcome import code_meanings
from jssl.progress import Progress
from jssl.tables import ReadOptions, read_table

Request = TypeVar("Request", bound=BaseModel)


def fit(arguments: Namespace) -> None:
    fields: Json = options.training_request(arguments) | {"cohort_id": "local", "model": "local"}
    request = _checked(TrainingRequest, fields)
    if arguments.jobs == 0:
        raise ServiceError("--jobs cannot be 0.")
    out = options.new_file(arguments.out, f"{Path(arguments.file).stem}.jssl")
    with options.replacing(out, arguments.file) as file:
        frame = _read(arguments.file, arguments)
        if options.lacks_outcome(fields["outcome"], frame.columns):
            show_suggestions(suggest_outcomes(frame))
        fields["outcome"] = options.split_times(fields["outcome"], frame.columns)
        model = _train(_checked(TrainingRequest, fields), frame, arguments)
        write_artifact(model, file)
    display.remark(f"Saved {out}.")
    try:
        if request.validate_:  # after saving, so that no failure or Ctrl-C costs the model
            model = _validated(model, request, frame, arguments.jobs)
            with options.replacing(out) as file:
                write_artifact(model, file)
    except DataError as error:
        raise ServiceError(f"The model is kept, but its validation failed. {error}") from None
    finally:
        _show(model, arguments.json)


def _train(request: TrainingRequest, frame: pd.DataFrame, arguments: Namespace) -> RiskModel:
    estimator = estimator_for(request.as_json(), n_jobs=arguments.jobs)
    estimator.plan(frame, frame)  # a mistake is reported before any bar is drawn
    with _progress() as progress:
        model = estimator.set_params(progress=progress).fit(frame, frame).model_
    is_simulated = Path(arguments.file).name.startswith(SIMULATED_PREFIX)
    tags = ({"simulated": "true"} if is_simulated else {}) | request.tags
    return replace(model, extra={"description": request.description, "tags": tags})


def _validated(
    model: RiskModel, request: TrainingRequest, frame: pd.DataFrame, n_jobs: int
) -> RiskModel:
    """The model with its nested validation, which `jssl report` finds there."""
    plan = plan_for(request_for_training(request.as_json(), model, frame), frame, lambda *_: model)
    with _progress("validation, ") as progress:
        report = plan.run(progress=progress, n_jobs=n_jobs).withheld(SMALLEST_COUNT)
    return replace(model, extra=model.extra | {"validation": report.model_dump(mode="json")})


@contextmanager
def _progress(prefix: str = "") -> Iterator[Callable[[Progress], None]]:
    with display.progress_bar() as show, warnings.catch_warnings():
        warnings.simplefilter("ignore", JsslWarning)  # the summary has them
        yield lambda step: show(prefix + step.stage, step.fraction)


def _show(model: RiskModel, as_json: bool) -> None:
    described = _described(model)
    if as_json:
        display.print_json(described)
    else:
        summary.show_model(described, lambda name, after: model.leaderboard(name, after)["rows"])
    summary.show_findings(described)


def _described(model: RiskModel) -> Json:
    """As a server describes a version."""
    stored = [
        StoredValidation(method=report.method, conclusion=conclusion_of(report))
        for report in _validations(model)
    ]
    return model.summary() | {
        "codes": code_meanings(model.outcome, model.training["events"]),
        "tags": _tags(model),
        "validation": standing_from(stored).model_dump(mode="json"),
    }


def _validations(model: RiskModel) -> list[Validation]:
    report = model.extra.get("validation")
    try:
        return [Validation.model_validate(report)]
    except ValidationError:  # `extra` is free for any use
        return []


def _tags(model: RiskModel) -> Json:
    return tags if isinstance(tags := model.extra.get("tags"), dict) else {}


def predict_patient(arguments: Namespace, patient: Json) -> tuple[Json, Json]:
    model = read_artifact(arguments.model)
    question = _checked(PredictionRequest, options.question(arguments, patient, model.horizon))
    unregistered = ModelVersion(
        model=arguments.model, tags=_tags(model), presentation=model.extra.get("presentation")
    )
    return predict(unregistered, model, question, arguments.predict), _described(model)


def predict_table(arguments: Namespace, table: str, file: IO[bytes]) -> tuple[Json, Json]:
    request = _checked(ScoringOptions, options.scoring_options(arguments))
    model = read_artifact(arguments.model)
    scoring = Scoring(model, _read(table, arguments), request)
    display.warn(scoring.warnings)
    if arguments.out:
        with display.progress_bar() as show:
            scoring.write(file, lambda fraction: show("scoring", fraction))
            show("scoring", 1.0)
    else:
        scoring.write(file, lambda _: None, for_excel=False)
    return scoring.counts, _described(model)


def write_report(arguments: Namespace, file: IO[bytes]) -> Json:
    from jssl.report import study_report  # it brings matplotlib

    model = read_artifact(arguments.model)
    frame = _read(arguments.cohort, arguments) if arguments.cohort else None
    report = study_report(
        model,
        frame,
        frame,
        _validations(model),
        title=arguments.title or f"Study report: {Path(arguments.model).stem}",
        reference=dict(arguments.reference or ()),
    )
    file.write(report.html().encode())
    if frame is None:
        display.remark("For Table 1 and the Cox table, name the training file after the model.")
    return _described(model)


def _read(path: str, arguments: Namespace) -> pd.DataFrame:
    table = read_table(path, options=_checked(ReadOptions, options.reading_options(arguments)))
    display.warn(table.warnings)
    return table.frame


def _checked(request_type: type[Request], fields: dict[str, Any]) -> Request:
    try:
        return request_type.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise ServiceError(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None
