// Tries a FHIR mapping, saved or not, on a pasted bundle.
import { horizonTable } from "../calculator/prognosis.js";
import { outcomesOf, overallOf } from "../calculator/outcomes.js";
import { post, versionPath } from "../common/api.js";
import { element, small, strong } from "../common/dom.js";
import { someOf } from "../common/format.js";
import { actionForm, bind, field, fields, textArea } from "../common/forms.js";
import { disclosure, facts, latestOnly, note, notice, warningList } from "../common/parts.js";
import { table } from "../common/tables.js";
import { covariateLabel, valueLabel, withLabels } from "../common/wording.js";
import { text } from "./editing.js";

export function trialForm(version, presentation, signal) {
  const trial = {};
  const result = latestOnly(signal);
  const attempt = () =>
    result.show(async (asking) => {
      const body = {
        bundle: parsed(trial.bundle),
        presentation: presentation(),
        subject: text(trial.subject),
        index_date: text(trial.date),
      };
      return outcome(version, await post(`${versionPath(version)}/fhir/trial`, body, asking));
    });
  const form = actionForm("Try the mapping", attempt, [
    field(
      "Bundle",
      bind(trial, "bundle", textArea({ rows: 8, required: true })),
      "FHIR R4, as JSON. It is not stored. The mapping above is used, saved or not.",
    ),
    fields(
      field("Patient", bind(trial, "subject"), "If there are several: Patient/123"),
      field("As of", bind(trial, "date", element("input", { type: "date" })), "Empty: today"),
    ),
  ]);
  const clear = () => result.clear();
  form.addEventListener("input", clear);
  return { nodes: [form, result.node], clear };
}

function parsed(json) {
  try {
    return JSON.parse(json);
  } catch {
    throw new Error("The bundle is not valid JSON.");
  }
}

function outcome(
  version,
  { used, missing, unmapped, refusals, times, prediction, card, prefetch },
) {
  const label = (name) => covariateLabel(version, name);
  const shown = ({ covariate, value }) => valueLabel(version, covariate, value);
  const columns = [
    { title: "Covariate", cell: (row) => label(row.covariate) },
    { title: "Value", cell: (row) => [shown(row), row.remarks.map((remark) => small(remark))] },
    { title: "In the record", cell: (row) => [row.recorded, small(row.reference)] },
    { title: "Date", cell: (row) => row.date },
  ];
  const curves =
    prediction &&
    [...outcomesOf(version, prediction), overallOf(version, prediction)].filter(Boolean);
  return [
    notice(card.indicator === "warning" ? "warning" : "", strong("The card says: "), card.summary),
    warningList(
      [...refusals, ...(prediction?.warnings ?? [])].map((each) => withLabels(version, each)),
    ),
    used.length > 0 && table("Values used", columns, used),
    missing.length > 0 &&
      table("Not found", [columns[0], { title: "Why", cell: (row) => row.reason }], missing),
    unmapped.length > 0 && note(`Not mapped: ${someOf(unmapped.map(label))}.`),
    curves && horizonTable("Risk by time", curves, { version, times, horizons: times }),
    disclosure("The card’s text, as Markdown", element("pre", {}, card.detail)),
    disclosure(
      "What a record system is asked for",
      facts(Object.entries(prefetch), "facts breakable"),
    ),
  ];
}
