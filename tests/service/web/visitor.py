"""A browser tab that notes whatever no page may do, and the steps that tests share."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from app.cli.demo import DEMOS

_DEMO = next(demo for demo in DEMOS if demo.name == "kidney-demo")
KIDNEY_TRAINING = {
    **{name: part for name, part in _DEMO.training.items() if name != "bootstrap"},
    "library": [{"type": "nelson_aalen"}, {"type": "cox"}],
    "folds": 2,
    "tags": {"simulated": "true"},
}

_REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation",
    (event) => reportFault(`CSP: ${event.violatedDirective} ${event.blockedURI}`))"""


class Visitor:
    def __init__(self, page, server):
        self.page, self._server = page, server
        self.faults, self.addresses = [], []
        page.expose_function("reportFault", lambda fault: self.faults.append(fault))
        page.add_init_script(_REPORT_VIOLATIONS)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("request", self._note_request)
        page.on("dialog", self._answer)

    def _note_request(self, request):
        self.addresses.append(request.url)
        if not request.url.removeprefix("blob:").startswith((f"{self._server.url}/", "data:")):
            self.faults.append(f"outside request: {request.url}")

    def _answer(self, dialog):
        if dialog.type != "confirm":
            self.faults.append(f"{dialog.type}: {dialog.message}")
        dialog.accept()

    def open(self, path, role="admin"):
        self.page.goto(path)
        self.page.get_by_label("API key").fill(self._server.keys[role])
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name=f"Sign out {role}")).to_be_visible()
        expect(self.page.locator("h1")).to_be_visible()
        return self.page

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).click()

    def rows(self, table):
        """The texts of a table's cells. An interval is on a line of its own."""
        found = self.page.get_by_role("table", name=table)
        expect(found).to_be_visible()
        return found.evaluate(
            "table => [...table.tBodies[0].rows].map(row => [...row.cells].map(c => c.innerText))"
        )

    def check_usable(self):
        """At phone width: nothing sticks out, and axe finds no serious fault."""
        expect(self.page.locator("[aria-busy]")).to_have_count(0)
        size = self.page.viewport_size
        self.page.set_viewport_size({"width": 360, "height": 740})
        self.page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")
        found = Axe().run(self.page).response["violations"]
        serious = [v for v in found if v["impact"] in ("serious", "critical")]
        assert [(v["id"], v["nodes"][0]["html"]) for v in serious] == []
        self.page.set_viewport_size(size)

    def printed_pages(self, paper):
        return len(re.findall(rb"/Type /Page\b", self.page.pdf(format=paper)))


def percent(probability):
    return f"{100 * probability:.1f}%".replace("-", "\N{MINUS SIGN}")
