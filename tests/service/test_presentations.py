"""A version's presentation: edited, audited, exported and inherited."""

import hashlib
import io

import pytest

import jssl
from jssl.artifact import write_artifact
from tests.service.harness import ok, refused, version_path, wait_until

SHOWN = {
    "times": [{"value": 12, "label": "1 year"}, {"value": 36, "label": "3 years"}],
    "covariates": {
        "sDose": {"label": "Dose", "help": "Standardised.", "units": {"SD": 1, "cSD": 0.01}},
        "hormones": {"levels": {"Yes": "Given"}},
    },
}


@pytest.fixture(scope="module")
def edited(api, prostate_version):
    """A copy of the shared version, as it was stored and with its path."""
    stored = api.get(f"{prostate_version}/artifact").content
    path = version_path(ok(api.post("/v1/models/presented/versions", files={"file": stored})))
    assert ok(api.patch(path, json={"presentation": SHOWN}))["presentation"] == SHOWN
    return stored, path


def test_an_edit_is_checked_audited_and_used(server, api, edited):
    _, path = edited
    wrong = {"presentation": {"covariates": {"dose": {}}}, "description": "lost"}
    assert "covariates.dose" in refused(api.patch(path, json=wrong), 422)["detail"]
    version = ok(server.clients["predict"].get(path))
    assert (version["presentation"], version["description"]) == (SHOWN, "")
    assert version["codes"][1].startswith(
        f"1 = recurrence ({version['training']['events']['recurrence']} "
    )
    assert version["validation"]["state"] == "none"

    (event,) = api.items(f"/v1/audit?action=version.update&subject={path[4:]}")
    assert {"times", "covariates.sDose.units"} < set(event["details"]["presentation"])
    dose = ok(api.get(f"{path}/schema"))["properties"]["sDose"]
    assert (dose["title"], dose["x-units"]) == ("Dose", SHOWN["covariates"]["sDose"]["units"])


def test_an_export_carries_the_edit_and_the_stored_model_is_untouched(
    api, edited, prostate_patients
):
    stored, path = edited
    export = api.get(f"{path}/artifact").content
    assert export == api.get(f"{path}/artifact").content != stored
    assert ok(api.get(path))["artifact_sha256"] == hashlib.sha256(stored).hexdigest()
    audit = f"/v1/audit?action=version.export&subject={path[4:]}"
    event = wait_until(lambda: api.items(audit), "the audit")[0]
    assert event["details"]["sha256"] == hashlib.sha256(export).hexdigest()

    copy = ok(api.post("/v1/models/presented-copy/versions", files={"file": export}))
    assert copy["presentation"] == SHOWN
    assert api.get(f"{version_path(copy)}/artifact").content == export
    patient = prostate_patients[0]
    first, second = (
        ok(api.post(f"{own}/predict/risk", json={"patients": [patient | {"sDose": dose}]}))
        for own, dose in [(path, 0.3), (version_path(copy), {"value": 30, "unit": "cSD"})]
    )
    assert first["predictions"] == second["predictions"]

    assert ok(api.patch(version_path(copy), json={"presentation": None}))["presentation"] == {}
    cleared = jssl.load(io.BytesIO(api.get(f"{version_path(copy)}/artifact").content)).model_
    assert cleared.extra["presentation"] == {}
    write_artifact(cleared, misfit := io.BytesIO(), {"presentation": {"causes": {"other": {}}}})
    reply = api.post("/v1/models/presented-copy/versions", files={"file": misfit.getvalue()})
    assert "causes.other" in refused(reply, 422)["detail"]


def test_a_new_version_inherits_what_fits_and_says_what_did_not(api, edited, prostate_cohort):
    changes = {"model": "presented", "horizon": 24, "covariates": ["sDose"]}
    version = ok(api.get(api.train(prostate_cohort, library=[{"type": "cox"}], **changes)))
    assert version["presentation"] == {
        "times": SHOWN["times"][:1],
        "covariates": {"sDose": SHOWN["covariates"]["sDose"]},
    }
    (told,) = [each for each in version["findings"] if each["code"] == "presentation_dropped"]
    assert "times.1, covariates.hormones" in told["message"]
