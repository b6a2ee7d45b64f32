// The form that starts a training, with all that the service can say of it beforehand.
import { post } from "../common/api.js";
import { confirmed } from "../common/dialog.js";
import { element, stack } from "../common/dom.js";
import { codeLine, findingLists, patientFlow, seriousList } from "../common/evidence.js";
import { count, counted, nameFrom, number, someOf } from "../common/format.js";
import {
  actionForm,
  beside,
  bind,
  checkbox,
  field,
  fields,
  nameInput,
  numberInput,
} from "../common/forms.js";
import { requiredNumber } from "../common/numbers.js";
import { facts, latestOnly, pause } from "../common/parts.js";
import { blankChoices, choicesFrom, covariateChoices, freeColumns } from "./covariates.js";
import { INHERITED, learnerFields, startJob, usualTime, wholeField } from "./settings.js";

const TYPING_MILLISECONDS = 500;

/** The settings that trained a version. */
export function trainingFrom({ model, description, tags, provenance: { request } }) {
  const { horizon, selection, folds, repeats, seed, bootstrap } = request;
  return {
    ...{ model, description, tags, horizon, selection, folds, repeats, seed, bootstrap },
    hasOwnHorizon: true,
    library: INHERITED,
    inherited: request.library,
    simulated: tags.simulated === "true",
    choices: choicesFrom(request),
  };
}

export function trainingForm({ cohort, draft, presets, signal }, study) {
  const settings = (draft.training ??= { choices: blankChoices() });
  const covariates = covariateChoices(settings.choices, freeColumns(cohort, study.fields));
  const preview = latestOnly(signal);
  if (!settings.hasOwnHorizon) settings.horizon = number(usualTime(study.landmarks));
  const horizon = numberInput({ required: true, oninput: () => (settings.hasOwnHorizon = true) });
  const longest =
    `${number(study.description.longest_horizon)} ${study.description.time_unit ?? ""}`.trim();
  if (cohort.isSimulated) settings.simulated = true;

  const check = checker();

  async function checked(asking) {
    const base = { cohort_id: cohort.id, ...study.fields, ...requestOf(settings) };
    const automatic = async (choice) => (await check({ ...base, ...choice }, asking)).covariates;
    const request = { ...base, ...(await covariates.read(automatic)) };
    return { request, found: await check(request, asking) };
  }

  const update = () =>
    preview.show(async (asking) => {
      await pause(TYPING_MILLISECONDS);
      const { found } = await checked(asking);
      covariates.showUsed(found.covariates);
      return beforeTraining(found);
    });

  async function train() {
    const { request, found } = await checked();
    const content = seriousList(found.findings);
    if (
      content &&
      !(await confirmed({ title: "Train in spite of this?", content, verb: "Train anyway" }))
    )
      return;
    await startJob("/v1/trainings", request);
  }

  const form = actionForm("Start training", train, [
    fields(
      field(
        "Model name",
        bind(settings, "model", nameInput({ value: nameFrom(cohort.filename) })),
        "An existing model gains a version",
      ),
      field(
        "Horizon",
        bind(settings, "horizon", horizon),
        `The last time to predict, at most ${longest}`,
      ),
      learnerFields(settings, presets),
    ),
    covariates.node,
    fields(
      wholeField(settings, "folds", "Folds", 5),
      wholeField(settings, "repeats", "Repeats", 1),
      wholeField(
        settings,
        "bootstrap",
        "Bootstrap refits",
        0,
        "Such as 200, for intervals on each risk",
      ),
      wholeField(settings, "seed", "Seed", 0),
    ),
    beside(
      bind(settings, "validate", checkbox({ checked: true })),
      "Validate by nested cross-validation, which takes about five times as long",
    ),
    beside(
      bind(settings, "simulated", checkbox({ disabled: cohort.isSimulated })),
      "These patients are simulated: mark the model as not for clinical use",
    ),
    element(
      "section",
      { class: "stack before" },
      element("h3", {}, "Before you train"),
      preview.node,
    ),
  ]);
  form.addEventListener("input", update);
  update();
  return form;
}

/**
 * Checks one request at a time, since a wide cohort takes the service seconds even if the asker has
 * left. It remembers the answers, so that starting the training needs no second look.
 */
function checker() {
  const answers = new Map();
  let previous = Promise.resolve();

  async function check(request, asking) {
    asking?.throwIfAborted();
    const key = JSON.stringify(request);
    if (!answers.has(key)) answers.set(key, await post("/v1/trainings/check", request));
    return answers.get(key);
  }

  return (request, asking) =>
    (previous = previous.catch(() => {}).then(() => check(request, asking)));
}

function requestOf(settings) {
  const { model, description, library, inherited, selection, validate } = settings;
  const { simulated: _, ...tags } = settings.tags ?? {};
  const wholes = ["folds", "repeats", "bootstrap", "seed"].map((name) => [
    name,
    Number(settings[name]),
  ]);
  return {
    ...{ model, description, selection, validate },
    ...Object.fromEntries(wholes),
    horizon: requiredNumber(settings.horizon, "Horizon"),
    library: library === INHERITED ? inherited : library,
    tags: settings.simulated ? { ...tags, simulated: "true" } : tags,
  };
}

const megabytes = (bytes) => `${count(Number((bytes / 1e6).toPrecision(2)))} MB`;

function beforeTraining(found) {
  const { flow, codes, covariates, estimate } = found;
  const needs = `About ${megabytes(estimate.memory_bytes)} of memory. The model takes up to ${megabytes(estimate.artifact_bytes)}.`;
  return element(
    "div",
    { class: "halves" },
    stack(
      patientFlow(flow),
      codeLine(codes),
      facts(
        [
          [counted(covariates.length, "covariate"), someOf(covariates) || "None"],
          ["Needs", needs],
        ],
        "facts tight",
      ),
    ),
    stack(
      findingLists(found.findings, true),
      !found.findings.length && element("p", { class: "muted" }, "The checks found nothing."),
    ),
  );
}
