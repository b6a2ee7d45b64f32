"""The manual's examples, run as a reader would run them."""

import os
import re
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from tests.service.harness import ROOT, Site, ok

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


def run_python(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    plt.close("all")
    return names


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_readme_uploads_trains_and_predicts(tmp_path):
    # A virtual environment is activated by putting its programs first on the path.
    script = blocks("README.md", "sh")[1].replace(". .venv/bin/activate\n", "")
    with closing(Site(tmp_path)) as site:
        server = site.serve()
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        environment = site.environment(url=server.url) | {"PATH": path}
        printed = subprocess.check_output(["sh", "-ec", script], env=environment, text=True)
        patient = {"logPSA": 2.1, "stage": "T2a", "ggtot": 7, "sDose": 0.3, "hormones": "No"}
        reply = site.api(server).post(
            "/v1/models/prostate/versions/1/predict/risk",
            json={"patients": [patient], "times": [36]},
        )
    (risk,) = ok(reply)["predictions"][0]["risk"]["recurrence"]
    assert f"{risk:.1%}" in printed
    (shown,) = blocks("README.md", "text")
    assert float(re.search(r"\n36 +([\d.]+)%", shown)[1]) == pytest.approx(100 * risk, abs=0.5)
    library = run_python("README.md")["model"]
    assert library.predict(patient)[0] == pytest.approx(risk)


def test_the_tutorial_does_what_it_says():
    names = run_python("docs/tutorial.md")
    model, risks, circulatory = names["model"], names["risks"], names["circulatory"]
    assert len(names["table"]) == 7874
    assert model.predict_covariate_set(names["patients"]) == ["basic", "blood"]
    planned = model.set_params(covariate_sets=None).plan(names["table"], names["table"])
    told = {finding["code"]: finding["columns"] for finding in planned.findings}
    assert (told["identifier"], told["outcome_leak"]) == (["record"], ["followup_days"])
    assert planned.study.flow["used"] == 7874 - 20
    assert risks[1, 0, 1] < risks[0, 0, 1]
    assert circulatory.auc.lower > 0.75
    assert circulatory.observed_expected.lower < 1 < circulatory.observed_expected.upper


def test_the_reference_adds_a_learner():
    assert len(run_python("docs/python.md")["model"].leaderboard_) == 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
