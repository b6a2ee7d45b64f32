// What the pages of one version share: its heading, their tabs, and links into the workbench.
import { element, link } from "../common/dom.js";
import { count } from "../common/format.js";
import { path, withQuery } from "../common/navigation.js";
import { isSimulated, pageHeading, simulatedBanner } from "../common/parts.js";
import { may } from "../common/session.js";
import { allCauses, timeLabel } from "../common/wording.js";

const TABS = [
  ["", "Overview", "predict"],
  ["/card", "Model card", "predict"],
  ["/presentation", "Presentation", "train"],
  ["/fhir", "FHIR mapping", "train"],
];

export const pagePath = ({ model, version }) => path`/models/${model}/${version}`;

export function versionFrame(version, current, ...actions) {
  function tab([suffix, title]) {
    const node = link(pagePath(version) + suffix, title);
    node.ariaCurrent = suffix === current ? "page" : null;
    return node;
  }

  return [
    pageHeading(
      `${version.model}, version ${version.version}`,
      `Risk of ${allCauses(version)} up to ${timeLabel(version, version.horizon)} · trained on ${count(version.flow.used)} patients`,
      actions,
    ),
    element(
      "nav",
      { class: "tabs screen-only", "aria-label": "This version" },
      TABS.filter(([, , role]) => may(role)).map(tab),
    ),
    isSimulated(version) && simulatedBanner(),
  ];
}

/** Without a `cohort`, the workbench asks for one. */
export function taskLink(text, task, { model, version }, { cohort, against, size = "" } = {}) {
  const page = cohort ? path`/workbench/cohorts/${cohort}` : "/workbench";
  return link(withQuery(page, { task, model, version, against }), text, `button ${size}`);
}
