"""From a file with a time for each event to a validated model and its report."""

import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

from app.auth.roles import Role
from app.auth.service import Keys
from jssl import load
from jssl.datasets import simulate_kidney

STUDY = (
    "--horizon 5 --event kidney_failure=failure_years,kidney_failure --event death=years,died "
    "--terminal death --rows 'age>=40' --drop-incomplete --covariates age,egfr --library cox "
    "--folds 2 --validate"
)


def test_a_whole_study_on_a_server_and_without_one(jssl):
    frame = simulate_kidney(500).events_frame
    frame.loc[frame.age.idxmax(), "died"] = None
    frame.to_csv("kidney.csv", index=False)
    for command in ("fit kidney.csv", "train kidney.csv --model study"):
        unstated = jssl(f"{command} --horizon 5", status=1)
        assert "--time years --status died --censored 0 --drop-incomplete" in unstated.err

    local, remote = jssl(f"fit kidney.csv {STUDY}"), jssl(f"train kidney.csv --model study {STUDY}")
    assert remote.out == f"study@1\n{local.out}"
    assert f"Rows: 500 in the table, {(frame.age >= 40).sum() - 1} used." in local.out
    assert "After kidney_failure" in local.out
    assert re.search(r"Cross-validated.*\n.*AUC.*\nkidney_failure +5 +0\.[6-9]", local.out)

    question = "age=70 egfr=20 --event-free-at 2"
    answer = jssl(f"predict kidney.jssl {question}")
    assert answer == jssl(f"predict study {question}")
    patient = [{"age": 70, "egfr": 20}]
    overall = load("kidney.jssl").predict_overall_risk(patient, [5], event_free_at=2).item()
    heading, row = answer.out.splitlines()[-2:]
    assert (heading.split()[1:3], row.split()[1]) == (["overall", "death"], f"{overall:.1%}")
    Path("new.csv").write_text("age,egfr,so_far\n70,20,2\n")
    for model in ("kidney.jssl", "study"):
        scores = pd.read_csv(
            io.StringIO(jssl(f"predict {model} new.csv --event-free-at so_far").out)
        )
        assert scores["overall_death_5"].item() == pytest.approx(overall, abs=1e-5)

    jssl("report kidney.jssl kidney.csv --title Kidneys")
    jssl("report study@1")
    for path, title in (("kidney-report.html", "Kidneys"), ("study-1-report.html", "study")):
        report = Path(path).read_text(encoding="utf-8")
        assert all(text in report for text in (title, "Follow-up", "Performance, measured"))
    assert "exists" in jssl("report study@1", status=1).err


def test_serious_findings_come_last(jssl):
    frame = simulate_kidney(300).frame
    frame.assign(months=12 * frame.time).to_csv("leak.csv", index=False)
    flags = "leak.csv --horizon 5 --covariates age,months --library nelson_aalen --folds 2"
    for line in (
        f"fit {flags}",
        f"train {flags} --model leak",
        "predict leak.jssl age=70 months=3",
    ):
        run = jssl(line)
        remarks = run.err.splitlines()
        first = next(k for k, remark in enumerate(remarks) if remark.startswith("SERIOUS: "))
        assert all(remark.startswith("SERIOUS: ") for remark in remarks[first:])
        assert "months" in "".join(remarks[first:])
    assert f"0 = censored ({(frame.status == 0).sum()} patients)" in jssl("models leak").out


def test_a_key_with_two_projects_under_a_sub_path(jssl, shared_server, monkeypatch):
    site = shared_server().site
    with site.database() as database:
        key = Keys(database).create("test", "two-projects", Role.ADMIN, ["lung", "renal"])
    monkeypatch.setenv("JSSL_API_KEY", key)
    with site.api_in_this_process(root_path="/jssl") as api:
        monkeypatch.setenv("JSSL_URL", str(api.base_url.join("/jssl/")))
        assert "project" in jssl("upload cohort.csv", status=1).err
        cohort = jssl("upload cohort.csv --project renal").out.strip()
        flags = "--model sub-path --horizon 24 --covariates age --library cox --folds 2"
        assert "'renal'" in jssl(f"train {cohort} {flags} --project lung", status=1).err
        assert json.loads(jssl(f"train {cohort} {flags} --json").out)["project"] == "renal"
        assert len(jssl("predict sub-path cohort.csv").out.splitlines()) == 41
