// One cohort: its columns, then a task: to train, validate, score, or estimate an effect.
import { get, getAll, getVersion, request } from "../common/api.js";
import { dangerButton } from "../common/dialog.js";
import { element, fill, stack } from "../common/dom.js";
import { counted } from "../common/format.js";
import { bind, CHOOSE, field, fields, segments, select } from "../common/forms.js";
import { go, path, query } from "../common/navigation.js";
import { latestOnly, note, pageHeading, panel, simulatedBanner } from "../common/parts.js";
import { may } from "../common/session.js";
import { columnSummary } from "./columns.js";
import { forgetDrafts, loadDraft, saveDraft } from "./draft.js";
import { effectForm } from "./effect.js";
import { scoringForm } from "./scoring.js";
import { studyStep } from "./study-step.js";
import { blankStudy, columnsOf, studyFrom } from "./study.js";
import { trainingForm, trainingFrom } from "./training.js";
import { validationForm } from "./validation.js";

const TASKS = {
  train: { title: "Train a model", form: trainingForm, needsStudy: true },
  validate: {
    title: "Validate a model",
    form: validationForm,
    needsStudy: true,
    needsVersion: true,
  },
  score: { title: "Score these patients", form: scoringForm, needsVersion: true },
  effect: { title: "Estimate a treatment effect", form: effectForm, needsStudy: true },
};

export async function cohortPage({ signal }, id) {
  const address = path`/v1/cohorts/${id}`;
  const [cohort, { presets }, { items: models }] = await Promise.all([
    get(address, signal),
    get("/v1/learners", signal),
    getAll("/v1/models", signal),
  ]);
  cohort.byName = new Map(cohort.columns.map((column) => [column.name, column]));
  cohort.isSimulated = cohort.filename.startsWith("simulated-");
  const draft = { task: "train", study: blankStudy(), ...loadDraft(id) };
  await takeFromAddress(cohort, draft, signal);
  const save = () => saveDraft(id, draft);
  const steps = latestOnly(signal, element("div", { class: "stack wide" }));

  function showSteps(task = draft.task) {
    draft.task = task;
    save();
    steps.show((showing) =>
      stepsFor({ cohort, draft, presets, models, signal: showing }, () => showSteps()),
    );
  }

  async function erase() {
    await request("DELETE", address);
    forgetDrafts(id);
    go("/workbench");
  }

  showSteps();
  steps.node.addEventListener("input", save);
  const tasks = Object.entries(TASKS).map(([task, { title }]) => [task, title]);
  return [
    pageHeading(
      cohort.filename || cohort.id,
      `${counted(cohort.rows, "row")}, ${counted(cohort.columns.length, "column")}`,
      may("admin") &&
        dangerButton(
          "Erase cohort",
          "Its rows are erased and its jobs cancelled. Its models go on working.",
          erase,
        ),
    ),
    cohort.isSimulated && simulatedBanner(),
    segments("Task", tasks, draft.task, showSteps),
    panel("1. Check the columns", columnSummary(cohort)),
    steps.node,
  ];
}

/** A link from a version names a task. It is taken once, so that Back and reload keep later edits. */
async function takeFromAddress(cohort, draft, signal) {
  const { task, model, version: ref, against } = query();
  if (!model || !Object.hasOwn(TASKS, task ?? "")) return;
  const version = await getVersion(model, ref, signal);
  const trained = version.provenance?.request;
  Object.assign(draft, { task, version: `${model}/${version.version}` });
  draft.validation = { ...draft.validation, against: against ? `${model}/${against}` : "" };
  if (task === "train") draft.training = trained ? trainingFrom(version) : undefined;
  // In another file the same codes may mean something else, so there a person confirms them.
  if (trained && version.provenance.cohort_sha256 === cohort.sha256)
    draft.study = studyFrom(cohort, trained);
  history.replaceState(null, "", location.pathname);
}

async function stepsFor(context, onVersionChange) {
  const { cohort, draft, models, signal } = context;
  const { title, form, needsStudy, needsVersion } = TASKS[draft.task];
  const picker = versionPicker(draft, models, onVersionChange);
  const version = draft.version && (await getVersion(...draft.version.split("/"), signal));
  const steps = needsVersion ? [["Choose the version", picker]] : [];
  if (needsVersion && !version) return numbered(steps);
  if (!needsStudy) return numbered([...steps, [title, form({ ...context, version })]]);

  const last = stack();
  let showing;
  function onStudy(study) {
    showing?.abort();
    showing = new AbortController();
    const own = { ...context, version, signal: AbortSignal.any([signal, showing.signal]) };
    fill(last, study ? form(own, study) : note("Confirm the outcome first."));
  }
  const suggestions = [
    ...(version ? asTrained(cohort, version) : []),
    ...cohort.suggested_outcomes,
  ];
  return numbered([
    ...steps,
    ["Confirm the outcome", studyStep(context, suggestions, onStudy)],
    [title, last],
  ]);
}

const numbered = (steps) =>
  steps.map(([title, content], k) => panel(`${k + 2}. ${title}`, content));

function versionPicker(draft, models, onChange) {
  const options = models.flatMap(({ name, versions }) =>
    versions.toReversed().map((number) => [`${name}/${number}`, `${name}, version ${number}`]),
  );
  const control = bind(draft, "version", select([CHOOSE, ...options]));
  control.addEventListener("input", onChange);
  return options.length ? fields(field("Version", control)) : note("There are no models yet.");
}

function asTrained(cohort, { model, version, outcome, provenance, codes }) {
  if (!outcome || !columnsOf(outcome).every((name) => cohort.byName.has(name))) return [];
  const meanings = codes.map((code) => code.replace(/ \([^(]*\)$/, ""));
  return [
    {
      ...provenance?.request,
      outcome,
      meanings,
      label: `As version ${version} of ${model} was trained`,
    },
  ];
}
