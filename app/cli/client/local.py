"""The commands that need no server. They take the service's requests, and give its replies."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import IO, Any, TypeVar

import pandas as pd
from pydantic import BaseModel, ValidationError

from app.cli.client import display, options
from app.cli.client.options import Json
from app.errors import ServiceError
from app.predictions.schemas import PredictionRequest
from app.predictions.service import predict
from app.registry.tables import ModelVersion
from app.scorings.schemas import ScoringOptions
from app.scorings.scores import Scoring
from app.trainings.estimator import estimator_for
from app.trainings.schemas import TrainingRequest
from jssl.artifact import read_artifact, write_artifact
from jssl.errors import JsslWarning
from jssl.tables import ReadOptions, read_table

Request = TypeVar("Request", bound=BaseModel)


def fit(arguments: Namespace) -> None:
    names = {"cohort_id": "local", "model": "local"}
    request = _checked(TrainingRequest, options.training_request(arguments) | names)
    if arguments.jobs == 0:
        raise ServiceError("--jobs cannot be 0.")
    out = arguments.out or f"{Path(arguments.file).stem}.jssl"
    if not arguments.out and Path(out).exists():
        raise ServiceError(f"{out} exists. Name the new model, or that one, with --out.")
    with options.replacing(out, arguments.file) as file:
        frame = _read(arguments.file, arguments)
        estimator = estimator_for(request.model_dump(mode="json"), n_jobs=arguments.jobs)
        estimator.plan(frame, frame)  # a mistake is reported before any bar is drawn
        with display.progress_bar() as show, warnings.catch_warnings():
            warnings.simplefilter("ignore", JsslWarning)  # the summary has them
            estimator.set_params(progress=lambda step: show(step.stage, step.fraction))
            model = estimator.fit(frame, frame).model_
        write_artifact(model, file, {"description": request.description, "tags": request.tags})
    if arguments.json:
        display.print_json(model.summary())
    else:
        leaderboards = [model.leaderboard(name)["rows"] for name in model.schema.sets]
        display.show_model(model.summary(), leaderboards)
    display.remark(f"Saved {out}.")


def predict_patient(arguments: Namespace, patient: Json) -> Json:
    model = read_artifact(arguments.model)
    times = options.prediction_times(arguments) or [model.horizon]
    question = _checked(PredictionRequest, {"patients": [patient], "times": times})
    tags = model.extra.get("tags")
    unregistered = ModelVersion(model=arguments.model, tags=tags if isinstance(tags, dict) else {})
    return predict(unregistered, model, question, arguments.predict)


def predict_table(arguments: Namespace, table: str, file: IO[bytes]) -> Json:
    request = _checked(ScoringOptions, options.scoring_options(arguments))
    scoring = Scoring(read_artifact(arguments.model), _read(table, arguments), request)
    display.warn(scoring.warnings)
    if arguments.out:
        with display.progress_bar() as show:
            scoring.write(file, lambda fraction: show("scoring", fraction))
            show("scoring", 1.0)
    else:
        scoring.write(file, lambda _: None, for_excel=False)
    return scoring.counts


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
