"""A browser tab that notes whatever no page may do, and the steps that tests share."""

import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from app.cli.demo import DEMOS

KIDNEY = next(demo for demo in DEMOS if demo.name == "kidney-demo")
KIDNEY_TRAINING = {
    **{name: part for name, part in KIDNEY.training.items() if name != "bootstrap"},
    "library": [{"type": "nelson_aalen"}, {"type": "cox"}],
    "folds": 2,
    "validate": False,
    "tags": {"simulated": "true"},
}
MARKUP = "<img src=x onerror=alert(1)>"
DESKTOP, PHONE = {"width": 1200, "height": 800}, {"width": 360, "height": 740}

_REPORT_VIOLATIONS = """addEventListener("securitypolicyviolation",
    (event) => reportFault(`CSP: ${event.violatedDirective} ${event.blockedURI}`))"""


_NOTHING_STICKS_OUT = """() => [...document.querySelectorAll("html, table-frame")]
    .every((frame) => frame.scrollWidth <= frame.clientWidth)"""


class Visitor:
    def __init__(self, page, server):
        self.page, self._server = page, server
        self.faults, self.addresses = [], []
        page.expose_function("reportFault", lambda fault: self.faults.append(fault))
        page.add_init_script(_REPORT_VIOLATIONS)
        page.on("pageerror", lambda error: self.faults.append(str(error)))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", self._note_request)

    def _note_request(self, request):
        self.addresses.append(request.url)
        if not request.url.removeprefix("blob:").startswith((f"{self._server.url}/", "data:")):
            self.faults.append(f"outside request: {request.url}")

    def open(self, path, role="admin"):
        self.page.goto(path)
        return self.sign_in(role)

    def sign_in(self, role):
        self.page.get_by_label("API key").fill(self._server.keys[role])
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("button", name=f"Sign out {role}")).to_be_visible()
        expect(self.page.locator("h1")).to_be_visible()
        return self.page

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def confirm(self, name):
        """Presses a button, and then its namesake in the dialog that asks."""
        self.press(name)
        self.page.get_by_role("dialog").get_by_role("button", name=name).click()

    def choose(self, label, option, within=None):
        control = (within or self.page).get_by_role("combobox", name=label, exact=True)
        control.select_option(label=option)

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return download.value.path().read_bytes()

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
        """At both widths: nothing sticks out or is cut off, and axe finds no fault."""
        expect(self.page.locator("[aria-busy]")).to_have_count(0)
        for size in (PHONE, DESKTOP):
            self.page.set_viewport_size(size)
            self.page.wait_for_function(_NOTHING_STICKS_OUT)
            assert self.violations() == []

    def violations(self):
        found = Axe().run(self.page).response["violations"]
        return [(each["impact"], each["id"], each["nodes"][0]["html"]) for each in found]

    def printed_pages(self, paper):
        return len(re.findall(rb"/Type /Page\b", self.page.pdf(format=paper)))


def percent(probability):
    return f"{100 * probability:.1f}%".replace("-", "\N{MINUS SIGN}")
