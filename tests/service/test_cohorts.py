import hashlib
import io
import json
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from tests.service.harness import endless_training, ok, refused, risks, wait_until

OUTCOME = {"time": "time", "status": "status"}


def test_an_upload_is_described_and_can_be_read_back(api):
    content = b"time,status,age,sex\n1,1,60,f\n2,0,,m\n3,2,70,f\n"
    cohort = api.upload(content, filename="trial.csv")
    assert (cohort["rows"], cohort["filename"]) == (3, "trial.csv")
    assert cohort["sha256"] == hashlib.sha256(content).hexdigest()
    age = cohort["columns"][2]
    assert (age["name"], age["missing"], age["minimum"], age["maximum"]) == ("age", 1, 60, 70)
    assert ok(api.get(f"/v1/cohorts/{cohort['id']}")) == cohort


def test_an_ambiguous_file_is_refused_until_an_option_settles_it(api):
    content = b"time;status;dose\n1;1;1,234\n2;0;2,345\n"
    problem = refused(api.post("/v1/cohorts", files={"file": ("a.csv", content)}), 422)
    assert problem["errors"][0]["column"] == "dose"
    assert "decimal" in problem["detail"]
    assert api.upload(content, decimal=",")["columns"][2]["maximum"] == 2.345
    assert api.upload(content, decimal=".")["columns"][2]["maximum"] == 2345


@pytest.mark.parametrize("missing_values", ["999", ["999", "-1"], "[999]", '{"age": [999]}'])
def test_options_that_are_lists_or_objects(api, missing_values):
    types = json.dumps({"site": "categorical"})
    content = b"site,age\n1,999\n2,50\n"
    site, age = api.upload(content, missing_values=missing_values, column_types=types)["columns"]
    assert (site["type"], age["missing"], age["maximum"]) == ("categorical", 1, 50)


@pytest.mark.parametrize(
    ("options", "field"), [({"seperator": ";"}, "seperator"), ({"decimal": "x"}, "decimal")]
)
def test_a_bad_option_is_named(api, options, field):
    reply = api.post("/v1/cohorts", files={"file": ("a.csv", b"a\n1\n")}, data=options)
    assert refused(reply, 422)["errors"][0]["field"] == field


def test_an_upload_is_exactly_one_file(api):
    reply = api.post("/v1/cohorts", files=[("file", b"a,b\n1,2\n")] * 2)
    assert "Too many files" in refused(reply, 400)["detail"]
    reply = api.post("/v1/cohorts", files={"file": (None, "cohort.csv")})
    assert "put @ before its name" in refused(reply, 422)["detail"]


def test_a_repeated_upload_gives_the_first_cohort(api):
    def upload(content, **options):
        headers = {"Idempotency-Key": "night-1"}
        return api.post("/v1/cohorts", files={"file": content}, data=options, headers=headers)

    with ThreadPoolExecutor(2) as pool:
        first, at_once = pool.map(upload, [b"a,b\n1,2\n"] * 2)
    assert ok(first, 201) == ok(at_once, 201) == ok(upload(b"a,b\n1,2\n"), 201)
    for other in (upload(b"a,b\n1,3\n"), upload(b"a,b\n1,2\n", missing_values="2")):
        assert "another upload" in refused(other, 409)["detail"]


def test_the_outcome_is_described_as_worked_out_by_hand(api):
    cohort = api.upload(b"time,status\n1,1\n2,0\n3,2\n4,0\n")
    question = {"outcome": OUTCOME | {"causes": {"1": "relapse", "2": "death"}}, "times": [1, 3]}
    described = ok(api.post(f"/v1/cohorts/{cohort['id']}/outcome", json=question))
    assert described["counts"] == {"relapse": 1, "death": 1, "censored": 2}
    assert described["at_risk"] == [4, 2]
    assert described["risk"]["relapse"] == pytest.approx([1 / 4, 1 / 4])
    assert described["risk"]["death"] == pytest.approx([0, 3 / 4 * 1 / 2])


def test_a_suggested_outcome_can_be_confirmed_and_accounts_for_every_row(api):
    rows = [(name, n + 1, int(n % 3 == 0)) for name in ("OS", "PFS") for n in range(30)]
    table = pd.DataFrame(rows, columns=["PARAMCD", "AVAL", "CNSR"])
    table.loc[1, "AVAL"] = None
    cohort = api.upload(table)
    (survival,) = [s for s in cohort["suggested_outcomes"] if s["rows"] == {"PARAMCD": "OS"}]
    path = f"/v1/cohorts/{cohort['id']}/outcome"
    question = {"outcome": survival["outcome"], "rows": survival["rows"]}
    assert refused(api.post(path, json=question), 422)["errors"][0]["row"] == 2

    described = ok(api.post(path, json=question | {"drop_incomplete": True}))
    assert sorted(described["counts"].values()) == [10, 19]
    assert described["counts"]["censored"] == 10
    flow = described["flow"]
    assert (flow["rows"], flow["used"], [d["rows"] for d in flow["dropped"]]) == (60, 29, [30, 1])


def test_a_file_keeps_the_labels_of_its_columns(api):
    file = io.BytesIO()
    pd.DataFrame({"sbp": [120, 140]}).to_stata(
        file, write_index=False, variable_labels={"sbp": "Systolic pressure"}
    )
    assert api.upload(file.getvalue(), "a.dta")["columns"][0]["label"] == "Systolic pressure"


def test_pages_neither_skip_nor_repeat_while_rows_are_added(api):
    ids = [api.upload(b"a,b\n1,2\n")["id"] for _ in range(3)]
    first = ok(api.get("/v1/cohorts?limit=2"))
    api.upload(b"a,b\n1,2\n")
    second = ok(api.get(first["next"]))
    assert [cohort["id"] for cohort in first["items"] + second["items"]][:3] == ids[::-1]


def test_deleting_one_of_two_equal_uploads_leaves_the_other(api):
    first, second = (api.upload(b"time,status\n1,1\n2,0\n") for _ in range(2))
    ok(api.delete(f"/v1/cohorts/{first['id']}"), 204)
    ok(api.post(f"/v1/cohorts/{second['id']}/outcome", json={"outcome": OUTCOME}))


def test_deleting_erases_rows_and_checkpoints_but_not_models(
    server, api, prostate_table, prostate_patients
):
    cohort = api.upload(prostate_table)
    version = api.train(cohort)
    job = ok(api.post("/v1/trainings", json=endless_training(cohort)), 202)

    def files():
        return [path for path in server.site.files() if cohort["id"] in path]

    wait_until(lambda: any(job["id"] in path for path in files()), "a checkpoint")
    ok(api.delete(f"/v1/cohorts/{cohort['id']}"), 204)

    job = api.job(job)
    assert (job["state"], job["error"]) == ("cancelled", "Its cohort was deleted.")
    wait_until(lambda: not files(), "the erasure", seconds=20)
    assert "No cohort" in refused(api.get(f"/v1/cohorts/{cohort['id']}"), 404)["detail"]
    question = {"patients": prostate_patients, "times": [36]}
    assert risks(api.post(f"{version}/predict/risk", json=question)).shape == (5, 3, 1)


def test_a_damaged_stored_cohort_is_never_used(server, api):
    cohort = api.upload(b"time,status\n1,1\n2,0\n")
    (path,) = (server.site.data_dir / "files" / "cohorts" / cohort["id"]).iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    reply = api.post(f"/v1/cohorts/{cohort['id']}/outcome", json={"outcome": OUTCOME})
    assert "is damaged. Restore it from a backup" in refused(reply, 503)["detail"]
