// The form that starts a validation, with the outcome that the user has confirmed.
import { versionPath } from "../common/api.js";
import { count } from "../common/format.js";
import {
  actionForm,
  beside,
  bind,
  checkbox,
  CHOOSE,
  field,
  fields,
  NONE,
  numberInput,
  select,
} from "../common/forms.js";
import { inOrder, numberIn } from "../common/numbers.js";
import { namePicker } from "../common/paging.js";
import { note } from "../common/parts.js";
import { table } from "../common/tables.js";
import { causeLabel, shownTimes, timeLabel } from "../common/wording.js";
import { startJob, timeChoices, wholeField } from "./settings.js";

const WEIGHTS = [
  ["kaplan_meier", "Kaplan-Meier"],
  ["model", "A censoring model"],
];

export function validationForm({ cohort, draft, version, models }, study) {
  const settings = (draft.validation ??= {});
  const { outcome, counts, longest_horizon: longest } = study.description;
  const matches = matchesFor(settings, outcome.cause_order, version);
  const reached = shownTimes(version).filter((time) => time <= longest);
  const offered = inOrder([...reached, Math.min(version.horizon, longest)]);
  const times = timeChoices(
    settings,
    offered,
    (time) => timeLabel(version, time),
    reached.at(-1) ?? offered[0],
  );
  const coded = cohort.columns.filter(({ levels }) => levels?.length > 1).map(({ name }) => name);
  const sets = version.covariate_sets.map(({ name }) => name);

  function validate() {
    if (matches.some(({ cause }) => !cause))
      throw new Error("Say which of the model’s events each event is.");
    const [model, number] = settings.against.split("/");
    return startJob(`${versionPath(version)}/validations`, {
      cohort_id: cohort.id,
      ...study.fields,
      outcome: renamed(outcome, new Map(matches.map(({ name, cause }) => [name, cause]))),
      nested: "auto",
      leave_out: settings.leaveOut || null,
      times: times.read(),
      event_free_at: numberIn(settings.eventFreeAt, "From a later time"),
      folds: Number(settings.folds),
      covariate_set: settings.set || null,
      censoring: settings.censoring,
      subgroups: settings.subgroup ? [settings.subgroup] : [],
      importance: settings.importance,
      compare_with: model ? { model, version: Number(number) } : null,
    });
  }

  const set = bind(settings, "set", select([["", "Each patient’s richest"], ...sets]));
  return actionForm("Start validation", validate, [
    note(
      "A cohort that holds training rows gets nested cross-validation. Any other gets an external validation.",
    ),
    matchTable(matches, counts, version),
    times.nodes,
    fields(
      field(
        "Compare with",
        bind(settings, "against", select([NONE, ...rivals(models, version)])),
        "Both are scored on the same patients",
      ),
      field("Subgroups by", bind(settings, "subgroup", namePicker(coded))),
      field(
        "Leave out in turn",
        bind(settings, "leaveOut", namePicker(coded)),
        "Each centre, say, of the training cohort",
      ),
      field(
        "From a later time",
        bind(settings, "eventFreeAt", numberInput()),
        "Scores those still event-free at it",
      ),
      sets.length > 1 && field("Covariate set", set),
      field("Censoring weights", bind(settings, "censoring", select(WEIGHTS))),
      wholeField(settings, "folds", "Outer folds", 5),
    ),
    beside(
      bind(
        settings,
        "importance",
        checkbox({ checked: version.covariate_sets[0].covariates.length <= 50 }),
      ),
      "Measure each covariate’s importance",
    ),
  ]);
}

/** The model's own versions first, and the newest of each other model. */
const rivals = (models, { model, version }) => [
  ...models
    .find(({ name }) => name === model)
    .versions.filter((number) => number !== version)
    .reverse()
    .map((number) => [`${model}/${number}`, `Version ${number}`]),
  ...models
    .filter(({ name }) => name !== model)
    .map(({ name, latest_version: number }) => [`${name}/${number}`, `${name}, version ${number}`]),
];

/** Only a shared name, or there being one event on each side, is taken as a match. */
function matchesFor(settings, names, { causes }) {
  const guess = (name) =>
    causes.includes(name) ? name : names.length === 1 && causes.length === 1 ? causes[0] : "";
  const chosen = (name) =>
    settings.matches?.find((each) => each.name === name && causes.includes(each.cause));
  return (settings.matches = names.map((name) => chosen(name) ?? { name, cause: guess(name) }));
}

function matchTable(matches, counts, version) {
  const options = [CHOOSE, ...version.causes.map((cause) => [cause, causeLabel(version, cause)])];
  const columns = [
    { title: "In this cohort", cell: ({ name }) => name },
    { title: "Patients", numeric: true, cell: ({ name }) => count(counts[name]) },
    {
      title: "In the model",
      cell: (match) =>
        bind(
          match,
          "cause",
          select(options, { "aria-label": `The model’s event for ${match.name}` }),
        ),
    },
  ];
  return table("Which event is which", columns, matches);
}

/** The service matches causes by name. */
function renamed(outcome, names) {
  const order = [...new Set(names.values())];
  if (!outcome.events) {
    const causes = Object.entries(outcome.causes).map(([code, name]) => [code, names.get(name)]);
    return { ...outcome, causes: Object.fromEntries(causes), cause_order: order };
  }
  if (order.length < names.size)
    throw new Error("Match each event with a different one of the model’s.");
  const events = Object.entries(outcome.events).map(([name, event]) => [names.get(name), event]);
  return {
    ...outcome,
    events: Object.fromEntries(events),
    cause_order: order,
    terminal: names.get(outcome.terminal),
  };
}
