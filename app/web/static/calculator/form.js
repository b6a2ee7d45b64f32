// One patient's values.
import { element } from "../common/dom.js";
import { listing } from "../common/format.js";
import { button } from "../common/forms.js";
import { covariateField, eventFreeField } from "./fields.js";

export function patientForm(version, title, onChange) {
  const { schema } = version;
  const fields = schema["x-order"].map((name) => covariateField(version, name));
  const eventFree = eventFreeField(version);
  const sets = schema["x-covariate-sets"];
  const required = fields.filter(({ name }) => schema.required.includes(name));
  const optional = fields.filter((field) => !required.includes(field));
  const exampleMark = element("p", { class: "notice" });
  // A field stays marked until it is changed, so that no example value passes for a patient's.
  let examples = [];

  function write({ patient, start, exampleNames }) {
    eventFree.write(start);
    const values = new Map(Object.entries(patient));
    for (const field of fields) field.write(values.get(field.name));
    markExamples(fields.filter(({ name }) => exampleNames.includes(name)));
  }

  function markExamples(marked) {
    examples = marked;
    const titles = listing(marked.map((field) => field.title));
    const text =
      marked.length < fields.length
        ? `Still from the example: ${titles}.`
        : "Example values, not a real patient.";
    exampleMark.textContent = marked.length ? text : "";
    exampleMark.hidden = !marked.length;
  }

  /** The values so far, and a sentence if they cannot be sent yet. */
  function read() {
    const values = new Map();
    const faulty = [];
    for (const field of [...fields, eventFree]) {
      try {
        const value = field.read();
        if (value !== undefined) values.set(field, value);
        field.showFault();
      } catch (error) {
        field.showFault(error.message);
        faulty.push(field.title);
      }
    }
    const given = new Map(
      fields.filter((field) => values.has(field)).map((field) => [field.name, values.get(field)]),
    );
    const obstacle = faulty.length
      ? `Correct ${listing(faulty)} to see the result.`
      : whatIsLacking(given);
    return {
      patient: Object.fromEntries(given),
      start: values.get(eventFree),
      soFar: values.has(eventFree) && eventFree.describe(),
      described: [...values].map(([field, value]) => [field.title, field.describe(value)]),
      describe(name) {
        const field = fields.find((each) => each.name === name);
        return field.describe(values.get(field) ?? null);
      },
      exampleNames: examples.map(({ name }) => name),
      exampleNotice: exampleMark.textContent,
      obstacle,
    };
  }

  function whatIsLacking(values) {
    const gaps = sets.map(({ covariates }) => covariates.filter((name) => !values.has(name)));
    const fewest = gaps.reduce((a, b) => (b.length < a.length ? b : a));
    const titles = fewest.map((name) => schema.properties[name].title);
    return titles.length ? `Fill in ${listing(titles)} to see the result.` : null;
  }

  const replace = (patient) => () => {
    write({ patient, exampleNames: Object.keys(patient) });
    onChange();
  };
  const oninput = ({ target }) => {
    markExamples(examples.filter((field) => !field.node.contains(target)));
    onChange();
  };
  const heading = element("h2", {}, title);
  const node = element(
    "form",
    {
      class: "panel stack patient",
      autocomplete: "off",
      oninput,
      onsubmit: (event) => event.preventDefault(),
    },
    element(
      "div",
      { class: "row spread" },
      heading,
      element("div", { class: "row" }, [
        button("Example", replace(schema.examples[0]), "small"),
        button("Clear", replace({}), "small"),
      ]),
    ),
    exampleMark,
    element(
      "div",
      { class: "fields" },
      required.map((field) => field.node),
    ),
    optional.length > 0 && optionalGroup(optional, sets),
    element("div", { class: "so-far" }, eventFree.node),
  );
  markExamples([]);
  return { node, heading, read, write };
}

function optionalGroup(optional, sets) {
  const extras = ({ covariates }) => optional.filter(({ name }) => covariates.includes(name));
  const hints = sets
    .filter((set) => extras(set).length)
    .map(
      (set) =>
        `With ${listing(extras(set).map((field) => field.title))}, the set “${set.name}” is used.`,
    );
  return element(
    "fieldset",
    { class: "stack optional" },
    element("legend", {}, "Optional"),
    element("p", { class: "hint" }, hints.join(" ")),
    element(
      "div",
      { class: "fields" },
      optional.map((field) => field.node),
    ),
  );
}
