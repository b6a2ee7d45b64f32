import re

import numpy as np
import pandas as pd
import pytest

from tests.library.tables import files
from tests.service.harness import ok, refused, version_path
from tests.service.inputs.steps import risks, submit, train


@pytest.fixture(scope="module")
def clean(api):
    return api.upload(files.clean_cohort())


@pytest.mark.parametrize("form", files.SAME_TABLE)
def test_every_form_gives_the_clean_cohort(api, clean, form):
    cohort = api.upload(files.SAME_TABLE[form](), "export")
    assert (cohort["rows"], cohort["columns"]) == (clean["rows"], clean["columns"])


def test_an_untidy_file_gives_the_same_model(api):
    table = files.clean_cohort()
    untidy = table.assign(
        stage=table["stage"].mask(table.index % 7 == 0, table["stage"].str.upper())
    )
    text = files.csv(untidy, sep=";", decimal=",", na_rep="#N/A", lineterminator="\r\n")
    path, warnings = train(api, f"Export\r\n{text}".encode("cp1252"))
    assert "count as one level" in warnings
    np.testing.assert_array_equal(risks(api, path), risks(api, train(api, table)[0]))


@pytest.mark.parametrize("fault", files.REFUSED)
def test_a_doubtful_file_is_refused_with_place_and_remedy(api, fault):
    content, message, row, column = files.REFUSED[fault]
    first = refused(api.post("/v1/cohorts", files={"file": ("a", content)}), 422)["errors"][0]
    assert re.search(message, first["message"])
    assert (first["row"], first["column"]) == (row, column)


def test_options_settle_an_ambiguous_file(api):
    cohort = api.upload(
        b"cost\tseen\tlab\n1,234\t03/04/2020\t-9\n2,500\t05/06/2020\t4\n",
        separator="tab",
        decimal=",",
        date_order="dmy",
        missing_values='{"lab": [-9]}',
    )
    cost, seen, lab = cohort["columns"]
    assert (cost["maximum"], seen["type"], lab["missing"]) == (2.5, "date", 1)


def test_a_bad_cell_is_uploaded_but_never_trained_on(api):
    table = files.clean_cohort().astype({"creatinine": object})
    table.loc[[2, 7], "creatinine"] = "<5"
    cohort = api.upload(table)
    assert "rows 3, 8" in cohort["warnings"][0]
    errors = refused(submit(api, cohort), 422)["errors"]
    assert [(e["row"], e["column"]) for e in errors] == [(3, "creatinine"), (8, "creatinine")]
    api.finish(submit(api, cohort, covariates=["age"]))


def test_dates_give_the_outcome_and_identifiers_stay_out_of_the_model(api):
    table = files.clean_cohort()[["status", "age"]]
    table["entry"] = pd.date_range("2015-01-20", periods=40, freq="9D")
    table["exit"] = table["entry"] + pd.to_timedelta(np.arange(1, 41) * 30, "D")
    table["born"] = pd.date_range("1950-01-20", periods=40)
    table["patient"] = [f"Person-{n}" for n in range(40)]
    table["note"] = [f"Person-{n} was seen in clinic" for n in range(40)]
    content = table.to_csv(date_format="%d/%m/%Y").encode()
    outcome = {"entry": "entry", "exit": "exit", "status": "status", "time_unit": "months"}

    described = api.post(
        f"/v1/cohorts/{api.upload(content)['id']}/outcome", json={"outcome": outcome}
    )
    assert ok(described)["longest_horizon"] == pytest.approx(1200 / 30.4375)
    path, warnings = train(api, content, outcome=outcome)
    assert list(ok(api.get(f"{path}/schema"))["properties"]) == ["age"]
    assert re.findall("'(.*)' is left out", warnings) == ["Unnamed: 0", "born", "patient", "note"]
    assert "Person" not in api.get(path).text


def test_labels_and_the_level_na_reach_the_model(api):
    table = files.clean_cohort()[["time", "status", "age"]].assign(region=["NA", "EU"] * 20)
    content = f"#Months,State,Age at entry,Region\n#a,b,c,d\n{files.csv(table)}".encode()
    cohort = api.upload(content, column_types='{"region": "text"}')
    path = version_path(api.finish(submit(api, cohort))["result"])
    fields = ok(api.get(f"{path}/schema"))["properties"]
    assert (fields["age"]["title"], fields["region"]["enum"]) == ("Age at entry", ["EU", "NA"])
    body = {"patients": [{"age": 60, "region": "NA"}], "times": [12]}
    assert "imputed" not in str(ok(api.post(f"{path}/predict/risk", json=body)))
