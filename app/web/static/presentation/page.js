// Edits how a version is shown: times, labels, help, units and thresholds.
import { getVersion } from "../common/api.js";
import { link } from "../common/dom.js";
import { duration, heading } from "../common/format.js";
import {
  bind,
  field,
  fields,
  numberInput,
  repeated,
  textArea,
  textInput,
} from "../common/forms.js";
import { path } from "../common/navigation.js";
import { requiredNumber, tidy } from "../common/numbers.js";
import { note, panel } from "../common/parts.js";
import { levelsOf } from "../common/schema.js";
import { requireRole } from "../common/session.js";
import { own, shownCause } from "../common/wording.js";
import { versionFrame } from "../model/frame.js";
import { covariateEditors, part, savingForm, text, unitEditor, withParts } from "./editing.js";

const ANY_LEVEL = "(any)";

export async function presentationPage({ signal }, model, ref) {
  requireRole("train");
  const version = await getVersion(model, ref, signal);
  const times = timeEditor(version);
  const causes = version.causes.map((name) => causeEditor(version, name));
  const covariates = covariateEditors(version, (name, shown) =>
    covariateEditor(version, name, shown),
  );
  const edited = (presentation) => ({
    times: times.read(),
    causes: withParts(
      presentation.causes,
      causes.map(({ name, read }) => [name, read()]),
    ),
    covariates: withParts(presentation.covariates, covariates.read()),
  });
  return [
    versionFrame(
      version,
      "/presentation",
      link(path`/calculator/${model}/${version.version}`, "Open calculator", "button"),
    ),
    note(
      "None of this changes the model. It is used by the calculator, reports and record systems, and the next version inherits it.",
    ),
    savingForm(version, edited, [
      panel("Times", times.nodes),
      panel(
        "Outcomes",
        causes.map(({ node }) => node),
      ),
      panel("Covariates", covariates.nodes),
    ]),
  ];
}

const timeField = (version, holder, key) =>
  field(
    `Time${version.time_unit ? `, in ${version.time_unit}` : ""}`,
    bind(holder, key, numberInput({ required: true })),
  );

function timeEditor(version) {
  const times = structuredClone(version.presentation.times ?? []);
  const draw = (time) => [
    timeField(version, time, "value"),
    field("Label", bind(time, "label", textInput({ placeholder: "Such as 1 year" }))),
  ];

  function readOne({ value: typed, label }) {
    const value = requiredNumber(typed, "Time");
    return { value, label: text(label) ?? duration(value, version.time_unit) };
  }

  const hint = note(
    "The times that the calculator offers. With none, it offers round times up to the horizon.",
  );
  return { nodes: [hint, repeated("a time", times, draw)], read: () => times.map(readOne) };
}

function causeEditor(version, name) {
  const shown = { ...shownCause(version, name) };
  const thresholds = (shown.thresholds ?? []).map((each) => ({
    ...each,
    percent: tidy(100 * each.risk),
  }));
  const draw = (each) => [
    timeField(version, each, "time"),
    field(
      name === version.terminal ? "Overall risk of at least, %" : "Risk of at least, %",
      bind(each, "percent", numberInput({ required: true })),
    ),
    field(
      "What to say",
      bind(each, "text", textArea({ required: true, placeholder: "Such as: Consider referral" })),
    ),
  ];
  const read = () => ({
    label: text(shown.label),
    thresholds: thresholds.map((each) => ({
      time: requiredNumber(each.time, `Time of a threshold of ${name}`),
      risk: tidy(requiredNumber(each.percent, `Threshold of ${name}`) / 100),
      text: each.text,
    })),
  });
  const label = field("Label", bind(shown, "label", textInput({ placeholder: heading(name) })));
  return { name, read, node: part(name, fields(label), repeated("a threshold", thresholds, draw)) };
}

function covariateEditor(version, name, { label, help, units: factors, levels: labels }) {
  const property = version.schema.properties[name];
  const words = { label, help };
  // A flag's labels are under 0 and 1.
  const keys = levelsOf(property)
    ?.filter((level) => level !== ANY_LEVEL)
    .map((level) => (typeof level === "string" ? level : String(Number(level))));
  const levels = (keys ?? []).map((level) => ({ level, label: own(labels, level) }));
  const units = !keys && unitEditor(name, factors, property["x-unit"]);
  const nodes = [
    fields(
      field("Label", bind(words, "label", textInput({ placeholder: property.title }))),
      field("Help", bind(words, "help", textArea())),
      levels.map((each) => field(`Label of level ${each.level}`, bind(each, "label"))),
    ),
    units && units.node,
  ];
  const read = () => ({
    label: text(words.label),
    help: text(words.help),
    levels: Object.fromEntries(levels.map((each) => [each.level, text(each.label)])),
    ...(units && { units: units.read() }),
  });
  return { nodes, read };
}
