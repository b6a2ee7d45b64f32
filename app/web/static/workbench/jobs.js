// Watching, cancelling and deleting a job, and what it made.
import { download, get, post, request, versionPath } from "../common/api.js";
import { dangerButton } from "../common/dialog.js";
import { element, link, row } from "../common/dom.js";
import { findingLists, noteList, standing, withWarnings } from "../common/evidence.js";
import { count, counted, heading, moment } from "../common/format.js";
import { actionButton } from "../common/forms.js";
import { go, path, withoutRoot } from "../common/navigation.js";
import {
  badge,
  isSimulated,
  latestOnly,
  notice,
  pageHeading,
  pause,
  problem,
  simulatedBanner,
} from "../common/parts.js";
import { may } from "../common/session.js";
import { table } from "../common/tables.js";
import { taskLink } from "../model/frame.js";
import { reportOf, verdictOf } from "../model/metrics.js";
import { effectResult } from "./effect.js";

const POLL_MILLISECONDS = 500;

function titleOf({ kind, request: { model, treatment } }) {
  const subject = model ?? treatment;
  return subject
    ? `${heading(kind)} ${kind === "scoring" ? "by" : "of"} ${subject}`
    : heading(kind);
}

export function jobTable(jobs) {
  const columns = [
    { title: "Job", cell: (job) => link(path`/workbench/jobs/${job.id}`, titleOf(job)) },
    { title: "Submitted", cell: (job) => moment(job.created_at) },
    { title: "By", cell: (job) => job.created_by },
    { title: "State", cell: (job) => badge(job.state, job.state) },
  ];
  return table("The most recent jobs", columns, jobs);
}

export async function jobPage({ signal }, id) {
  const address = path`/v1/jobs/${id}`;
  const first = await get(address, signal);
  const state = element("h2", { "aria-live": "polite" });
  const bar = element("progress", { "aria-label": "Progress" });
  const stage = element("p", { class: "muted" });
  const outcome = latestOnly(signal);
  const cancel = dangerButton("Cancel job", "The work done so far is lost.", () =>
    post(`${address}/cancel`),
  );
  const erase = () => request("DELETE", address).then(() => go("/workbench"));
  const remove =
    may("admin") &&
    dangerButton(
      "Delete job",
      "Its result and any scored file are erased. A version that it made stays.",
      erase,
    );

  function show(job) {
    if (state.textContent !== heading(job.state)) state.textContent = heading(job.state);
    bar.value = job.progress;
    stage.textContent = stageOf(job);
    bar.hidden = stage.hidden = cancel.hidden = Boolean(job.finished_at);
    if (remove) remove.hidden = !job.finished_at;
    if (job.finished_at) outcome.show((loading) => ending(job, loading));
  }

  async function watch(job) {
    while (!job.finished_at && !signal.aborted) {
      await pause(POLL_MILLISECONDS);
      try {
        show((job = await get(address, signal)));
      } catch (error) {
        // The job outlives a restart of the service, so only a refusal ends the watch.
        if (error.status < 500 && error.status !== 429) return outcome.clear(problem(error));
        stage.textContent = "The service is not answering. Still trying…";
      }
    }
  }

  outcome.clear(findingsOf(first));
  show(first);
  watch(first);
  return [
    pageHeading(
      titleOf(first),
      `Submitted ${moment(first.created_at)} by ${first.created_by}`,
      link(path`/workbench/cohorts/${first.cohort_id}`, "Back to the cohort", "button"),
      remove,
    ),
    isSimulated(first.request) && simulatedBanner(),
    element("section", { class: "panel stack" }, state, bar, stage, outcome.node, cancel),
  ];
}

const findingsOf = (job) =>
  findingLists(job.kind === "training" ? job.findings : withWarnings(job));

function stageOf({ state, stage, place, progress, seconds_left: seconds }) {
  if (state === "queued")
    return `Waiting for a worker, at place ${place ?? 1}. You can leave this page: the job goes on.`;
  const left = seconds < 90 ? `${Math.ceil(seconds)} s` : `${Math.round(seconds / 60)} min`;
  return `${heading(stage ?? "starting")}: ${Math.floor(100 * progress)}%${seconds === null ? "" : `, about ${left} left`}`;
}

const ENDINGS = {
  training: trained,
  validation: validated,
  scoring: scored,
  effect: ({ result }) => effectResult(result),
};

async function ending(job, signal) {
  if (job.state !== "succeeded")
    return [job.error && problem({ message: job.error }), findingsOf(job)];
  return job.result
    ? ENDINGS[job.kind](job, signal)
    : notice("", "The result was erased with its cohort.");
}

const versionLinks = ({ model, version }, ...more) =>
  row(
    link(path`/models/${model}/${version}`, "Open model", "button primary"),
    link(path`/calculator/${model}/${version}`, "Open calculator", "button"),
    more,
  );

async function trained({ result, cohort_id: cohort }, signal) {
  const [version, { versions }] = await Promise.all([
    get(versionPath(result), signal),
    get(path`/v1/models/${result.model}`, signal),
  ]);
  const before = versions.findLast((number) => number < result.version);
  return [
    element("p", {}, `Version ${result.version} of ${result.model} is trained.`),
    result.validation_error && notice("error", `Its validation failed: ${result.validation_error}`),
    standing(version),
    noteList(version.findings),
    versionLinks(
      result,
      before &&
        taskLink(`Compare with version ${before}`, "validate", result, { cohort, against: before }),
    ),
  ];
}

/** That a validation has run says nothing of how the model did, so its findings come first. */
async function validated({ result, request: asked }, signal) {
  const report = await reportOf({ ...result, id: result.validation }, signal);
  return [
    element(
      "p",
      {},
      `Version ${result.version} of ${result.model} was scored on ${counted(report.patients, "patient")}.`,
    ),
    findingLists(withWarnings(report)),
    report.comparison && verdictOf(result, asked.compare_with, report.comparison.verdict),
    versionLinks(result),
  ];
}

function scored(job) {
  const { rows, failed, warned, format, model, version, download: address } = job.result;
  const save = () => download(withoutRoot(address), `scores-${model}-${version}.${format}`);
  return [
    element(
      "p",
      {},
      `${count(rows - failed)} of ${counted(rows, "row")} scored by version ${version}, ${count(warned)} with a warning.`,
    ),
    failed > 0 &&
      notice(
        "warning",
        `No prediction for ${counted(failed, "row")}. The file gives the reason for each.`,
      ),
    findingsOf(job),
    actionButton("Download scores", save, "primary"),
  ];
}
