"""The commands that talk to a server."""

import codecs
import json
from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import IO
from urllib.parse import quote

from app.cli.client import display, options, summary
from app.cli.client.server import Json, Server, version_path
from app.cli.client.suggestions import show_suggestions
from app.errors import ServiceError


def upload(arguments: Namespace) -> None:
    with closing(Server(arguments.server)) as server:
        cohort = server.upload(
            arguments.file, options.reading_options(arguments), arguments.project
        )
    if arguments.json:
        display.print_json(cohort)
    else:
        display.show_cohort(cohort)
        show_suggestions(cohort["suggested_outcomes"])
        print(cohort["id"])


def train(arguments: Namespace) -> None:
    request = options.training_request(arguments) | {"model": arguments.model}
    with closing(Server(arguments.server)) as server:
        cohort = _cohort(server, arguments)
        columns = {column["name"] for column in cohort["columns"]}
        if options.lacks_outcome(request["outcome"], columns):
            show_suggestions(cohort["suggested_outcomes"])
        outcome = options.split_times(request["outcome"], columns)
        request |= {"cohort_id": cohort["id"], "outcome": outcome}
        job = server.call("POST", "/v1/trainings", json=request)
        if arguments.no_wait:
            print(json.dumps(job, indent=2) if arguments.json else job["id"])
            summary.show_findings(job)
            return
        result = server.wait(job)
        _show_version(server, f"{result['model']}@{result['version']}", arguments.json)
    if error := result.get("validation_error"):
        raise ServiceError(f"The model is kept, but its validation failed. {error}")


def _cohort(server: Server, arguments: Namespace) -> Json:
    reading, path = options.reading_options(arguments), Path(arguments.cohort)
    if path.exists() or path.suffix or len(path.parts) > 1:
        cohort = server.upload(arguments.cohort, reading, arguments.project)
        display.remark(f"Uploaded {cohort['rows']:,} rows as the cohort {cohort['id']}.")
        display.warn(cohort["warnings"])
        return cohort
    if reading:
        raise ServiceError("Options for reading apply to a file. Give them to `jssl upload`.")
    cohort = server.call("GET", f"/v1/cohorts/{quote(arguments.cohort.strip(), safe='')}")
    if arguments.project not in (None, cohort["project"]):
        raise ServiceError(
            f"This cohort is in the project {cohort['project']!r}, as its models are."
        )
    return cohort


def models(arguments: Namespace) -> None:
    with closing(Server(arguments.server)) as server:
        if arguments.model:
            _show_version(server, arguments.model, arguments.json)
            return
        found = list(server.items("/v1/models"))
    if arguments.json:
        display.print_json(found)
    elif found:
        rows = [
            [
                model["name"],
                model["latest_version"],
                ", ".join(f"{alias}={version}" for alias, version in model["aliases"].items()),
            ]
            for model in found
        ]
        print(display.table([["model", "latest", "aliases"], *rows]))
    else:
        display.remark("The server has no models yet. Make one with `jssl train`.")


def _pinned(server: Server, model: str) -> tuple[Json, str]:
    """A version, and a path to it that no new version or moved alias can change."""
    version = server.call("GET", version_path(model))
    return version, version_path(f"{version['model']}@{version['version']}")


def _show_version(server: Server, model: str, as_json: bool) -> None:
    version, path = _pinned(server, model)

    def leaderboard(covariate_set: str, after: str | None) -> list[Json]:
        query = {"covariate_set": covariate_set, "limit": summary.LEADERBOARD_ROWS}
        query |= {"after": after} if after else {}
        return server.call("GET", f"{path}/leaderboard", params=query)["items"]

    if as_json:
        display.print_json(version)
    else:
        print(f"{version['model']}@{version['version']}")
        summary.show_model(version, leaderboard)
    summary.show_findings(version)


def predict_patient(arguments: Namespace, patient: Json) -> tuple[Json, Json]:
    with closing(Server(arguments.server)) as server:
        version, path = _pinned(server, arguments.model)
        question = options.question(arguments, patient, version["horizon"])
        return server.call("POST", f"{path}/predict/{arguments.predict}", json=question), version


def predict_table(arguments: Namespace, table: str, file: IO[bytes]) -> tuple[Json, Json]:
    request = options.scoring_options(arguments)
    with closing(Server(arguments.server)) as server:
        # A misspelt model is found before any patient is sent.
        version, path = _pinned(server, arguments.model)
        cohort = server.upload(table, options.reading_options(arguments), version["project"])
        try:
            request["cohort_id"] = cohort["id"]
            job = server.call("POST", f"{path}/scorings", json=request)
            display.warn([*cohort["warnings"], *job["warnings"]])
            result = server.wait(job)
            server.download(result["download"], file, b"" if arguments.out else codecs.BOM_UTF8)
        finally:
            _erase(server, cohort["id"])
    return result, version


def write_report(arguments: Namespace, file: IO[bytes]) -> Json:
    if arguments.cohort or arguments.title:
        raise ServiceError("A cohort and --title are for a saved model. A server has its own.")
    references = [f"{covariate}={level}" for covariate, level in arguments.reference or ()]
    with closing(Server(arguments.server)) as server:
        version, path = _pinned(server, arguments.model)
        server.download(f"{path}/report", file, params={"reference": references})
    return version


def _erase(server: Server, cohort_id: str) -> None:
    try:
        server.call("DELETE", f"/v1/cohorts/{cohort_id}")
    except ServiceError:
        display.remark(f"The table stays on the server as cohort {cohort_id}; admins can erase it.")
