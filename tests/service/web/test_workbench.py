"""A researcher's path, from a file to a paper."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from jssl.datasets import simulate_prostate
from tests.service.harness import endless_training, ok
from tests.service.web.visitor import MARKUP, percent


def time_per_event(rows=300, seed=0):
    """Relapse and death each have a time and a flag, and death may follow a relapse."""
    random = np.random.default_rng(seed)
    age, sex = random.integers(40, 85, rows), random.choice(["F", "M"], rows)
    relapse = random.exponential(50 * np.exp((60 - age) / 20))
    death, end = random.exponential(70 * np.exp((60 - age) / 25)), random.uniform(40, 120, rows)
    last = np.minimum(death, end)
    columns = {"patient_id": [f"P{k:03}" for k in range(rows)], "age": age, "sex": sex}
    columns |= {"rel": np.minimum(relapse, last).round(1), "rel_s": (relapse < last) * 1}
    return pd.DataFrame(columns | {"srv": last.round(1), "srv_s": (death < end) * 1})


def upload(page, table, name):
    file = {"name": name, "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}
    page.get_by_label("Drop a file here").set_input_files(file)
    expect(page.locator("h1")).to_have_text(name)


def start(visitor, admin, verb):
    """The job that the button starts."""
    visitor.press(verb)
    visitor.page.wait_for_url("**/jobs/*")
    return admin.job({"id": visitor.page.url.rpartition("/")[2]})


def train_quickly(page):
    """Swaps the preset for one learner on its way to the service: a preset takes many seconds."""

    def swap(route):
        body = route.request.post_data_json
        if isinstance(body["library"], str):
            body["library"] = [{"type": "cox"}]
        route.continue_(post_data=body)

    page.route(re.compile("/v1/(trainings|effects)$"), swap)


def test_from_a_file_to_a_paper_with_a_mouse_alone(visitor, admin):
    table, model = time_per_event(), "/v1/models/time_per_event/versions"
    page = visitor.open("/workbench", role="train")
    train_quickly(page)
    visitor.check_usable()
    upload(page, table, "time_per_event.csv")
    visitor.press("Use this: rel, with death competing")
    visitor.choose("Time unit", "months")
    before = page.locator(".before")
    expect(before.get_by_role("list", name="Patient flow")).to_contain_text("300 used")
    expect(before).to_contain_text(f"rel_s 1 = rel ({table.rel_s.sum()} patients)")
    expect(before).to_contain_text("as identifiers or free text: 'patient_id'")
    visitor.check_usable()
    first = start(visitor, admin, "Start training")["request"]
    assert (first["selection"], first["validate"]) == ("ensemble", True)
    assert first["outcome"]["terminal"] == "death"
    expect(page.locator(".standing")).to_contain_text("Cross-validated on its training cohort")

    visitor.follow("Open model")
    expect(page.locator("h1")).to_have_text("time_per_event, version 1")
    headings = page.locator("h2").all_inner_texts()
    assert headings[:2] == ["Performance", "How each covariate shapes the risks"]
    (stored,) = admin.items(f"{model}/1/validations")
    report = ok(admin.get(f"{model}/1/validations/{stored['id']}"))["report"]
    figures = "{estimate:.3f}\n{lower:.3f} to {upper:.3f}"
    aucs = [figures.format(**entry["auc"]) for entry in report["performance"]]
    assert [row[3] for row in visitor.rows("Nested cross-validation")] == aucs
    for plot in ("Observed against predicted", "Net benefit", "Each risk against age"):
        expect(page.get_by_role("img", name=plot)).to_be_visible()
    page.get_by_text("After rel", exact=True).click()
    (later,) = admin.items(f"{model}/1/leaderboard?after=rel")
    assert float(visitor.rows("Leaderboard")[0][3]) == pytest.approx(later["loss"], rel=1e-3)

    page.get_by_text("Cox table and forest plot").click()
    visitor.choose("Reference of sex", "M")
    ratios = ok(admin.get(f"{model}/1/cox-table", params={"reference": "sex=M"}))["rows"]
    women = next(row for row in ratios if (row["cause"], row["level"]) == ("rel", "F"))
    shown = {row[0]: row[2].split()[0] for row in visitor.rows("Hazard ratios: Rel")}
    assert shown["sex: M"] == "reference"
    assert float(shown["sex: F"]) == pytest.approx(women["hazard_ratio"], rel=0.01)
    assert b"Study report: time_per_event" in visitor.download("Download the study report")
    page.get_by_text("Figures as SVG").click()
    assert b"300" in visitor.download("flow.csv")
    visitor.check_usable()

    visitor.follow("Train again")
    visitor.follow("Use the training cohort")
    visitor.choose("Use of age", "Not used")
    page.get_by_label("Validate by nested").uncheck()
    second = start(visitor, admin, "Start training")["request"]
    assert second["covariates"] == ["sex"]
    assert [second[part] for part in ("outcome", "horizon")] == [first["outcome"], first["horizon"]]
    visitor.follow("Compare with version 1")
    visitor.choose("Subgroups by", "sex")
    visitor.press("Start validation")
    expect(page.locator(".verdict")).to_contain_text("Version 2 predicts worse than version 1.")
    visitor.follow("Open model")
    assert [row[-1] for row in visitor.rows("Versions compared")] == ["", "Worse"]
    assert [row[0] for row in visitor.rows("By subgroup")] == ["sex: F", "sex: M"]

    visitor.follow("Version 1")
    expect(page.locator("h1")).to_have_text("time_per_event, version 1")
    visitor.follow("Score a file")
    upload(page, table[["patient_id", "age", "sex"]].head(3), "new.csv")
    (time,) = start(visitor, admin, "Start scoring")["request"]["times"]
    scores = pd.read_csv(io.BytesIO(visitor.download("Download scores")))
    body = {"patients": table[["age", "sex"]].head(3).to_dict("records"), "times": [time]}
    predictions = ok(admin.post(f"{model}/1/predict/risk", json=body))["predictions"]
    overall = [each["overall"]["death"][0] for each in predictions]
    np.testing.assert_allclose(scores[f"overall_death_{time:g}"], overall, rtol=1e-5)

    visitor.follow("Workbench")
    page.get_by_role("link", name="time_per_event.csv").click()
    page.get_by_text("Estimate a treatment effect").click()
    visitor.choose("Treatment", "sex")
    page.get_by_role("group", name="Adjust for").get_by_label("age").check()
    job = admin.wait(start(visitor, admin, "Estimate the effect"))
    treated = [percent(each["treated"]["estimate"]) for each in job["result"]["effects"]]
    assert [row[3].split()[0] for row in visitor.rows("Average treatment effect")] == treated
    assert job["request"]["covariates"] == ["age"]
    visitor.check_usable()


def test_every_option_reaches_the_request_and_outlives_a_reload(visitor, admin):
    random, rows = np.random.default_rng(1), 400
    died, days = random.random(rows) < 0.6, random.integers(50, 2000, rows)
    table = pd.DataFrame(
        {
            "died_on": np.where(died, days, np.nan),
            "seen_on": np.where(died, np.nan, days),
            "vital": np.where(died, "Dead", "Alive"),
            "why": np.where(died, random.choice(["Breast", "Heart", "Lung"], rows), "Alive"),
            "joined": random.integers(0, 2, rows) * random.integers(1, 40, rows),
            "centre": random.choice(list("ABCDEFGHIJKL"), rows),
            "weight": random.choice([1, 1.5], rows),
            "age": random.integers(10, 90, rows),
            "site": random.choice(["left", "right", "both"], rows),
            "size": random.normal(20, 3, rows).round(1),
            "noise": random.normal(size=rows).round(2),
        }
    )
    table.loc[:2, ["vital", "age", "site"]] = [None, 50, "left"]
    page = visitor.open("/workbench", role="train")
    page.get_by_label("Project").fill("registry")
    upload(page, table, "registry.csv")
    for label, option in {
        "Time unit": "days",
        "Time column": "died_on",
        "Where that is empty, use": "seen_on",
        "Status column": "vital",
        "Cause column": "why",
        "Meaning of code Alive": "Censored",
        "Meaning of code Dead": "Event",
        "Delayed entry": "joined",
        "Groups": "centre",
        "Sampling weights": "weight",
    }.items():
        visitor.choose(label, option)
    page.get_by_label("cause with code Breast").fill("cancer")
    page.get_by_label("Name of every other code").fill("other")
    for number, column in enumerate(["age", "site"], 1):
        visitor.press("Add a row filter")
        visitor.choose("Keep rows where", column, page.get_by_label(f"a row filter {number}"))
    page.get_by_label("At least").fill("18")
    page.get_by_label("left").check()
    page.get_by_label("right").check()
    expect(page.get_by_role("alert")).to_contain_text("The status is missing")
    page.get_by_label("Drop the rows without").check()
    visitor.choose("Use of noise", "Not used")
    visitor.choose("Use of size", "Optional")
    page.get_by_label("New levels of site").check()
    page.get_by_label("Lowest value of age").fill("17,5")
    page.get_by_label("Horizon").fill("1095")

    page.reload()
    visitor.sign_in("train")
    visitor.follow("Models")
    page.go_back()
    kept = table.query("age >= 18 and site != 'both' and vital == vital")
    expect(page.locator(".before .flow")).to_contain_text(f"{len(kept)} used")
    visitor.check_usable()
    job = start(visitor, admin, "Start training")
    visitor.confirm("Cancel job")
    request = job["request"]
    assert {name: part for name, part in request["outcome"].items() if part} == {
        "time": ["died_on", "seen_on"],
        "status": "vital",
        "censored": ["Alive"],
        "cause": "why",
        "causes": {"Breast": "cancer", "*": "other"},
        "cause_order": ["cancer", "other"],
        "delayed_entry": "joined",
        "time_unit": "days",
    }
    assert request["rows"] == {"age": {"min": 18, "max": None}, "site": ["left", "right"]}
    assert request["covariate_sets"] == {"basic": ["age", "site"], "full": ["age", "site", "size"]}
    assert request["covariate_overrides"]["site"]["allow_new_levels"]
    assert request["covariate_overrides"]["age"]["minimum"] == 17.5
    parts = [request[name] for name in ("groups", "weights", "drop_incomplete", "horizon")]
    assert [*parts, job["project"]] == ["centre", "weight", True, 1095, "registry"]
    expect(page.get_by_role("heading", name="Cancelled")).to_be_visible()


def test_a_validation_reads_its_cohort_as_the_user_says(visitor, admin):
    training, other = (simulate_prostate(300, competing=True, random_state=k).frame for k in (3, 4))
    version = admin.train(admin.upload(training), model="recoded", covariates=["logPSA", "stage"])
    other = other.rename(columns={"time": "months"}).assign(status=2 - other.status)
    other.loc[:3, "logPSA"] = None
    page = visitor.open("/models/recoded", role="train")
    expect(page.locator(".standing")).to_contain_text("Not validated.")
    visitor.follow("Validate or compare")
    upload(page, other, "other.csv")
    visitor.choose("Time column", "months")
    visitor.choose("Status column", "status")
    for code, meaning in enumerate(["Event", "Event", "Censored"]):
        visitor.choose(f"Meaning of code {code}", meaning)
    visitor.press("Start validation")
    expect(page.get_by_role("alert")).to_contain_text("Say which of the model")
    for name, cause in {"cause_0": "Death", "cause_1": "Recurrence"}.items():
        visitor.choose(f"The model\N{RIGHT SINGLE QUOTATION MARK}s event for {name}", cause)
    visitor.check_usable()
    job = admin.wait(start(visitor, admin, "Start validation"))
    report = ok(admin.get(f"{version}/validations/{job['id']}"))["report"]
    counts = other.status.value_counts()
    assert report["events"] == {"death": counts[0], "recurrence": counts[1], "censored": counts[2]}
    assert report["method"] == "external"

    visitor.follow("Open model")
    visitor.follow("Validate or compare")
    visitor.follow("Use the training cohort")
    visitor.choose("Leave out in turn", "hormones")
    job = admin.wait(start(visitor, admin, "Start validation"))
    assert ok(admin.get(f"{version}/validations/{job['id']}"))["report"]["left_out"] == "hormones"
    visitor.follow("Open model")
    visitor.follow("Model card")
    for title in ("Nested cross-validation on cohort.csv", "External validation on other.csv"):
        expect(page.get_by_role("heading", name=title)).to_be_visible()
    visitor.check_usable()


def test_markup_in_every_name_stays_text(visitor, admin):
    table = simulate_prostate(200, competing=True).frame[["time", "status", "logPSA", "hormones"]]
    table = table.rename(columns={"logPSA": MARKUP}).replace({"hormones": {"Yes": MARKUP}})
    page = visitor.open("/workbench", role="train")
    train_quickly(page)

    def drop(content):
        script = """([name, content]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([content], name));
            return transfer;
        }"""
        transfer = page.evaluate_handle(script, [f"{MARKUP}.csv", content])
        page.dispatch_event(".drop", "drop", {"dataTransfer": transfer})

    drop("")
    expect(page.get_by_role("alert")).to_contain_text("empty")
    drop(table.to_csv(index=False, sep=";", decimal=","))
    assert [row[0] for row in visitor.rows("Columns")] == list(table.columns)
    visitor.press("Use this: time with status")
    page.get_by_label("event with code 2").fill(MARKUP)
    expect(page.locator(".before")).to_contain_text(f"2 = {MARKUP}")
    page.get_by_label("Model name").fill("markup")
    page.get_by_label("Validate by nested").uncheck()
    page.get_by_label("Horizon").fill("999")
    expect(page.get_by_role("alert")).to_contain_text("horizon")
    page.get_by_label("Horizon").fill("36")
    visitor.press("Start training")
    visitor.follow("Open model")
    expect(page.get_by_text(f"Weights for {MARKUP}")).to_be_visible()

    visitor.follow("Model card")
    assert visitor.rows("Predictors")[0][0] == MARKUP
    page.get_by_text("Edit", exact=True).click()
    page.get_by_label("Intended use").fill(MARKUP)
    visitor.press("Save")
    expect(page.locator("dd").get_by_text(MARKUP, exact=True).first).to_be_visible()

    visitor.follow("Presentation")
    visitor.press("Add a time")
    page.get_by_label("a time 1").get_by_label("Time").fill("24")
    page.get_by_label("a time 1").get_by_label("Label").fill(MARKUP)
    page.get_by_role("button", name="Add a threshold").first.click()
    for label, typed in {"Time": "24", "Risk of at least": "0,7", "What to say": MARKUP}.items():
        page.get_by_label("a threshold 1").get_by_label(label).fill(typed)
    page.get_by_label("Label of level No").fill("Never")
    visitor.press("Add a unit")
    page.get_by_role("textbox", name="Unit", exact=True).fill(MARKUP)
    page.get_by_label("Factor").fill("0.5")
    visitor.press("Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    visitor.check_usable()

    visitor.follow("Open calculator")
    page.get_by_role("textbox", name=MARKUP).fill("5")
    visitor.choose(f"Unit of {MARKUP}", MARKUP)
    visitor.choose("hormones", "Never")
    body = {"patients": [{MARKUP: 2.5, "hormones": "No"}], "times": [24]}
    reply = admin.post("/v1/models/markup/versions/1/predict/risk", json=body)
    risks = [percent(curve[0]) for curve in ok(reply)["predictions"][0]["risk"].values()]
    assert visitor.rows("Risk by time")[0][:3] == [MARKUP, *risks]
    expect(page.locator(".threshold")).to_contain_text(re.compile(f"{re.escape(MARKUP)}.*is 0.7%"))
    both = f"about \\d+ have cause 1 first and about \\d+ have {re.escape(MARKUP)} first"
    expect(page.locator(".headline")).to_contain_text(re.compile(both))
    expect(page.locator("main img, .simulated")).to_have_count(0)


def test_a_wide_cohort_builds_only_what_is_in_sight(visitor, admin):
    random = np.random.default_rng(2)
    table = pd.DataFrame(random.normal(size=(40, 1000)).round(2)).add_prefix("gene_")
    cohort = admin.upload(table.assign(time=random.exponential(9, 40).round(1), status=[0, 1] * 20))
    page = visitor.open(f"/workbench/cohorts/{cohort['id']}")
    visitor.press("Use this: time with status")
    page.get_by_label("Search: Covariates").fill("gene_999")
    visitor.choose("Use of gene_999", "Not used")
    expect(page.locator(".before")).to_contain_text("999 covariates")
    assert page.locator("main *").count() < 1000


def test_a_job_is_watched_cancelled_and_deleted(visitor, admin):
    cohort = admin.upload(simulate_prostate(200, competing=True).frame)
    job = ok(admin.post("/v1/trainings", json=endless_training(cohort)), 202)
    try:
        page = visitor.open(f"/workbench/jobs/{job['id']}")
        expect(page.get_by_role("heading", name="Running")).to_be_visible()
        expect(page.get_by_role("progressbar")).to_be_visible()
        visitor.confirm("Cancel job")
        visitor.confirm("Delete job")
        expect(page.locator("h1")).to_have_text("Workbench")
        assert admin.get(f"/v1/jobs/{job['id']}").status_code == 404
    finally:
        admin.post(f"/v1/jobs/{job['id']}/cancel")
