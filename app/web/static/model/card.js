// The printable model card: the TRIPOD+AI items that the service knows, and those only people can state.
import { getVersion } from "../common/api.js";
import { element, small } from "../common/dom.js";
import { findingLists, noteList, patientFlow, standing, withWarnings } from "../common/evidence.js";
import { count, moment, number, percent, someOf } from "../common/format.js";
import { button } from "../common/forms.js";
import { facts, note, panel } from "../common/parts.js";
import { allowedRange, levelsOf, trainingRange } from "../common/schema.js";
import { pagedTable } from "../common/tables.js";
import { allCauses, causeLabel, causeWords, levelLabel, timeLabel } from "../common/wording.js";
import { columnsOf } from "../workbench/study.js";
import { versionFrame } from "./frame.js";
import {
  methodNote,
  performanceTable,
  reportOf,
  titleOf,
  validationsOf,
  withoutReports,
} from "./metrics.js";
import { calibrationPlot } from "./plots.js";
import { chosenLearners } from "./selection.js";
import { statements } from "./statements.js";

export async function cardPage({ signal }, model, ref) {
  const version = await getVersion(model, ref, signal);
  const validations = await validationsOf(version, signal);
  const part = async (each) => validationPart(version, each, await reportOf(each, signal));
  const performance = validations?.length
    ? await Promise.all(validations.map(part))
    : withoutReports(version);
  return [
    versionFrame(
      version,
      "/card",
      button("Print", () => print()),
    ),
    element(
      "article",
      { class: "model-card stack" },
      note(
        `Model card, arranged by the topics of TRIPOD+AI. Made ${moment(version.created_at)} by ${version.created_by}.`,
      ),
      standing(version),
      panel("Use and limits", statements(version)),
      panel("Data and outcome", dataAndOutcome(version)),
      panel("Predictors and missing data", predictors(version)),
      panel("Model selection", selection(version), noteList(version.findings, true)),
      panel("Performance", performance),
      panel("Reproducibility", reproducibility(version)),
    ),
  ];
}

const withShare = (part, all) =>
  part === null ? count(part) : `${count(part)} (${percent(part / all)})`;

function dataAndOutcome(version) {
  const { training, causes, horizon, terminal, outcome, flow } = version;
  const { groups, weights } = training.options ?? {};
  const competing = causes.length > 1 ? ", each before the others," : "";
  return [
    facts([
      ["Outcome", `Risk of ${allCauses(version)}${competing} up to ${timeLabel(version, horizon)}`],
      terminal && ["Also followed after the others", causeLabel(version, terminal)],
      outcome && ["Columns", [...new Set(columnsOf(outcome))].join(", ")],
      outcome?.delayed_entry && ["Delayed entry", outcome.delayed_entry],
      groups && ["Groups", groups],
      weights && ["Sampling weights", weights],
      ["Patients", count(flow.used)],
      ...[...causes, "censored"].map((name) => [
        causeLabel(version, name),
        withShare(training.events[name], flow.used),
      ]),
    ]),
    note("Counts are over all of follow-up, which may go past the horizon."),
    patientFlow(flow),
  ];
}

function predictors(version) {
  const { covariate_sets: sets, flow, schema } = version;
  const names = schema["x-order"];
  if (!names.length) return element("p", {}, "The model has no predictors.");
  const imputations = new Map(sets.flatMap((set) => Object.entries(set.imputation)));
  const setsWith = (name) =>
    sets.filter(({ covariates }) => covariates.includes(name)).map((set) => set.name);

  function gaps(name) {
    const { missing = 0, rule, value } = imputations.get(name) ?? {};
    if (missing === 0) return "0";
    const filling = value === null ? "" : `, ${typeof value === "number" ? number(value) : value}`;
    return [withShare(missing, flow.used), small(`filled with the ${rule}${filling}`)];
  }

  const columns = [
    { title: "Predictor", cell: (name) => predictorName(name, schema.properties[name]) },
    { title: "Values in training", cell: (name) => predictorValues(version, name) },
    sets.length > 1 && { title: "Covariate sets", cell: (name) => setsWith(name).join(", ") },
    { title: "Missing", numeric: true, cell: gaps },
  ];
  return [
    pagedTable("Predictors", columns, names, { shown: 100, textOf: String }),
    note("Gaps are filled by single imputation, learned inside each fold."),
  ];
}

const predictorName = (name, { title }) => [title, title !== name && small(name)];

function predictorValues(version, name) {
  const property = version.schema.properties[name];
  const levels = levelsOf(property);
  if (levels) return someOf(levels.map((level) => levelLabel(version, name, level)));
  const allowed = allowedRange(property);
  return [
    `${trainingRange(property) ?? "withheld"} ${property["x-unit"] ?? ""}`,
    allowed && small(`allowed: ${allowed}`),
  ];
}

function selection(version) {
  const { training, covariate_sets: sets, causes } = version;
  const choice =
    training.selection === "ensemble"
      ? "The learners were weighted to give"
      : "The winners are the learners with";
  const repeats = training.repeats > 1 ? `, repeated ${training.repeats} times` : "";
  const candidates = [...causes, "censoring"].map((name) => [
    name,
    training.library[name].map((each) => each.name).join(", "),
  ]);
  const isShared = candidates.every(([, learners]) => learners === candidates[0][1]);
  const chosen = (set) =>
    chosenLearners(version, set)
      .map((pair) => pair.join(": "))
      .join("\n");
  return facts([
    [
      "Method",
      `Joint survival super learner. ${choice} the lowest integrated Brier score over all states, in ${training.folds}-fold cross-validation${repeats}.`,
    ],
    [
      "Candidates",
      isShared ? candidates[0][1] : candidates.map((pair) => pair.join(": ")).join("\n"),
    ],
    ...sets.map((set) => [sets.length > 1 ? `Set ${set.name}` : "Selected", chosen(set)]),
    [
      "Intervals on risks",
      training.bootstrap
        ? `${training.bootstrap} bootstrap refits, which leave out the selection`
        : "None",
    ],
  ]);
}

function validationPart(version, validation, report) {
  const time = Math.max(...report.times);
  const plots = report.performance
    .filter((each) => each.time === time)
    .map((each) =>
      calibrationPlot(
        each,
        `${causeWords(version, each.cause)} within ${timeLabel(version, time)}`,
      ),
    );
  return [
    element("h3", {}, titleOf(validation)),
    performanceTable("Discrimination and calibration", version, report.performance),
    findingLists(withWarnings(report), true),
    methodNote(version, report),
    element("div", { class: "halves" }, plots),
  ];
}

const reproducibility = ({ training, provenance, artifact_sha256: checksum }) =>
  facts([
    [
      "Software",
      Object.entries(training.packages)
        .map((pair) => pair.join(" "))
        .join(", "),
    ],
    ["Seed", training.seed],
    [
      "Cohort file, SHA-256",
      provenance?.cohort_sha256 ?? "Not recorded: the model was trained outside the service.",
    ],
    ["Model file, SHA-256", checksum],
  ]);
