import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.service.harness import ok, wait_until
from tests.service.web.visitor import KIDNEY_TRAINING, PHONE, percent

PATIENT = {"age": 67, "sex": "male", "egfr": 21.5, "acr": 345}
YEARS = [2, 5]


def fill_in(visitor):
    page = visitor.page
    page.get_by_label("Age").fill("67")
    visitor.choose("Sex", "Male")
    page.get_by_label("eGFR").fill("21,5")
    page.get_by_role("textbox", name="Albuminuria").fill("345")
    visitor.choose("Unit of Albuminuria", "mg/g")


def predict(api, model, patient, output="risk", **more):
    body = {"patients": [patient], "times": YEARS} | more
    reply = api.post(f"/v1/models/{model}/versions/latest/predict/{output}", json=body)
    return ok(reply)["predictions"][0]


def check_risk_table(visitor, prediction, labels=("2 years", "5 years")):
    """The figures are the API's, but for the event-free share, which is what the causes leave."""
    rows = visitor.rows("Risk by time")
    assert [row[0] for row in rows] == list(labels)
    parts = [prediction, prediction["intervals"]["lower"], prediction["intervals"]["upper"]]
    curves = [[*p["risk"].values(), p["event_free"], p["overall"]["death"]] for p in parts]
    expected = 100 * np.array(curves).transpose(2, 1, 0)
    shown = np.array([[re.findall(r"[\d.]+", cell) for cell in row[1:]] for row in rows], float)
    np.testing.assert_allclose(shown[:, :3, 0].sum(axis=1), 100)
    np.testing.assert_allclose(shown[:, 2, 0], expected[:, 2, 0], atol=0.1)
    shown[:, 2, 0] = expected[:, 2, 0]
    np.testing.assert_allclose(shown, expected, atol=0.05001)


def test_the_numbers_are_the_apis_and_follow_the_form(visitor, admin, server, kidney):
    page = visitor.open(f"/calculator/{kidney}", role="predict")
    result = page.locator(".result")
    expect(page.locator(".simulated")).to_contain_text("Not for clinical use")
    expect(page.locator(".standing")).to_contain_text("Not validated.")
    expect(page.locator(".standing")).to_contain_text(re.compile(r"died 1 = death \(\d+ patients"))
    expect(result).to_contain_text("Fill in Age, Sex, eGFR and Albuminuria")

    fill_in(visitor)
    prediction = predict(admin, kidney, PATIENT)
    check_risk_table(visitor, prediction)
    expect(result).to_contain_text(f"Model {kidney}, version 1, covariate set “4-variable”")
    expect(page.locator(".threshold")).to_contain_text("Consider referral")

    page.get_by_role("radio", name="5 years").press("ArrowLeft")
    curves = [*prediction["risk"].values(), prediction["overall"]["death"]]
    failure, first, death = (round(100 * curve[0]) for curve in curves)
    expect(page.locator(".headline")).to_have_text(
        f"Of 100 people like this, within 2 years, about {failure} have kidney failure "
        f"and about {death} die, {death - first} of them after kidney failure."
    )
    counts = [failure, first, 100 - failure - first]
    words = page.locator(".groups strong").all_inner_texts()
    assert [int(each.split()[-1]) for each in words] == [*counts, death]
    expect(result).to_contain_text(f"{first} first, and {death - first} after kidney failure")
    fills = page.locator(".people path").evaluate_all("all => all.map(p => p.getAttribute('fill'))")
    assert [fills.count(fill) for fill in dict.fromkeys(fills)] == counts
    assert "censor" not in page.locator("main").inner_text().lower()

    page.get_by_text("Why this risk?").click()
    changes = [row[-1].replace("\N{MINUS SIGN}", "-") for row in visitor.rows("Kidney failure:")]
    own, typical = re.findall(r"([\d.]+)%", page.get_by_text("Kidney failure: ").inner_text())
    assert f"{own}%" == percent(curves[0][0])
    assert sum(map(float, changes)) == pytest.approx(float(own) - float(typical))
    expect(result).to_contain_text("These are not effects of treatment.")
    visitor.check_usable()
    page.get_by_text("Why this risk?").click()

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    visitor.press("Copy summary")
    expect(result).to_contain_text("Copied.")
    copied = page.evaluate("navigator.clipboard.readText()")
    for part in ("Albuminuria: 345 mg/g", f"about {death} die", "Not validated", "Not for clin"):
        assert part in copied

    page.set_viewport_size(PHONE)
    page.get_by_label("Age").scroll_into_view_if_needed()
    expect(page.get_by_role("button", name="Of 100 people")).to_be_in_viewport(ratio=1)

    visitor.choose("Diabetes", "Yes")
    expect(result.locator(".warning")).to_contain_text("Diabetes was given but not used")
    visitor.choose("Cardiovascular disease", "No")
    page.get_by_label("Not known: Albuminuria").check()
    richer = PATIENT | {"acr": None, "diabetes": "yes", "cardiovascular_disease": "no"}
    check_risk_table(visitor, predict(admin, kidney, richer))
    expect(result).to_contain_text("covariate set “6-variable”")
    expect(result.locator(".warning")).to_have_text("Albuminuria is missing and was imputed.")

    page.get_by_text("Researcher\N{RIGHT SINGLE QUOTATION MARK}s view").click()
    states = predict(admin, kidney, richer, "states")["states"]
    curves = [states[name] for name in ("kidney failure", "death", "censored", "at_risk")]
    curves.append(predict(admin, kidney, richer, "censoring")["censoring_survival"])
    shown = [cell.split("\n") for cell in visitor.rows("States and censoring")[-1][1:]]
    assert [value for value, _interval in shown] == [percent(curve[-1]) for curve in curves]
    expect(result).to_contain_text("Not a prognosis")

    assert page.url == f"{server.url}/calculator/{kidney}"
    secrets = re.compile("|".join(["male", "egfr", re.escape(server.keys["predict"])]))
    assert list(filter(secrets.search, visitor.addresses)) == []
    assert page.context.storage_state(indexed_db=True) == {"cookies": [], "origins": []}
    assert page.evaluate("[sessionStorage.length, history.state]") == [0, None]


def test_units_and_the_time_so_far_are_converted(visitor, admin, kidney):
    page = visitor.open(f"/calculator/{kidney}")
    fill_in(visitor)
    visitor.choose("Unit of Albuminuria", "Unit…")
    expect(page.locator(".result")).to_contain_text("Correct Albuminuria")
    visitor.choose("Unit of Albuminuria", "mg/mmol")
    page.get_by_role("textbox", name="Albuminuria").fill("20")
    expect(page.get_by_text("allowed 0 to 1130")).to_be_visible()
    patient = PATIENT | {"acr": 20 * 8.84}
    check_risk_table(visitor, predict(admin, kidney, patient))

    visitor.choose("Unit of the time so far", "months")
    page.get_by_label("Event-free so far for").fill("30")
    later = predict(admin, kidney, patient, times=[5], event_free_at=2.5)
    check_risk_table(visitor, later, ["5 years"])
    expect(page.locator(".headline")).to_contain_text("event-free at 30 months, by 5 years from")
    expect(page.locator(".threshold")).to_have_count(0)
    page.get_by_role("radio", name="5 years").press("ArrowLeft")
    expect(page.locator(".result")).to_contain_text("Choose a time later than 30 months")


def test_numbers_never_stand_beside_other_inputs(visitor, admin, kidney):
    page = visitor.open(f"/calculator/{kidney}")
    result, acr = page.locator(".result"), page.get_by_role("textbox", name="Albuminuria")
    fill_in(visitor)
    for typed, complaint in [
        ("", "Fill in Albuminuria"),
        ("1,234", "Write 1234 or 1.234"),
        ("30 mg", "Enter a number"),
        ("10001", "This must be 0 to 10000"),
    ]:
        acr.fill("345")
        expect(result).to_contain_text("Of 100 people")
        acr.fill(typed)
        assert not re.search(r"\d", result.text_content())
        assert complaint in page.locator(".scenario").inner_text()

    # The reply for the first age is held back, even past being aborted, until the second is shown.
    page.evaluate("""() => {
        const send = fetch;
        window.fetch = async (address, options) => {
            window.fetch = send;
            const reply = await send(address, { ...options, signal: null });
            const content = await reply.json();
            await new Promise((resolve) => (window.release = resolve));
            return { ok: true, json: async () => content };
        };
    }""")
    acr.fill("345")
    page.wait_for_function("() => 'release' in window")
    assert not re.search(r"\d", result.text_content())
    page.get_by_label("Age").fill("85")
    newer = predict(admin, kidney, PATIENT | {"age": 85})
    check_risk_table(visitor, newer)
    page.evaluate("async () => { release(); await new Promise((done) => setTimeout(done)); }")
    check_risk_table(visitor, newer)

    page.context.set_offline(True)
    page.get_by_label("Age").fill("86")
    expect(result.get_by_role("alert")).to_contain_text("cannot be reached")
    assert not re.search(r"\d", result.text_content())


def test_the_printout_is_one_page_of_plain_words(visitor, admin, kidney):
    page = visitor.open(f"/calculator/{kidney}")
    visitor.press("Example")
    expect(page.locator("form")).to_contain_text("Example values, not a real patient.")
    page.get_by_label("Age").fill("50")
    expect(page.locator("form")).to_contain_text("Still from the example: Sex, eGFR,")
    expect(page.locator(".headline")).to_be_visible()
    assert visitor.printed_pages("A4") == 1
    page.emulate_media(media="print")
    printed = page.locator("main").inner_text()
    page.emulate_media(media="null")
    assert re.search(r"Name:\s+Date: \d+ \w+ \d{4}", printed)
    assert "has not been tested" in printed
    assert re.findall(r"(?i)censor|covariate|bootstrap|interval|validat", printed) == []

    visitor.press("Compare two scenarios")
    expect(page.get_by_text("The difference is not a treatment effect.")).to_be_visible()
    first, second = page.locator(".scenario").all()
    outside = {"age": 105, "egfr": 6, "acr": 9999}
    for label, value in zip(("Age", "eGFR", "Albuminuria"), outside.values(), strict=True):
        second.get_by_role("textbox", name=label).fill(str(value))
    expect(second.locator(".warning li", has_text="outside")).to_have_count(3)
    example = ok(admin.get(f"/v1/models/{kidney}/versions/1/schema"))["examples"][0]
    for scenario, changes in [(first, {"age": 50}), (second, outside)]:
        death = predict(admin, kidney, example | changes)["risk"]["death"][-1]
        expect(scenario.locator(".groups li").nth(1)).to_contain_text(percent(death))
    assert [visitor.printed_pages(paper) for paper in ("A4", "Letter")] == [1, 1]


def test_a_moved_alias_starts_the_form_again(visitor, admin, kidney_cohort, kidney):
    artifact = admin.get(f"/v1/models/{kidney}/versions/1/artifact").content
    model = f"/v1/models/{kidney}-moved"
    ok(admin.post(f"{model}/versions", files={"file": artifact}), 201)
    ok(admin.put(f"{model}/aliases/ward", json={"version": 1}))
    long_limits = {"limits": "Not for children.\n" * 60}
    covariates = [*PATIENT, "diabetes", "cardiovascular_disease"]
    changes = KIDNEY_TRAINING | {"covariate_sets": None, "covariates": covariates}
    admin.train(kidney_cohort, model=f"{kidney}-moved", **changes | {"tags": long_limits})
    page = visitor.open(f"/calculator/{kidney}-moved/ward")

    # Version 2 refuses version 1's patient, and version 1 then accepts version 2's.
    for version, enter in [(2, lambda: fill_in(visitor)), (1, lambda: visitor.press("Example"))]:
        ok(admin.put(f"{model}/aliases/ward", json={"version": version}))
        wait_until(lambda v=version: _serving(admin, model) == v, "the alias to move")
        enter()
        expect(page.get_by_role("alert")).to_contain_text(f"version {3 - version} to {version}.")
        expect(page.get_by_label("Age")).to_have_value("")
        assert "%" not in page.locator(".result").inner_text()
        if version == 2:
            assert visitor.printed_pages("Letter") == 1


def _serving(api, model):
    patient = PATIENT | {"diabetes": "no", "cardiovascular_disease": "no"}
    reply = api.post(f"{model}/versions/ward/predict/risk", json={"patients": [patient]})
    return ok(reply)["version"]


@pytest.fixture
def call(visitor):
    """Calls a module's function on each list of arguments. A throw gives None."""
    visitor.page.goto("/")
    script = """async ([module, name, calls]) => {
        const run = (await import(`/static/${module}.js`))[name];
        return calls.map((each) => { try { return run(...each); } catch { return null; } });
    }"""
    return lambda *arguments: visitor.page.evaluate(script, arguments)


def test_people_numbers_and_times(call):
    random = np.random.default_rng(0)
    shares = [random.dirichlet([spread] * n) for n in range(2, 7) for spread in [0.05, 2] * 50]
    shares += [np.array(edge) for edge in ([1, 0], [0, 1], [0.505, 0.495, 0], [0.335] * 2 + [0.33])]
    counts = call("calculator/people", "outOfHundred", [[each[:-1].tolist()] for each in shares])
    for people, share in zip(counts, shares, strict=True):
        assert sum(people) == 100
        assert min(people) >= 0
        assert np.abs(people - 100 * share).max() < 1 + 1e-9
    assert call("calculator/people", "outOfHundred", [[[0.174, 0.004]]]) == [[17, 0, 83]]
    words = ["fewer than 1", "about 1", "more than 99"]
    assert call("calculator/people", "howMany", [[0], [1], [100]]) == words
    assert call("common/format", "risk", [[0], [0.0123], [1]]) == ["<0.1%", "1.2%", ">99.9%"]

    read = {"1,5": 1.5, " 0,125 ": 0.125, "1234,567": 1234.567, "-,5": -0.5, "1.250": 1.25, "7,": 7}
    read |= dict.fromkeys(["1,250", "1,250.5", "1.250,5", "1 250", "0x10", "1e999", "<5", "5²"])
    assert call("common/numbers", "parseNumber", [[text] for text in read]) == list(read.values())

    horizons = [[36, "months"], [180, "months"], [1825, "days"], [500, "days"], [0.3, None]]
    assert call("common/numbers", "roundTimes", horizons) == [
        [12, 24, 36],
        [36, 72, 108, 144, 180],
        [365.25, 730.5, 1095.75, 1461, 1825],
        [100, 200, 300, 400, 500],
        [0.05, 0.1, 0.15, 0.2, 0.25, 0.3],
    ]
    times = [[365, "days"], [1826, "Days"], [360, "days"], [18, "months"], [24, "months"]]
    words = ["1 year", "5 years", "360 days", "18 months", "2 years"]
    assert call("common/format", "duration", times) == words

    parts = [random.normal(0, 30, n).tolist() for n in range(1, 10) for _ in range(20)]
    totals = [round(sum(each) + random.uniform(-0.5, 0.5)) for each in parts]
    rounded = call("calculator/why", "addingUpTo", [*map(list, zip(totals, parts, strict=True))])
    for whole, exact, total in zip(rounded, parts, totals, strict=True):
        assert sum(whole) == total
        assert np.abs(np.subtract(whole, exact)).max() <= 1
