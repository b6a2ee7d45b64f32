// Which columns a model uses, and how its calculator will show them.
import { fill, row, small, stack } from "../common/dom.js";
import { announceChange, bind, button, checkbox, select, textInput } from "../common/forms.js";
import { numberIn } from "../common/numbers.js";
import { note } from "../common/parts.js";
import { pagedTable } from "../common/tables.js";
import { columnsOf } from "./study.js";

const USES = [
  ["automatic", "Automatic"],
  ["required", "Required"],
  ["optional", "Optional"],
  ["unused", "Not used"],
];
const TYPES = [
  ["", "Number"],
  ["categorical", "Categories"],
];

/** `entries` has only the columns that were shown or set, and `others` is the use of the rest. */
export const blankChoices = () => ({ entries: [], others: "automatic" });

/** The choices that a version's training made. */
export function choicesFrom({ covariates, covariate_sets: sets, covariate_overrides: overrides }) {
  const members = Object.values(sets ?? { all: covariates }).sort((a, b) => b.length - a.length);
  const [inEach, given] = [
    members.map((names) => new Set(names)),
    new Map(Object.entries(overrides ?? {})),
  ];
  const entries = [...new Set(members.flat())].map((name) => ({
    ...given.get(name),
    name,
    use: inEach.every((set) => set.has(name)) ? "required" : "optional",
  }));
  return { entries, others: "unused", sets };
}

/** The columns that a study leaves free. A delayed entry is known at the start, so it is one. */
export function freeColumns(cohort, { outcome }) {
  const taken = new Set(columnsOf({ ...outcome, delayed_entry: null }));
  return cohort.columns.filter(
    ({ name, type }) => !taken.has(name) && !["date", "empty"].includes(type),
  );
}

export function covariateChoices(choices, columns) {
  const entries = new Map(choices.entries.map((entry) => [entry.name, entry]));
  const useOf = (name) => entries.get(name)?.use ?? choices.others;
  const remarks = new Map();
  let used = null;

  function entryOf(name) {
    if (!entries.has(name))
      choices.entries.push(entries.set(name, { name, use: choices.others }).get(name));
    return entries.get(name);
  }

  const remark = (name) =>
    used && useOf(name) === "automatic" && !used.has(name) ? "Left out" : "";
  const nameCell = ({ name }) => [name, remarks.set(name, small(remark(name))).get(name)];
  const control = (key, title, make, applies = () => true) => ({
    title,
    cell: (column) =>
      applies(column) &&
      bind(entryOf(column.name), key, make({ "aria-label": `${title} of ${column.name}` }, column)),
  });
  const isNumber = ({ type }) => type === "numeric";
  const forgetSets = () => (choices.sets = null);
  const cells = [
    { title: "Column", cell: nameCell },
    control("use", "Use", (named) => select(USES, { ...named, oninput: forgetSets })),
    control(
      "type",
      "Type",
      (named) => select(TYPES, named),
      (column) => isNumber(column) && column.levels,
    ),
    control("label", "Label", (named, { label }) =>
      textInput({ ...named, maxlength: 200, placeholder: label }),
    ),
    control("unit", "Unit", (named) => textInput({ ...named, maxlength: 50 }), isNumber),
    control("minimum", "Lowest value", textInput, isNumber),
    control("maximum", "Highest value", textInput, isNumber),
    control(
      "allow_new_levels",
      "New levels",
      checkbox,
      (column) => column.type !== "boolean" && (!isNumber(column) || column.levels?.length > 2),
    ),
  ];
  const list = stack();
  const draw = () =>
    fill(list, pagedTable("Covariates", cells, columns, { shown: 20, textOf: ({ name }) => name }));

  function setAll(use) {
    Object.assign(choices, { others: use, sets: null });
    for (const entry of choices.entries) entry.use = use;
    announceChange(draw());
  }

  const free = new Map(columns.map((column) => [column.name, column]));
  const namesWith = (...uses) => [...free.keys()].filter((name) => uses.includes(useOf(name)));

  /** The covariate fields of a request. `automatic(fields)` asks which columns the service would take. */
  async function read(automatic) {
    const set = choices.entries.filter(({ name, use }) => free.has(name) && use !== "unused");
    const overrides = set
      .map((entry) => [entry.name, overridesOf(entry, free.get(entry.name))])
      .filter(([, parts]) => Object.keys(parts).length);
    const common = { covariate_overrides: Object.fromEntries(overrides) };
    const byDefault = { ...common, exclude: namesWith("unused") };
    const listed = set.filter(({ use }) => use !== "automatic").map(({ name }) => name);
    const leftToChoose = namesWith("automatic").length > 0;
    if (leftToChoose && !listed.length) return byDefault;
    const found = new Set(leftToChoose ? await automatic(byDefault) : []);
    const all = leftToChoose
      ? [...free.keys()].filter(
          (name) => found.has(name) || ["required", "optional"].includes(useOf(name)),
        )
      : listed;
    const basic = all.filter((name) => useOf(name) !== "optional");
    if (basic.length === all.length) return { ...common, covariates: all };
    const keepsSets =
      choices.sets &&
      Object.values(choices.sets)
        .flat()
        .every((name) => free.has(name));
    return { ...common, covariate_sets: keepsSets ? choices.sets : { basic, full: all } };
  }

  function showUsed(names) {
    used = new Set(names);
    for (const [name, node] of remarks) node.textContent = remark(name);
  }

  const node = stack(
    draw(),
    row(
      button("All automatic", () => setAll("automatic"), "small"),
      button("None", () => setAll("unused"), "small"),
    ),
    note(
      "An automatic column is used unless it is an identifier or gives the outcome away. ",
      "Optional ones make a second set, which predicts for patients who have all of them. ",
      "With new levels allowed, a level that training did not see gets the average risk.",
    ),
  );
  return { node, read, showUsed };
}

function overridesOf(
  { name, type, label, unit, minimum, maximum, allow_new_levels: allowsNew },
  column,
) {
  const isNumber = column.type === "numeric" && type !== "categorical";
  const parts = {
    type: type || null,
    label: label?.trim() || null,
    unit: unit?.trim() || null,
    minimum: isNumber ? numberIn(minimum, `Lowest value of ${name}`) : null,
    maximum: isNumber ? numberIn(maximum, `Highest value of ${name}`) : null,
    allow_new_levels: (allowsNew && !isNumber) || null,
  };
  return Object.fromEntries(Object.entries(parts).filter(([, value]) => value !== null));
}
