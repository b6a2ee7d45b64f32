import pytest

from tests.service.harness import ok, refused, risks


def test_an_explanation_adds_up_to_the_predicted_risk(api, prostate_version, prostate_patients):
    for patients in (prostate_patients[:1], prostate_patients):  # at once, and in the lane
        reply = ok(api.post(f"{prostate_version}/predict/explain", json={"patients": patients}))
        question = {"patients": [*patients, reply["typical"]], "times": [reply["time"]]}
        *own, typical = risks(api.post(f"{prostate_version}/predict/risk", json=question))[:, 1, 0]
        for explanation, risk in zip(reply["explanations"], own, strict=True):
            shares = explanation["outcomes"]["recurrence"]["contributions"]
            assert sum(shares.values()) == pytest.approx(risk - typical)
    assert "treatment" in reply["note"]
    refused(
        api.post(f"{prostate_version}/predict/explain", json={"patients": patients, "time": 99}),
        422,
    )


def test_shapes_and_the_cox_table(api, prostate_version):
    shapes = ok(api.get(f"{prostate_version}/shapes?time=12"))["shapes"]
    (psa,) = (shape["risk"]["recurrence"] for shape in shapes if shape["covariate"] == "logPSA")
    assert psa == sorted(psa)
    rows = ok(api.get(f"{prostate_version}/cox-table?reference=stage=T2a"))["rows"]
    assert {row["level"] for row in rows if row["is_reference"]} == {"T2a", "No"}
    refused(api.get(f"{prostate_version}/cox-table?reference=stage"), 422)


@pytest.mark.parametrize("backend", ["sqlite"], indirect=True)
def test_the_report_downloads_whole_and_in_parts_and_outlives_its_cohort(api, prostate_table):
    cohort = api.upload(prostate_table[:333])
    path = api.train(cohort, validate=True)
    reply = api.get(f"{path}/report")
    assert reply.headers["content-type"].startswith("text/html")
    assert "by 5-fold cross-validation of the whole training" in reply.text
    assert api.get(f"{path}/report/files/patients.csv").text.count("logPSA") == 1
    refused(api.get(f"{path}/report/files/other.svg"), 404)

    assert api.delete(f"/v1/cohorts/{cohort['id']}").status_code == 204
    names = [file["name"] for file in ok(api.get(f"{path}/report/files"))]
    assert "calibration-1.svg" in names
    assert "patients.csv" not in names
    assert "Upload it again" in refused(api.get(f"{path}/cox-table"), 409)["detail"]
