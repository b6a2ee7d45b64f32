"""Command-line arguments as the service's requests, which `jssl fit` takes too."""

import json
import math
import os
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from app.cli.client.commands import comma_list
from app.errors import ServiceError

Json = dict[str, Any]

_READING = ("format", "encoding", "separator", "decimal", "header_row", "sheet", "date_order")
_OUTCOME = ("time", "entry", "exit", "status", "time_unit")
_TRAINING = ("horizon", "covariates", "selection", "folds", "repeats", "seed", "bootstrap")


def _given(arguments: Namespace, names: tuple[str, ...]) -> Json:
    values = {name: getattr(arguments, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def reading_options(arguments: Namespace) -> Json:
    options = _given(arguments, (*_READING, "missing_values"))
    return options | (
        {"column_types": dict(arguments.column_type)} if arguments.column_type else {}
    )


def training_request(arguments: Namespace) -> Json:
    """Without `cohort_id` and `model`. Flags win over the file of --request."""
    if not math.isfinite(arguments.horizon):
        raise ServiceError("--horizon must be a finite number.")
    request = _read_request(arguments.request) | _given(arguments, _TRAINING)
    outcome = {"status": "status", **request.get("outcome", {}), **_given(arguments, _OUTCOME)}
    if not {"entry", "exit"} & set(outcome):
        outcome.setdefault("time", "time")
    if arguments.censored:
        outcome["censored"] = arguments.censored
    if arguments.cause:
        outcome["causes"] = dict(arguments.cause)
    if arguments.set:
        request["covariate_sets"] = {name: comma_list(names) for name, names in arguments.set}
    for name in arguments.categorical or ():
        overrides = request.setdefault("covariate_overrides", {})
        overrides[name] = {**overrides.get(name, {}), "type": "categorical"}
    if arguments.library in ("default", "paper"):
        request["library"] = arguments.library
    elif arguments.library:
        request["library"] = [{"type": name} for name in comma_list(arguments.library)]
    return request | {"outcome": outcome}


def _read_request(path: str | None) -> Json:
    try:
        request = json.loads(Path(path).read_bytes()) if path else {}
    except ValueError as error:
        raise ServiceError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(request, dict) or not all(
        isinstance(request.get(name, {}), dict) for name in ("outcome", "covariate_overrides")
    ):
        raise ServiceError(f"{path} must hold a JSON object like the body of POST /v1/trainings.")
    return request


def prediction_times(arguments: Namespace) -> list[float] | None:
    times = arguments.times or []
    if not all(map(math.isfinite, times)):
        raise ServiceError("--times must be finite numbers.")
    return times or None


def scoring_options(arguments: Namespace) -> Json:
    suffix = Path(arguments.out or "").suffix.lower()
    if suffix not in ("", ".csv", ".parquet"):
        raise ServiceError("--out must be a .csv or a .parquet file.")
    return {
        "times": prediction_times(arguments),
        "output": arguments.predict,
        "format": "parquet" if suffix == ".parquet" else "csv",
        "id_column": arguments.id_column,
    }


@contextmanager
def replacing(path: str, *inputs: str) -> Iterator[IO[bytes]]:
    """Opened before the work, to fail early; moved into place after it, to lose nothing."""
    target = Path(path).resolve()
    if any(target == Path(source).resolve() for source in inputs):
        raise ServiceError(f"{path} is also an input. Choose another name with --out.")
    if target.exists() and not target.is_file():
        raise ServiceError(f"{path} is not an ordinary file. Choose another name with --out.")
    unfinished = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        file = unfinished.open("wb")
    except OSError as error:
        raise ServiceError(f"Cannot write {path}: {error.strerror}.") from None
    try:
        with file:
            yield file
        unfinished.replace(target)
    finally:
        unfinished.unlink(missing_ok=True)
