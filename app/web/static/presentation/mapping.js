// Edits where each covariate is in a FHIR record, and the codes of the outcomes.
import { getVersion } from "../common/api.js";
import {
  beside,
  bind,
  checkbox,
  CHOOSE,
  field,
  fields,
  following,
  numberInput,
  repeated,
  select,
  textArea,
  textInput,
} from "../common/forms.js";
import { numberIn, requiredNumber } from "../common/numbers.js";
import { note, panel } from "../common/parts.js";
import { levelsOf } from "../common/schema.js";
import { requireRole } from "../common/session.js";
import { levelLabel, shownCause } from "../common/wording.js";
import { versionFrame } from "../model/frame.js";
import { covariateEditors, part, savingForm, text, unitEditor, withParts } from "./editing.js";
import { trialForm } from "./trial.js";

const SOURCES = [
  ["", "Not mapped"],
  ["age", "Patient: age"],
  ["gender", "Patient: sex"],
  ["observation", "Observation"],
  ["condition", "Condition"],
];
const ANSWERS = {
  gender: ["female", "male", "other", "unknown"],
  condition: ["present", "absent"],
};
const EXAMPLES = {
  observation: "http://loinc.org|9318-7",
  condition: "http://snomed.info/sct|73211009",
};

export async function mappingPage({ signal }, model, ref) {
  requireRole("train");
  const version = await getVersion(model, ref, signal);
  const covariates = covariateEditors(version, (name, shown) =>
    sourceEditor(version, name, shown.fhir),
  );
  const causes = version.causes.map((name) => codingEditor(name, shownCause(version, name).coding));
  const edited = (presentation) => ({
    ...presentation,
    causes: withParts(
      presentation.causes,
      causes.map(({ name, read }) => [name, read()]),
    ),
    covariates: withParts(presentation.covariates, covariates.read()),
  });
  const services = version.aliases.map((alias) => `${model}.${alias}`).join(", ");
  const form = savingForm(version, edited, [
    panel("Covariates", covariates.nodes),
    panel(
      "Codes of the outcomes",
      causes.map(({ node }) => node),
    ),
  ]);
  const trial = trialForm(version, () => edited(version.presentation), signal);
  form.addEventListener("input", trial.clear);
  return [
    versionFrame(version, "/fhir"),
    note(
      "A mapped version is offered to record systems through CDS Hooks, under each of its aliases. ",
      services ? `Its service ids: ${services}.` : "This one has no alias.",
    ),
    form,
    panel("Try it on a bundle", trial.nodes),
  ];
}

function sourceEditor(version, name, fhir = {}) {
  const property = version.schema.properties[name];
  const levels = levelsOf(property);
  const source = {
    kind:
      fhir.patient?.replace("sex", "gender") ??
      ["observation", "condition"].find((kind) => fhir[kind]),
    codes: (fhir.observation ?? fhir.condition ?? []).join("\n"),
    days: fhir.max_age_days,
    ever: fhir.ever,
  };
  const values = Object.entries(fhir.values ?? {}).map(([answer, value]) => ({
    answer,
    value: String(value),
  }));
  const units = unitEditor(name, fhir.units, property["x-unit"]);
  const kind = bind(source, "kind", select(SOURCES));
  const isCoded = () => Object.hasOwn(EXAMPLES, source.kind);
  const isMeasured = () => source.kind === "observation" && !levels;
  const takesValues = () => source.kind && source.kind !== "age";

  function valueFields(each) {
    const answer = ANSWERS[source.kind]
      ? select([CHOOSE, ...ANSWERS[source.kind]])
      : textInput({ placeholder: "system|code" });
    const options =
      levels &&
      new Map([
        CHOOSE,
        [each.value ?? "", each.value || CHOOSE[1]],
        ...levels.map((level) => [String(level), levelLabel(version, name, level)]),
      ]);
    return [
      field("The record says", bind(each, "answer", answer)),
      field("The model gets", bind(each, "value", options ? select([...options]) : numberInput())),
    ];
  }

  const details = () => [
    isCoded() &&
      field(
        "Codes",
        bind(source, "codes", textArea({ placeholder: EXAMPLES[source.kind] })),
        "One a line, as system|code",
      ),
    source.kind === "observation" &&
      fields(
        field("Oldest result, in days", bind(source, "days", numberInput()), "Empty: any age"),
      ),
    source.kind === "condition" &&
      beside(bind(source, "ever", checkbox()), "It counts even if it has resolved"),
    isMeasured() && units.node,
    takesValues() && repeated("a coded value", values, valueFields),
  ];

  function valueOf({ value }) {
    if (!levels) return requiredNumber(value, `A coded value of ${name}`);
    return levels.find((level) => String(level) === value) ?? value;
  }

  function read() {
    if (!source.kind) return { fhir: undefined };
    const where = isCoded()
      ? { [source.kind]: source.codes.split("\n").map(text).filter(Boolean) }
      : { patient: source.kind };
    return {
      fhir: {
        ...where,
        ...(source.kind === "observation" && {
          max_age_days: numberIn(source.days, `Oldest result of ${name}`),
        }),
        ...(source.kind === "condition" && { ever: source.ever }),
        ...(isMeasured() && { units: units.read() }),
        ...(takesValues() && {
          values: Object.fromEntries(values.map((each) => [each.answer.trim(), valueOf(each)])),
        }),
      },
    };
  }

  return { nodes: [fields(field("Found in", kind)), following([kind], details)], read };
}

function codingEditor(name, given) {
  const coding = { ...given };
  const controls = fields(
    field(
      "Code system",
      bind(coding, "system", textInput({ placeholder: "http://snomed.info/sct" })),
    ),
    field("Code", bind(coding, "code")),
    field("Display", bind(coding, "display")),
  );
  const read = () => {
    const [system, code, display] = [coding.system, coding.code, coding.display].map(text);
    return { coding: system || code ? { system, code, display } : undefined };
  };
  return { name, read, node: part(name, controls) };
}
