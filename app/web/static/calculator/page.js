// The risk calculator of one model, by alias or version number.
import { getVersion } from "../common/api.js";
import { element, fill, link } from "../common/dom.js";
import { codeLine, noteList, standing } from "../common/evidence.js";
import { count } from "../common/format.js";
import { button, segments } from "../common/forms.js";
import { path } from "../common/navigation.js";
import {
  disclosure,
  facts,
  isSimulated,
  notice,
  pageHeading,
  printOnly,
  simulatedBanner,
} from "../common/parts.js";
import { allCauses, shownTimes, timeLabel } from "../common/wording.js";
import { followUp } from "./follow-up.js";
import { nameAndDate, printOnOnePage } from "./printing.js";
import { prognosis } from "./prognosis.js";
import { scenario } from "./scenario.js";

const MOST_FIELDS = 300;

export async function calculatorPage({ signal, notice: moved }, model, ref = "latest") {
  const version = await getVersion(model, ref, signal);
  const alias = /^\d+$/.test(ref) ? "" : ` (${ref})`;
  const head = (...actions) => [
    pageHeading(
      `Risk of ${allCauses(version)}`,
      `${model}, version ${version.version}${alias} · based on ${count(version.flow.used)} patients`,
      actions,
    ),
    nameAndDate(signal),
    isSimulated(version) && simulatedBanner(),
    standing(version, { forPatients: true }),
    moved && element("p", { class: "notice warning", role: "alert" }, moved),
  ];
  const fieldCount = version.schema["x-order"].length;
  if (fieldCount > MOST_FIELDS) {
    const text = `This model has ${count(fieldCount)} covariates, too many for a form. Score a file, or use the API.`;
    return [head(), notice("", text), about(version)];
  }
  const { compare, nodes } = board(version, ref, signal);
  printOnOnePage(signal);
  return [
    head(
      compare,
      button("Print", () => print()),
    ),
    nodes,
    about(version),
  ];
}

function board(version, ref, signal) {
  const horizons = shownTimes(version);
  const page = { version, ref, horizons, time: horizons.at(-1), view: prognosis, signal };
  const scenarios = [scenario(page, "Patient")];
  const columns = element("div", { class: "scenarios" }, scenarios[0].node);
  const caution = comparisonCaution();
  const explanation = element("div", { class: "explanation" });
  const compare = button("Compare two scenarios", toggleSecond);

  function change(choices) {
    Object.assign(page, choices);
    fill(explanation, page.view.explain(version));
    for (const each of scenarios) each.update();
  }

  function toggleSecond() {
    const isAdding = scenarios.length === 1;
    if (isAdding) {
      scenarios.push(scenario(page, "Scenario B"));
      scenarios[1].form.write(scenarios[0].form.read());
      columns.append(scenarios[1].node);
    } else {
      scenarios.pop().node.remove();
    }
    scenarios[0].form.heading.textContent = isAdding ? "Scenario A" : "Patient";
    compare.textContent = isAdding ? "Remove scenario B" : "Compare two scenarios";
    columns.classList.toggle("pair", isAdding);
    caution.hidden = !isAdding;
    change({});
  }

  change({});
  const times = horizons.map((time) => [time, timeLabel(version, time)]);
  const views = [prognosis, followUp].map((view) => [view, view.name]);
  const choices = element(
    "div",
    { class: "row spread screen-only" },
    segments("Within", times, page.time, (time) => change({ time })),
    segments("View", views, page.view, (view) => change({ view })),
  );
  return { compare, nodes: [choices, caution, columns, explanation] };
}

const comparisonCaution = () =>
  element(
    "p",
    { class: "notice", hidden: true },
    element("strong", {}, "The difference is not a treatment effect. "),
    "The scenarios compare different people. Changing a value in one patient need not change their risk this way.",
  );

function about(version) {
  const { description, tags } = version;
  const card = path`/models/${version.model}/${version.version}/card`;
  const content = disclosure(
    "About this model",
    facts([
      description && ["Description", description],
      ["Intended use", tags.intended_use || "Not stated."],
      ["Limits", tags.limits || "Not stated."],
    ]),
    codeLine(version.codes),
    noteList(version.findings),
    element("p", {}, link(card, "Model card: data, selection and validation")),
  );
  content.open = Boolean(tags.intended_use || tags.limits);
  const printed = facts(
    [
      tags.intended_use && ["Intended use", tags.intended_use],
      tags.limits && ["Limits", tags.limits],
    ],
    "facts note",
  );
  return [element("div", { class: "panel screen-only" }, content), printOnly(printed)];
}
