"""Command-line arguments as the service's requests, which `jssl fit` takes too."""

import json
import math
import os
from argparse import Namespace
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from app.cli.client.fields import simple_fields
from app.cli.client.words import comma_list, number_or_text, pair
from app.errors import ServiceError

Json = dict[str, Any]

_READING = ("format", "encoding", "separator", "decimal", "header_row", "sheet", "date_order")
_OUTCOME = ("entry", "status", "censored", "terminal", "delayed_entry", "time_unit")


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
    flags = _given(arguments, tuple(simple_fields()))
    for name, value in flags.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise ServiceError(f"--{name.replace('_', '-')} must be a finite number.")
    request = _read_request(arguments.request) | flags
    if arguments.rows:
        request["rows"] = (request.get("rows") or {}) | _rows(arguments.rows)
    if arguments.set:
        request["covariate_sets"] = {name: comma_list(names) for name, names in arguments.set}
    for name in arguments.categorical or ():
        overrides = request["covariate_overrides"] = request.get("covariate_overrides") or {}
        overrides[name] = {**overrides.get(name, {}), "type": "categorical"}
    if arguments.library in ("default", "paper"):
        request["library"] = arguments.library
    elif arguments.library:
        request["library"] = [{"type": name} for name in comma_list(arguments.library)]
    return request | {"outcome": _outcome(arguments, request.get("outcome") or {})}


def _outcome(arguments: Namespace, from_file: Json) -> Json:
    outcome = from_file | (arguments.outcome or {}) | _given(arguments, _OUTCOME)
    for name, columns in _given(arguments, ("time", "exit")).items():
        outcome[name] = columns if len(columns) > 1 else columns[0]
    causes = arguments.cause or ()
    if named := [pair(text) for text in causes if "=" in text]:
        outcome["causes"] = _once_each("--cause", named)
    # The request calls the column `cause`, so that spelling works too.
    columns = {text for text in causes if "=" not in text} | {arguments.cause_column} - {None}
    if len(columns) > 1:
        raise ServiceError("Give each --cause as CODE=NAME, and at most one --cause-column.")
    if columns:
        outcome["cause"] = columns.pop()
    if arguments.event:
        outcome["events"] = _once_each("--event", arguments.event)
        outcome["cause_order"] = list(outcome["events"])
    if "events" in outcome:
        return outcome
    return (
        {"status": "status"}
        | ({} if {"entry", "exit"} & set(outcome) else {"time": "time"})
        | outcome
    )


def _once_each(flag: str, pairs: list[tuple[str, Any]]) -> Json:
    given: Json = {}
    for name, value in pairs:
        if given.setdefault(name, value) != value:
            raise ServiceError(f"{flag} is given twice for {name!r}.")
    return given


def _rows(conditions: list[tuple[str, Any]]) -> Json:
    rows: Json = {}
    for column, condition in conditions:
        earlier = rows.get(column, {})
        are_ends = isinstance(earlier, dict) and isinstance(condition, dict)
        if column in rows and (not are_ends or earlier.keys() & condition.keys()):
            raise ServiceError(f"--rows is given twice for {column!r}. List values as A,B.")
        rows[column] = earlier | condition if are_ends else condition
    return rows


def split_times(outcome: Json, columns: Collection[str]) -> Json:
    """`--time a,b` is two columns, unless the table has one of that very name."""
    return outcome | {
        field: comma_list(name)
        for field in ("time", "exit")
        if isinstance(name := outcome.get(field), str) and "," in name and name not in columns
    }


def lacks_outcome(outcome: Json, columns: Collection[str]) -> bool:
    """Whether a default column stands for an outcome that the table keeps elsewhere."""
    return any(outcome.get(name) == name and name not in columns for name in ("time", "status"))


def _read_request(path: str | None) -> Json:
    try:
        request = json.loads(Path(path).read_bytes()) if path else {}
    except ValueError as error:
        raise ServiceError(f"{path} is not valid JSON: {error}.") from None
    if not isinstance(request, dict) or not all(
        isinstance(request.get(name) or {}, dict)
        for name in ("outcome", "covariate_overrides", "rows")
    ):
        raise ServiceError(f"{path} must hold a JSON object like the body of POST /v1/trainings.")
    return request


def _times(arguments: Namespace) -> list[float] | None:
    times = arguments.times or []
    if not all(map(math.isfinite, times)):
        raise ServiceError("--times must be finite numbers.")
    return times or None


def question(arguments: Namespace, patient: Json, horizon: float) -> Json:
    """The request for one patient."""
    if isinstance(arguments.event_free_at, str):
        raise ServiceError("For one patient, --event-free-at must be a finite number.")
    for name, unit in _once_each("--unit", arguments.unit or []).items():
        if not patient.get(name):
            raise ServiceError(f"--unit names {name!r}, which is given no value.")
        patient = patient | {name: {"value": number_or_text(patient[name]), "unit": unit}}
    asked = {"patients": [patient], "times": _times(arguments) or [horizon]}
    return asked | _given(arguments, ("event_free_at",))


def scoring_options(arguments: Namespace) -> Json:
    suffix = Path(arguments.out or "").suffix.lower()
    if suffix not in ("", ".csv", ".parquet"):
        raise ServiceError("--out must be a .csv or a .parquet file.")
    return {
        "times": _times(arguments),
        "output": arguments.predict,
        "format": "parquet" if suffix == ".parquet" else "csv",
        "id_column": arguments.id_column,
        **_given(arguments, ("event_free_at",)),
        **({"units": _once_each("--unit", arguments.unit)} if arguments.unit else {}),
    }


def is_saved(model: str) -> bool:
    """Whether this is a file, and not a name on a server."""
    path = Path(model)
    if is_file := path.is_file() or path.suffix == ".jssl" or len(path.parts) > 1:
        path.stat()  # says plainly that a file is not there
    return is_file


def new_file(out: str | None, default: str) -> str:
    """Only a file that --out names is replaced."""
    if not out and Path(default).exists():
        raise ServiceError(f"{default} exists. Name a new file, or that one, with --out.")
    return out or default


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
