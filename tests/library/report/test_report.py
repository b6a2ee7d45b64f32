import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter

import jssl
from jssl.datasets import simulate_prostate
from jssl.evaluation import validate
from jssl.learners import Cox, NelsonAalen
from jssl.report import cox_table, study_report
from tests.library.fitting import fit

NASTY = "=<b>$x^$"
COHORT = simulate_prostate(400, competing=True)
TABLE = COHORT.frame.rename(columns={"sDose": NASTY}).assign(site=["A"] * 380 + ["B"] * 20)
TABLE.loc[:1, "stage"] = "sarcoma"


@pytest.fixture(scope="module")
def model():
    return fit(
        TABLE, TABLE, [NelsonAalen(), Cox()], rows={"site": "A"}, exclude=["site"], repeats=2
    )


@pytest.fixture(scope="module")
def report(model):
    new = simulate_prostate(600, competing=True, random_state=1).frame
    new = new.rename(columns={"sDose": NASTY})
    return study_report(model, TABLE, TABLE, [validate(model, new, new, [36])], title=NASTY)


def read(report, name):
    return pd.read_csv(io.BytesIO(report.file(name)), dtype=str, keep_default_na=False)


def test_the_cox_table_matches_lifelines_with_any_reference():
    model = fit(COHORT.X, COHORT.y, [NelsonAalen()])
    rows = cox_table(model, COHORT.X, COHORT.y, {"stage": "t2b"})
    design = pd.get_dummies(COHORT.frame, dtype=float).drop(columns=["stage_T2b", "hormones_No"])
    expected = CoxPHFitter().fit(design.assign(status=design.status == 1), "time", "status").summary
    own = [row for row in rows if row["cause"] == "cause_1"]
    assert [row["level"] for row in own if row["is_reference"]] == ["T2b", "No"]
    found = {
        "_".join(filter(None, [row["covariate"], row["level"]])): [
            row["hazard_ratio"],
            row["lower"],
        ]
        for row in own
        if not row["is_reference"]
    }
    assert set(found) == set(expected.index)
    for term, ratios in found.items():
        wanted = expected.loc[term, ["exp(coef)", "exp(coef) lower 95%"]].tolist()
        assert ratios == pytest.approx(wanted, rel=1e-4)
    with pytest.raises(jssl.DataError, match="one of 'T1c'"):
        cox_table(model, COHORT.X, COHORT.y, {"stage": "T9"})
    with pytest.raises(jssl.DataError, match="not the patients"):
        cox_table(model, COHORT.X[1:], COHORT.y[1:])


def test_the_tables_hold_the_cohorts_own_figures(report):
    used = TABLE[:380]
    assert read(report, "flow.csv").Rows.tolist()[:3] == ["400", "20", "380"]
    patients = read(report, "patients.csv")
    assert patients.Value[0].startswith(f"{used.logPSA.median():.3g} (")
    assert f"'{NASTY}" in patients.Predictor.tolist()
    incidence = read(report, "incidence.csv")
    assert incidence["At risk"].tolist() == [
        str((used.time >= float(t)).sum()) for t in incidence.Time
    ]


def test_it_is_one_file_in_order_with_text_as_text_and_no_rare_level(report):
    html = report.html()
    headings = re.findall(r"<h[23]>([A-Za-z -]+)", html)
    wanted = ["Methods", "Participants", "Follow-up", "Model development", "Covariate shapes"]
    wanted += ["Performance", "Findings and limitations"]
    assert [heading for heading in headings if heading in wanted] == wanted
    assert "2-fold cross-validation, repeated 2 times" in html
    assert "the Nelson-Aalen estimator and Cox regression" in html
    assert set(re.findall(r'(?:src|href)="(.{5})', html)) == {"data:"}
    assert NASTY not in html
    assert "sarcoma" not in html
    assert "sarcoma" not in (shapes := report.file("shapes.svg")).decode()
    assert NASTY in "".join(ElementTree.fromstring(shapes).itertext())
    assert {"calibration-1.svg", "decision-curves-1.svg", "hazard-ratios.svg"} <= set(report.files)


def test_without_rows_or_a_validation_it_says_so(model):
    report = study_report(model.model_)
    assert "patients.csv" not in report.files
    assert {"severity": "serious", "code": "unvalidated"}.items() <= report.parts[2].items()


def test_a_small_count_cannot_be_read_or_worked_out():
    y = COHORT.y.assign(status=np.where(COHORT.y.index < 3, 2, COHORT.y.status.replace(2, 0)))
    report = study_report(fit(COHORT.X, y, [Cox()]), COHORT.X, y)
    assert [cell.split()[0] for cell in read(report, "flow.csv").Rows[2:4]] == ["about", "<5"]
    assert "cause 2" not in read(report, "incidence.csv")
    assert "cause 2" not in read(report, "hazard-ratios.csv")
