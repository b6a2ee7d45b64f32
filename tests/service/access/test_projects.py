import itertools
import json
import re
import uuid
from dataclasses import dataclass

import pytest
from fastapi.routing import iter_route_contexts

from app.auth.projects import InProject
from app.database import Base
from app.factory import create_app
from app.http.schemas import EXAMPLE_NAME
from app.services import open_services
from app.settings import Settings
from tests.service.harness import Api, endless_training, ok, refused, training_request
from tests.service.test_openapi import example_of


@dataclass
class Team:
    project: str
    api: Api
    cohort: dict
    model: str
    jobs: list

    @property
    def version(self):
        return f"/v1/models/{self.model}/versions/1"

    @property
    def names(self):
        return [self.model, self.cohort["id"], *self.jobs, self.api.made["name"]]


def new_team(new_caller, table):
    project = f"project-{uuid.uuid4().hex[:8]}"
    api = new_caller(projects=[project])
    cohort = api.upload(table)
    request = training_request(cohort, library=[{"type": "cox"}])
    job = api.finish(api.post("/v1/trainings", json=request))
    ok(api.put(f"/v1/models/{request['model']}/aliases/champion", json={"version": 1}))
    return Team(project, api, cohort, request["model"], [job["id"]])


@pytest.fixture(scope="module")
def theirs(new_caller, prostate_table, prostate_patients):
    """A project with one of everything, and its model in the cache."""
    team = new_team(new_caller, prostate_table[:200])
    body = {"cohort_id": team.api.upload(prostate_table[200:])["id"], "times": [12]}
    for kind in ("scorings", "validations"):
        team.jobs.append(team.api.finish(team.api.post(f"{team.version}/{kind}", json=body))["id"])
    ok(team.api.post(f"{team.version}/predict/risk", json={"patients": prostate_patients}))
    return team


@pytest.fixture(scope="module")
def ours(new_caller, prostate_table):
    return new_team(new_caller, prostate_table[:150])


def requests_about(theirs, ours, method, path, body):
    """Each way to fill a route's path and body that names something of theirs."""
    known = {
        "name": [theirs.model, ours.model],
        "ref": ["1", "champion", "9"],
        "alias": ["champion"],
        "cohort_id": theirs.names[1:2],
    }
    anything = [*theirs.names, f"{theirs.model}.champion"]
    parameters = re.findall(r"\{(\w+)", path)
    for values in itertools.product(*(known.get(name, anything) for name in parameters)):
        url = path.format(**dict(zip(parameters, values, strict=True)))
        for team in (theirs, ours):
            changes = {"cohort_id": team.cohort["id"], "model": ours.model}
            filled = body and body | {name: changes[name] for name in changes if name in body}
            text = json.dumps([url, filled]).replace(EXAMPLE_NAME, team.model)
            if any(name in text for name in theirs.names) or (method, parameters) == ("GET", []):
                yield text


def test_to_an_outsider_every_route_answers_as_if_the_project_did_not_exist(server, theirs, ours):
    """Routes are found in the app and bodies in its examples, so a new one is walked too."""
    document = ok(ours.api.get("/openapi.json"))
    with open_services(Settings(**server.site.settings)) as services:
        routes = list(iter_route_contexts(create_app(services).routes))
    absent = {name: name[:-4] + "0000" for name in theirs.names}
    before, wrong, hidden = theirs.api.items("/v1/audit"), [], set()

    def answer(method, text, names):
        """With the names replaced on the way there, and put back where the reply repeats them."""
        for name, other in names.items():
            text = text.replace(name, other)
        url, body = json.loads(text)
        reply = ours.api.request(method, url, json=body, headers={"X-Request-ID": "walk"})
        content = reply.text
        for name, other in names.items():
            content = content.replace(other, name)
        return reply.status_code, content

    for route in routes:
        for method in route.methods:
            operation = document["paths"].get(route.path_format, {}).get(method.lower(), {})
            content = operation.get("requestBody", {}).get("content", {}).get("application/json")
            body = content and example_of(content["schema"], document)
            for text in set(requests_about(theirs, ours, method, route.path_format, body)):
                status, reply = answer(method, text, {})
                secrets = [name for name in [*theirs.names, theirs.project] if name not in text]
                is_named = len(secrets) <= len(theirs.names)
                if status >= 500 or any(secret in reply for secret in secrets):
                    wrong.append((method, text, status, "tells"))
                elif is_named and (status, reply) != answer(method, text, absent):
                    wrong.append((method, text, status, "differs"))
                elif is_named and status == 404:
                    hidden.add((method, route.path))
    assert wrong == []
    assert len(hidden) >= 24
    assert theirs.api.items("/v1/audit") == before


def test_every_table_about_cohorts_jobs_or_models_is_in_a_project():
    for mapper in Base.registry.mappers:
        if {"cohort_id", "job_id", "model"} & set(mapper.columns.keys()):
            assert issubclass(mapper.class_, InProject), mapper.class_
            assert mapper.class_.belongs_to, mapper.class_


def test_members_and_keys_without_limits_see_the_project(api, theirs):
    for client in (theirs.api, api):
        for path in (theirs.version, f"/v1/cohorts/{theirs.cohort['id']}"):
            assert ok(client.get(path))["project"] == theirs.project
        assert {client.job({"id": job})["project"] for job in theirs.jobs} == {theirs.project}
        assert len(client.items(f"{theirs.version}/validations")) == 1
        assert len(client.items(f"/v1/models/{theirs.model}/aliases/champion/history")) == 1
        actions = {e["action"] for e in client.items(f"/v1/audit?project={theirs.project}")}
        assert {"cohort.upload", "version.train", "alias.move", "prediction"} <= actions


def test_an_outsider_adds_no_version_and_compares_with_none(theirs, ours):
    training = training_request(ours.cohort, model=theirs.model)
    artifact = {"file": ours.api.get(f"{ours.version}/artifact").content}
    for reply in (
        ours.api.post("/v1/trainings", json=training),
        ours.api.post(f"/v1/models/{theirs.model}/versions", files=artifact),
    ):
        assert theirs.project not in refused(reply, 409)["detail"]
    assert ok(theirs.api.get(f"/v1/models/{theirs.model}"))["versions"] == [1]

    other = {"model": theirs.model, "version": 1}
    comparison = {"cohort_id": ours.cohort["id"], "times": [12], "compare_with": other}
    reply = ours.api.post(f"{ours.version}/validations", json=comparison)
    assert "No model is named" in refused(reply, 404)["detail"]

    imported = ok(ours.api.post(f"/v1/models/{ours.model}-copy/versions", files=artifact))
    assert imported["project"] == ours.project


def test_a_training_under_way_keeps_its_name_and_its_replay_from_outsiders(
    api, new_caller, theirs, ours
):
    first = new_caller("train", projects=[theirs.project])
    request, once = endless_training(theirs.cohort), {"Idempotency-Key": "once"}
    job = ok(first.post("/v1/trainings", json=request, headers=once), 202)
    try:
        rival = training_request(ours.cohort, model=request["model"])
        refused(ours.api.post("/v1/trainings", json=rival), 409)
    finally:
        ok(api.post(f"/v1/jobs/{job['id']}/cancel"))

    ok(api.delete(f"/v1/keys/{first.made['name']}"))
    namesake = new_caller("train", name=first.made["name"], projects=[ours.project])
    reply = namesake.post("/v1/trainings", json=request, headers=once)
    assert reply.status_code in (404, 409)
    assert job["id"] not in reply.text


def test_an_upload_goes_to_the_project_that_is_named_or_obvious(api, new_caller):
    table, both = b"time,status\n1,0\n2,1\n", new_caller(projects=["a", "b"])
    assert api.upload(table)["project"] == "default"
    assert "a, b" in refused(both.post("/v1/cohorts", files={"file": table}), 400)["detail"]
    refused(both.post("/v1/cohorts", files={"file": table}, data={"project": "c"}), 403)
    cohort = both.upload(table, project="b")
    ok(both.delete(f"/v1/cohorts/{cohort['id']}"))
    events = both.items(f"/v1/audit?subject=cohorts/{cohort['id']}&project=b")
    assert [event["action"] for event in events] == ["cohort.delete", "cohort.upload"]
