"""A `predict` key learns nothing about one patient."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from app.registry.withholding import Withholding
from jssl.datasets import simulate_prostate
from jssl.presentation import CovariateOutline
from tests.service.harness import ok
from tests.service.released.make import KEY

SECRETS = ("Fabry", "9.87654", "-7.6543", "MRN-7")


@pytest.fixture(scope="module")
def clients(shared_server):
    return shared_server().clients


@pytest.fixture(scope="module")
def path(clients):
    table = simulate_prostate(300, competing=True).frame[["time", "status", "logPSA"]]
    table["diagnosis"] = np.resize(["common", "usual"], 300)
    table["flag"], table["record"] = 0, [f"MRN-{row}" for row in range(300)]
    table.loc[0, ["time", "status", "diagnosis", "flag", "logPSA"]] = 3, 1, "Fabry", 1, 9.87654
    table.loc[1, "logPSA"], table.loc[2:3, "logPSA"] = -7.6543, np.nan
    table.loc[table.index[table["status"] == 2][2:], "status"] = 0
    admin, kept = clients["admin"], table["record"].tolist()[:-1]
    options = {"covariates": ["logPSA", "diagnosis", "flag"], "rows": {"record": kept}}
    path = admin.train(admin.upload(table), library=[{"type": "cox"}], **options)
    labels = {"diagnosis": {"levels": {"Fabry": "Fabry disease", "usual": "Usual"}}}
    ok(admin.patch(path, json={"presentation": {"covariates": labels}}))
    return path


def all_that_is_told(client, path):
    patient = {"logPSA": 99, "diagnosis": "usual", "flag": 0}
    pages = [path, path.rpartition("/")[0], f"{path}/schema", f"{path}/leaderboard"]
    replies = [client.get(page) for page in pages]
    for patients in ([patient], [patient] * 2000, [patient | {"diagnosis": "x"}] * 2000):
        replies.append(
            client.post(f"{path}/predict/risk", json={"patients": patients, "times": [1]})
        )
    assert [reply.status_code for reply in replies] == [200] * 6 + [422]
    return " ".join(reply.text for reply in replies)


def test_no_route_tells_of_one_patient(clients, path):
    to_a_trainer = clients["train"].get(path).text + clients["train"].get(f"{path}/schema").text
    assert all(secret in to_a_trainer for secret in SECRETS)
    told = all_that_is_told(clients["predict"], path)
    assert [secret for secret in SECRETS if secret in told] == []
    assert clients["predict"].get(f"{path}/artifact").status_code == 403


def test_small_counts_are_withheld_and_cannot_be_worked_out(clients, path):
    full, shown = (ok(clients[role].get(path)) for role in ("train", "predict"))
    assert full["training"]["events"]["death"] == 2
    assert shown["training"]["events"] == full["training"]["events"] | {
        "death": None,
        "censored": None,
    }
    assert shown["codes"] == ["0 = censored", full["codes"][1], "2 = death"]
    assert (shown["flow"]["rows"], shown["flow"]["dropped"][0]["rows"]) == (None, None)
    (record,) = shown["covariate_sets"]
    assert record["imputation"]["logPSA"]["missing"] is None
    ratios = {(each["transition"], each["covariate"]) for each in record["hazard_ratios"]}
    assert ("recurrence", "logPSA") in ratios
    assert not any(cause == "death" or name == "flag" for cause, name in ratios)
    assert "'death' has fewer than 5 events" in json.dumps(shown["findings"])


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("'x' is missing in 3 of 200 rows.", "'x' is missing in fewer than 5 of 200 rows."),
        ("Only 1 of 200 patients are left.", "Fewer than 5 of 200 patients are left."),
        ("'x' is odd in rows 3, 17 and 2 more.", "'x' is odd in some rows."),
        ("'x' is missing in 1,198 of 1,200 rows.", "'x' is missing in nearly all rows."),
        ("99 of 100 rows are used. 1 dropped: no time.", "99 rows are used. Fewer than 5 dropped"),
        ("It has 1,204 events, 0.3 of them in 14 rows.", None),
        ("'dx' has 'usual'. That's fine.", None),
        ("'dx' has ' FABRY'. Check it.", "Check it. A detail is withheld, as it may rest on"),
    ],
)
def test_a_message_loses_only_what_is_about_few(message, shown):
    dx = CovariateOutline(levels=["Fabry", "usual"], level_counts=[4, 5], is_number=False)
    withholding = Withholding({"dx": dx}, {"causes": ["death"], "training": {}}, 5)
    assert withholding.text(message).startswith(shown or message)


def test_a_version_stored_by_the_first_release_is_described_in_full(new_site):
    record, site = Path(__file__).parent / "released" / "0.1.0", new_site()
    shutil.copytree(record / "files", site.data_dir / "files")
    with closing(sqlite3.connect(site.data_dir / "jssl.db")) as database:
        database.executescript((record / "database.sql").read_text())
    next((site.data_dir / "files").rglob("05399e*.jssl")).unlink()  # one is lost, and still listed
    with site.api_in_this_process(KEY) as api:
        versions = api.items("/v1/models/released/versions")
        assert sorted(len(version["codes"]) for version in versions) == [0, 3, 3, 3]
        assert all(v["flow"] == {"rows": 150, "used": 150, "dropped": []} for v in versions)
        assert all((v["terminal"], v["presentation"]) == (None, {}) for v in versions)

        path = "/v1/models/released/versions/3"
        key = ok(api.post("/v1/keys", json={"name": "ward", "role": "predict"}))["key"]
        full, shown = (
            ok(api.get(path, headers=headers))["covariate_sets"][0]["hazard_ratios"]
            for headers in ({}, {"Authorization": f"Bearer {key}"})
        )
        # No level's count is known, and these ratios have no interval to vouch for them.
        assert {r["covariate"] for r in full} - {r["covariate"] for r in shown} == {
            "stage",
            "hormones",
        }
        shown = {"times": [{"value": 12, "label": "1 year"}]}
        assert ok(api.patch(path, json={"presentation": shown}))["presentation"] == shown
