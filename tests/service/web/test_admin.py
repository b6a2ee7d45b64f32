"""An administrator's and an integrator's pages, signing in, and how the pages are served."""

import json
import mimetypes
from types import SimpleNamespace

import pytest
from playwright.sync_api import expect

from jssl.datasets import simulate_prostate
from tests.service.access.provider import provider
from tests.service.harness import Api, ok, refused
from tests.service.web.visitor import KIDNEY, Visitor, percent


def test_a_bad_model_shows_it_wherever_it_could_be_trusted(visitor, admin):
    training, other = (simulate_prostate(300, competing=True, random_state=k).frame for k in (5, 6))
    outcome = {"time": "time", "status": "status", "time_unit": "months"}
    reversed_codes = outcome | {"censored": 2, "causes": {"0": "death", "1": "recurrence"}}
    version = admin.train(admin.upload(training), model="reversed", outcome=reversed_codes)
    right = outcome | {"causes": {"1": "recurrence", "2": "death"}}
    body = {"cohort_id": admin.upload(other)["id"], "outcome": right, "times": [36]}
    admin.finish(admin.post(f"{version}/validations", json=body))
    standing = ok(admin.get(version))["validation"]
    concern = standing["concerns"][0]["message"].replace("`", "")

    def check_is_shown(place):
        expect(place.locator(".serious").first).to_contain_text("Failed a validation")
        expect(place.locator(".serious").last).to_contain_text(concern)
        expect(place).to_contain_text(f"0 = death ({(training.status == 0).sum()} patients)")

    page = visitor.open("/", role="predict")
    check_is_shown(page.locator("section", has=page.get_by_role("heading", name="reversed")))
    expect(page.get_by_role("link", name="Workbench")).to_have_count(0)
    visitor.check_usable()
    visitor.open("/calculator/reversed", role="predict")
    check_is_shown(page.locator(".standing"))
    page.emulate_media(media="print")
    expect(page.get_by_text(concern)).to_be_visible()
    page.emulate_media(media="null")
    visitor.open("/models/reversed", role="predict")
    aucs = [f"{each['auc']:.3f}" for each in standing["figures"]]
    assert [row[2] for row in visitor.rows("From its latest validation")] == aucs

    visitor.open("/models/reversed")
    visitor.press("Point alias at version 1")
    check_is_shown(page.get_by_role("dialog"))
    visitor.check_usable()
    visitor.press("Cancel")
    assert ok(admin.get(version))["aliases"] == []
    visitor.press("Point alias at version 1")
    visitor.press("Promote anyway")
    visitor.confirm("Remove alias champion")
    expect(page.get_by_role("cell", name="Removed")).to_be_visible()
    assert [row[2] for row in visitor.rows("Alias history")] == ["Removed", "Version 1"]
    visitor.confirm("Delete this validation")
    expect(page.locator(".standing")).to_contain_text("Not validated.")
    visitor.confirm("Delete version 1")
    expect(page.locator("h1")).to_have_text("Models")
    refused(admin.get(version), 404)


def test_keys_and_the_audit(visitor, server):
    page = visitor.open("/admin/keys")
    page.get_by_label("Name").fill("ward-web")
    page.get_by_label("Projects", exact=True).fill("renal, heart")
    page.get_by_label("Last day").fill("2099-01-31")
    visitor.press("Create key")
    with Api(server.url, page.locator(".secret").inner_text()) as ward:
        assert sorted(ok(ward.get("/v1/me"))["projects"]) == ["heart", "renal"]
        expect(page.get_by_role("row", name="ward-web")).to_contain_text("31 Jan 2099")
        visitor.check_usable()
        visitor.confirm("Revoke ward-web")
        expect(page.get_by_role("row", name="ward-web")).to_contain_text("revoked")

    visitor.follow("Audit")
    page.get_by_label("Subject").fill("keys/ward-web")
    visitor.press("Apply filter")
    assert [row[2] for row in visitor.rows("Audit trail")] == ["key.revoke", "key.create"]
    visitor.check_usable()
    assert len(visitor.download("Export as CSV").splitlines()) == 3


def test_a_model_is_exported_imported_and_mapped_to_fhir(visitor, admin, kidney):
    page = visitor.open(f"/models/{kidney}")
    file = {"name": "copy-1.jssl", "mimeType": "application/zip"}
    file["buffer"] = visitor.download("Export")
    visitor.follow("Models")
    page.get_by_text("Import a model").click()
    page.get_by_label("Model file").set_input_files(file)
    visitor.press("Import")
    expect(page.locator("h1")).to_have_text("copy, version 1")
    version = "/v1/models/copy/versions/1"

    # Neither editor may lose or change what it was not asked to.
    for tab in ("Presentation", "FHIR mapping"):
        visitor.follow(tab)
        visitor.press("Save")
        expect(page.get_by_text("Saved.")).to_be_visible()
        assert ok(admin.get(version))["presentation"] == KIDNEY.presentation

    patient, egfr, acr = (KIDNEY.prefetch()[name] for name in ("patient", "egfr", "acr"))
    entries = [{"resource": patient}, *egfr["entry"], *acr["entry"]]
    bundle = {"resourceType": "Bundle", "type": "collection", "entry": entries}
    page.get_by_role("textbox", name="Bundle").fill(json.dumps(bundle))
    visitor.press("Try the mapping")
    assert ["Albuminuria", "300.56 mg/g"] in [row[:2] for row in visitor.rows("Values used")]
    risks = ok(admin.post(f"{version}/fhir/trial", json={"bundle": bundle}))["prediction"]["risk"]
    assert visitor.rows("Risk by time")[-1][1].startswith(percent(risks["kidney failure"][-1]))
    visitor.check_usable()

    page.get_by_role("group", name="egfr").get_by_label("Oldest result").fill("7")
    visitor.press("Try the mapping")
    assert [row[0] for row in visitor.rows("Not found")] == ["eGFR"]
    visitor.press("Save")
    expect(page.get_by_text("Saved.")).to_be_visible()
    assert ok(admin.get(version))["presentation"]["covariates"]["egfr"]["fhir"]["max_age_days"] == 7


def test_signing_in_and_out_and_unknown_addresses(visitor):
    page = visitor.page
    assert page.goto("/no/such/page").status == 404
    expect(page.get_by_role("alert")).to_have_text("There is no page at this address.")
    visitor.follow("See the models")
    page.get_by_label("API key").fill("not-a-key")
    visitor.press("Sign in")
    expect(page.get_by_role("alert")).to_contain_text("This API key is unknown")
    visitor.check_usable()

    visitor.open("/calculator/absent", role="predict")
    expect(page.get_by_role("alert")).to_contain_text("absent")
    visitor.press("Sign out predict")
    expect(page.locator("h1")).to_have_text("Sign in")


def test_signing_on_through_an_issuer_under_a_sub_path(browser, server, kidney):
    with (
        provider() as issuer,
        server.site.api_in_this_process(**issuer.settings, root_path="/risk") as api,
        browser.new_context() as context,
    ):
        issuer.add_user("ann", roles=["jssl-admin"])
        url = f"{api.base_url}/risk"
        # The issuer's own page asks for a style sheet from elsewhere.
        context.route(lambda address: "//127.0.0.1:" not in address, lambda route: route.abort())
        visitor = Visitor(context.new_page(), SimpleNamespace(url=url))
        page = visitor.page
        page.goto(f"{url}/calculator/{kidney}")
        visitor.press("Sign in with your organisation")
        page.locator("input[name=sub]").first.fill("ann")
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Sign out sso:ann")).to_be_visible()
        assert page.url == f"{url}/calculator/{kidney}"
        visitor.faults.clear()
        visitor.press("Example")
        expect(page.locator(".headline")).to_be_visible()
        visitor.follow("Audit")
        assert ["sso:ann", "user.sign_in"] in [row[1:3] for row in visitor.rows("Audit trail")]
        assert page.url == f"{url}/admin/audit"

        page.goto(f"{url}/docs")
        page.get_by_text("/health/live").click()
        visitor.press("Try it out")
        visitor.press("Execute")
        expect(page.locator(".live-responses-table tbody .response-col_status")).to_have_text("200")
        assert [each for each in visitor.violations() if each[0] in ("serious", "critical")] == []
        assert visitor.faults == []


def test_without_keys_no_one_signs_in(browser, new_site, monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")  # as on some Windows machines
    with new_site().api_in_this_process() as api, browser.new_page() as page:
        page.goto(str(api.base_url))
        expect(page.get_by_text("There are no models yet.")).to_be_visible()


@pytest.mark.parametrize("path", ["/", "/docs", "/calculator/any/champion", "/static/index.html"])
def test_every_document_has_a_strict_policy(server, path):
    policy = server.clients[None].get(path).headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")
    assert "unsafe" not in policy


def test_only_the_pages_files_are_served_and_programs_get_no_page(server):
    client, as_a_browser = server.clients[None], {"Accept": "text/html,*/*"}
    for path in ("absent.js", "%2e%2e/routes.py", "common"):
        refused(client.get(f"/static/{path}"), 404)
    refused(client.get("/absent"), 404)
    refused(client.post("/absent", headers=as_a_browser), 404)
    refused(client.get("/v1/absent", headers=as_a_browser), 404)
    assert "paths" in ok(client.get("/openapi.json", headers=as_a_browser))
