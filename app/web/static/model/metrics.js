// A validation's figures as tables, for the model's page and its card.
import { get, getAll, versionPath } from "../common/api.js";
import { element, strong } from "../common/dom.js";
import { count, fixed, moment, percent } from "../common/format.js";
import { note, notice } from "../common/parts.js";
import { may } from "../common/session.js";
import { table } from "../common/tables.js";
import { causeLabel, timeLabel } from "../common/wording.js";

const METRICS = {
  auc: ["AUC", fixed(3)],
  ipa: ["IPA", percent],
  brier: ["Brier score", fixed(4)],
  observed_expected: ["Observed / expected", fixed(2)],
  calibration_slope: ["Calibration slope", fixed(2)],
};

/** Newest first. Null if this key may not read them, which is not the same as there being none. */
export async function validationsOf(version, signal) {
  if (!may("train")) return null;
  const lists = [`${versionPath(version)}/validations`, "/v1/cohorts"].map((address) =>
    getAll(address, signal),
  );
  const [validations, cohorts] = await Promise.all(lists);
  const files = new Map(cohorts.items.map(({ id, filename }) => [id, filename]));
  return validations.items.map((each) => ({
    ...each,
    filename: files.get(each.cohort_id) ?? "an erased cohort",
  }));
}

export const reportOf = async (validation, signal) =>
  (await get(`${versionPath(validation)}/validations/${validation.id}`, signal)).report;

/** For a version that has no validation, or a key that may read only their summary. */
export function withoutReports(version) {
  const { validations, figures } = version.validation;
  if (!validations) return element("p", { class: "muted" }, "This version has not been validated.");
  const plain = (name) => ({
    title: METRICS[name][0],
    numeric: true,
    cell: (row) => (row[name] === null ? "–" : METRICS[name][1](row[name])),
  });
  const columns = [
    ...causeAndTimeColumns(version),
    ...["auc", "ipa", "observed_expected"].map(plain),
  ];
  return [
    figures.length > 0 && table("From its latest validation", columns, figures),
    note(READING, " Intervals and plots need the role train."),
  ];
}

export function titleOf({ method, filename, patients, created_at: created }) {
  const kind = method === "external" ? "External validation" : "Nested cross-validation";
  return `${kind} on ${filename}, ${count(patients)} patients, ${moment(created)}`;
}

export const rivalName = ({ model }, rival) =>
  `version ${rival.version}${rival.model === model ? "" : ` of ${rival.model}`}`;

export function verdictOf(version, rival, verdict) {
  const [own, other] = [`Version ${version.version}`, rivalName(version, rival)];
  const sentences = {
    better: `${own} predicts better than ${other}.`,
    worse: `${own} predicts worse than ${other}.`,
    mixed: `${own} is better than ${other} for some causes or times, and worse for others.`,
    "no clear difference": `No clear difference between ${own.toLowerCase()} and ${other}.`,
  };
  return notice("verdict", strong(sentences[verdict]), " Both were scored on the same patients.");
}

const READING =
  "An AUC of 0.5 is chance. IPA is the gain in Brier score over predicting one risk for everyone. Observed / expected is ideally 1.";

export function methodNote(version, report) {
  const {
    method,
    folds,
    censoring,
    covariate_set: set,
    left_out: leftOut,
    event_free_at: start,
    events,
  } = report;
  const repeated = leftOut
    ? `without each level of ${leftOut} in turn`
    : `in ${folds} outer folds, so this is an internal validation`;
  const patients =
    method === "external"
      ? "The model was scored as it is, without training it again."
      : `The whole training was repeated ${repeated}.`;
  const weights = censoring === "model" ? "a censoring model" : "Kaplan-Meier";
  const sets = set
    ? `The model was given only the covariate set “${set}”. `
    : "Each patient was predicted by the richest covariate set they fill, so a set that nobody needed was not scored. ";
  const counts = Object.entries(events).map(([name, patients]) => `${name} ${count(patients)}`);
  return note(
    `${patients} `,
    counts.length > 0 && `Its cohort was read as: ${counts.join(", ")}. `,
    start > 0 && `Risks count from ${timeLabel(version, start)}, for those event-free then. `,
    `Censoring weights come from ${weights}. Small figures are 95% intervals. `,
    version.covariate_sets.length > 1 && sets,
    `${READING} So is the slope.`,
  );
}

/** An estimate with its interval, or the reason that there is none. */
export function estimate({ estimate: value, lower, upper, reason }, format) {
  const remark =
    lower === null || upper === null
      ? element("small", { class: "reason" }, reason)
      : element("small", {}, `${format(lower)} to ${format(upper)}`);
  return [value === null ? "–" : format(value), remark];
}

export const metricColumns = (names = Object.keys(METRICS)) =>
  names.map((name) => {
    const [title, format] = METRICS[name];
    return { title, numeric: true, cell: (row) => estimate(row[name], format) };
  });

export const causeAndTimeColumns = (version) => [
  { title: "Cause", cell: (row) => causeLabel(version, row.cause) },
  { title: "Time", cell: (row) => timeLabel(version, row.time) },
];

export const eventsColumn = { title: "Events", numeric: true, cell: (row) => count(row.events) };

export const performanceTable = (caption, version, rows) =>
  table(caption, [...causeAndTimeColumns(version), eventsColumn, ...metricColumns()], rows);
