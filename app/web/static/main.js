// Chooses the page for the address. A page is `async (context, ...path parts) => nodes`.
import { auditPage } from "./admin/audit.js";
import { keysPage } from "./admin/keys.js";
import { calculatorPage } from "./calculator/page.js";
import { element, fill, link } from "./common/dom.js";
import { button } from "./common/forms.js";
import { here, onNavigation, reload, ROOT } from "./common/navigation.js";
import { pageHeading, problem } from "./common/parts.js";
import { finishSignOn, may, refreshIdentity, signInPage, signOut } from "./common/session.js";
import { homePage } from "./home/page.js";
import { cardPage } from "./model/card.js";
import { modelPage } from "./model/page.js";
import { mappingPage } from "./presentation/mapping.js";
import { presentationPage } from "./presentation/page.js";
import { cohortPage } from "./workbench/cohort.js";
import { forgetDrafts } from "./workbench/draft.js";
import { jobPage } from "./workbench/jobs.js";
import { workbenchPage } from "./workbench/page.js";

const ROUTES = [
  [/^$/, homePage],
  [/^\/calculator\/([^/]+)(?:\/([^/]+))?$/, calculatorPage],
  [/^\/models\/([^/]+)(?:\/([^/]+))?$/, modelPage],
  [/^\/models\/([^/]+)\/([^/]+)\/card$/, cardPage],
  [/^\/models\/([^/]+)\/([^/]+)\/presentation$/, presentationPage],
  [/^\/models\/([^/]+)\/([^/]+)\/fhir$/, mappingPage],
  [/^\/workbench$/, workbenchPage],
  [/^\/workbench\/cohorts\/([^/]+)$/, cohortPage],
  [/^\/workbench\/jobs\/([^/]+)$/, jobPage],
  [/^\/admin\/keys$/, keysPage],
  [/^\/admin\/audit$/, auditPage],
];

const main = document.querySelector("main");
let visit;

async function show({ notice } = {}) {
  const isFirst = !visit;
  visit?.abort();
  visit = new AbortController();
  const { signal } = visit;
  main.replaceChildren(element("p", { class: "muted" }, "Loading…"));
  const content = await build({ signal, notice }).catch((error) => [
    pageHeading("This page cannot be shown"),
    problem(error),
    link("/", "See the models"),
  ]);
  if (signal.aborted) return;
  main.replaceChildren(element("div", { class: "stack wide" }, content));
  document.title = `${main.querySelector("h1").textContent} · jssl`;
  if (!isFirst) (main.querySelector("[autofocus]") ?? main).focus({ preventScroll: true });
}

async function build(context) {
  const identity = await refreshIdentity();
  showNavigation(identity);
  const address = here().replace(/\/$/, "");
  const [pattern, page] = ROUTES.find(([pattern]) => pattern.test(address)) ?? [];
  if (!page) throw new Error("There is no page at this address.");
  if (!identity.role) return signInPage(context);
  const parts = address.match(pattern).slice(1);
  return page(context, ...parts.map((part) => part && decodeURIComponent(part)));
}

function showNavigation({ keys_required: keysRequired, name }) {
  const leave = () => {
    signOut();
    forgetDrafts();
    reload();
  };
  fill(
    document.querySelector("header nav"),
    link("/", "Models"),
    may("train") && link("/workbench", "Workbench"),
    may("admin") && [link("/admin/keys", "Keys"), link("/admin/audit", "Audit")],
    element("a", { href: `${ROOT}/docs`, target: "_blank" }, "API"),
    keysRequired && name && button(`Sign out ${name}`, leave, "quiet"),
  );
}

onNavigation(show);
show({ notice: await finishSignOn() });
