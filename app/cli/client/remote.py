"""The commands that talk to a server."""

import codecs
from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import IO

from app.cli.client import display, options
from app.cli.client.server import Json, Server, version_path
from app.errors import ServiceError


def upload(arguments: Namespace) -> None:
    with closing(Server(arguments.server)) as server:
        cohort = server.upload(arguments.file, options.reading_options(arguments))
    if arguments.json:
        display.print_json(cohort)
    else:
        display.show_cohort(cohort)
        print(cohort["id"])


def train(arguments: Namespace) -> None:
    request = options.training_request(arguments) | {"model": arguments.model}
    with closing(Server(arguments.server)) as server:
        request["cohort_id"] = _cohort_id(server, arguments)
        job = server.call("POST", "/v1/trainings", json=request)
        if not arguments.no_wait:
            result = server.wait(job)
            _show_version(server, f"{result['model']}@{result['version']}", arguments.json)
        elif arguments.json:
            display.print_json(job)
        else:
            display.warn(job["warnings"])
            print(job["id"])


def _cohort_id(server: Server, arguments: Namespace) -> str:
    reading, path = options.reading_options(arguments), Path(arguments.cohort)
    if not (path.exists() or path.suffix or len(path.parts) > 1):
        if reading:
            raise ServiceError("Options for reading apply to a file. Give them to `jssl upload`.")
        return arguments.cohort
    cohort = server.upload(arguments.cohort, reading)
    display.remark(f"Uploaded {cohort['rows']:,} rows as the cohort {cohort['id']}.")
    display.warn(cohort["warnings"])
    return cohort["id"]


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


def _show_version(server: Server, model: str, as_json: bool) -> None:
    version = server.call("GET", version_path(model))
    if as_json:
        display.print_json(version)
        return
    pinned = f"{version['model']}@{version['version']}"
    leaderboards = [
        server.call(
            "GET",
            f"{version_path(pinned)}/leaderboard",
            params={"covariate_set": covariate_set["name"], "limit": display.LEADERBOARD_ROWS},
        )["items"]
        for covariate_set in version["covariate_sets"]
    ]
    print(pinned)
    display.show_model(version, leaderboards)


def predict_patient(arguments: Namespace, patient: Json) -> Json:
    with closing(Server(arguments.server)) as server:
        version = server.call("GET", version_path(arguments.model))
        path = version_path(f"{version['model']}@{version['version']}")
        times = options.prediction_times(arguments) or [version["horizon"]]
        question = {"patients": [patient], "times": times}
        return server.call("POST", f"{path}/predict/{arguments.predict}", json=question)


def predict_table(arguments: Namespace, table: str, file: IO[bytes]) -> Json:
    request, path = options.scoring_options(arguments), version_path(arguments.model)
    with closing(Server(arguments.server)) as server:
        server.call("GET", path)  # a misspelt model is found before any patient is sent
        cohort = server.upload(table, options.reading_options(arguments))
        try:
            request["cohort_id"] = cohort["id"]
            job = server.call("POST", f"{path}/scorings", json=request)
            display.warn([*cohort["warnings"], *job["warnings"]])
            result = server.wait(job)
            server.download(result["download"], file, b"" if arguments.out else codecs.BOM_UTF8)
        finally:
            _erase(server, cohort["id"])
    return result


def _erase(server: Server, cohort_id: str) -> None:
    try:
        server.call("DELETE", f"/v1/cohorts/{cohort_id}")
    except ServiceError:
        display.remark(f"The table stays on the server as cohort {cohort_id}; admins can erase it.")
