// The form that starts the estimate of a treatment's effect, and its result.
import { element, fill, stack } from "../common/dom.js";
import { findingLists, patientFlow, withWarnings } from "../common/evidence.js";
import { count, fixed, heading, percent, signed, someOf } from "../common/format.js";
import {
  actionForm,
  beside,
  bind,
  checkbox,
  CHOOSE,
  field,
  fields,
  following,
  select,
} from "../common/forms.js";
import { namePicker, paged } from "../common/paging.js";
import { note } from "../common/parts.js";
import { table } from "../common/tables.js";
import { estimate } from "../model/metrics.js";
import { freeColumns } from "./covariates.js";
import { learnerFields, startJob, timeChoices, usualTime, wholeField } from "./settings.js";
import { timeInCohort } from "./study-step.js";
import { codesOf } from "./study.js";

export function effectForm({ cohort, draft, presets }, study) {
  const settings = (draft.effect ??= { covariates: [] });
  const free = freeColumns(cohort, study.fields).filter(({ levels, usable }) => usable || levels);
  // A row filter may leave two levels of a column that has more.
  const candidates = free
    .filter(({ name, levels }) => levels?.length === 2 || study.fields.rows?.[name])
    .map(({ name }) => name);
  const treatment = bind(settings, "treatment", namePicker(candidates, CHOOSE));
  treatment.required = true;
  const times = timeChoices(
    settings,
    study.landmarks.times.slice(0, -1),
    timeInCohort(study.description),
    usualTime(study.landmarks),
  );
  const others = () => free.map(({ name }) => name).filter((name) => name !== settings.treatment);

  function start() {
    const { terminal: _, ...outcome } = study.fields.outcome;
    const offered = new Set(others());
    return startJob("/v1/effects", {
      cohort_id: cohort.id,
      ...study.fields,
      outcome,
      treatment: settings.treatment,
      reference: settings.reference,
      covariates: settings.covariates.filter((name) => offered.has(name)),
      times: times.read(),
      library: settings.library,
      selection: settings.selection,
      folds: Number(settings.folds),
    });
  }

  const levels = () => codesOf(cohort, settings.treatment).map(({ level }) => level);
  const reference = () =>
    levels().length > 0 &&
    field(
      "Reference level",
      bind(settings, "reference", select(levels())),
      "The level to compare with",
    );
  return actionForm("Estimate the effect", start, [
    fields(
      field("Treatment", treatment, "A column with two levels"),
      following([treatment], reference),
    ),
    following([treatment], () => adjustmentChoices(others(), settings)),
    note(
      "Tick what was known before treatment and may affect both it and the outcome. Anything measured later biases the estimate.",
    ),
    times.nodes,
    fields(learnerFields(settings, presets), wholeField(settings, "folds", "Folds", 5)),
  ]);
}

function adjustmentChoices(names, settings) {
  const list = element("fieldset", { class: "choices" });
  const toggle = (name, isTicked) =>
    (settings.covariates = [
      ...settings.covariates.filter((each) => each !== name),
      ...(isTicked ? [name] : []),
    ]);
  const box = (name) =>
    beside(
      checkbox({
        checked: settings.covariates.includes(name),
        oninput: ({ target }) => toggle(name, target.checked),
      }),
      name,
    );
  const draw = (shown) => fill(list, element("legend", {}, "Adjust for"), shown.map(box));
  return [
    list,
    paged("Columns to adjust for", names, draw, { shown: 50, textOf: String }).controls,
  ];
}

const points = signed((share) => fixed(1)(100 * share));

export function effectResult(result) {
  const { treatment, reference, treated, covariates, effects, flow, assumptions } = result;
  const arm = ({ level }) => `${treatment} = ${level}`;
  const columns = [
    { title: "Cause", cell: (row) => heading(row.cause) },
    { title: "Time", cell: (row) => timeInCohort(result)(row.time) },
    {
      title: `Risk if all had ${arm(reference)}`,
      numeric: true,
      cell: (row) => estimate(row.reference, percent),
    },
    {
      title: `Risk if all had ${arm(treated)}`,
      numeric: true,
      cell: (row) => estimate(row.treated, percent),
    },
    {
      title: "Difference, in points",
      numeric: true,
      cell: (row) => estimate(row.difference, points),
    },
  ];
  const armColumns = [
    { title: "Arm", cell: arm },
    { title: "Patients", numeric: true, cell: (row) => count(row.patients) },
    {
      title: "Effective patients",
      numeric: true,
      cell: (row) => count(Math.round(row.effective_patients)),
    },
    { title: "Lowest propensity", numeric: true, cell: (row) => percent(row.smallest_propensity) },
  ];
  return [
    findingLists(withWarnings(result)),
    table("Average treatment effect, with 95% intervals", columns, effects),
    note(
      covariates.length
        ? `Adjusted for ${someOf(covariates)}.`
        : "Adjusted for nothing, which is sound only if treatment was randomised.",
    ),
    element(
      "div",
      { class: "halves" },
      table("Arms", armColumns, [reference, treated]),
      flow && patientFlow(flow),
    ),
    stack(
      element("h3", {}, "It is an effect only if all of these hold"),
      element(
        "ul",
        {},
        assumptions.map((text) => element("li", {}, text)),
      ),
    ),
  ];
}
