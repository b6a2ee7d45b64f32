// The workbench's first page: a place to drop a file, and the cohorts and jobs so far.
import { get, getAll, post, versionPath } from "../common/api.js";
import { element, link } from "../common/dom.js";
import { count, moment } from "../common/format.js";
import { field, fields, select, textInput } from "../common/forms.js";
import { go, path, query, withQuery } from "../common/navigation.js";
import { badge, disclosure, latestOnly, pageHeading, panel } from "../common/parts.js";
import { projectField } from "../common/session.js";
import { pagedTable } from "../common/tables.js";
import { jobTable } from "./jobs.js";

const RECENT_JOBS = 20;
const PURPOSES = new Map([
  ["train", "Train again from"],
  ["validate", "Validate"],
  ["score", "Score a file with"],
]);

/** With a task and a version in its address, it asks which cohort they are for. */
export async function workbenchPage({ signal }) {
  const asked = query();
  const purpose = PURPOSES.get(asked.task);
  const [cohorts, jobs, version] = await Promise.all([
    getAll("/v1/cohorts", signal),
    !purpose && get(`/v1/jobs?limit=${RECENT_JOBS}`, signal),
    purpose && get(versionPath(asked), signal),
  ]);
  const addressOf = ({ id }) => withQuery(path`/workbench/cohorts/${id}`, asked);
  const isTraining = ({ sha256 }) => sha256 === version?.provenance?.cohort_sha256;
  const training = asked.task !== "score" && cohorts.items.find(isTraining);
  return [
    purpose
      ? pageHeading(
          `${purpose} ${version.model}, version ${version.version}`,
          "Upload a file, or choose a cohort.",
          training && link(addressOf(training), "Use the training cohort", "button primary"),
        )
      : pageHeading(
          "Workbench",
          "Upload a cohort to train, validate, score or estimate a treatment effect.",
        ),
    panel("New cohort", uploader(addressOf, signal)),
    cohorts.items.length > 0 && panel("Cohorts", cohortTable(cohorts.items, addressOf, isTraining)),
    jobs && jobs.items.length > 0 && panel("Recent jobs", jobTable(jobs.items)),
  ];
}

function uploader(addressOf, signal) {
  const outcome = latestOnly(signal, element("div", { role: "status" }));
  const options = readingOptions();
  const chosen = {};
  const project = projectField(chosen);
  const input = element("input", {
    type: "file",
    id: "cohort-file",
    onchange: () => upload(input.files[0]),
  });

  function upload(file) {
    if (!file) return;
    const body = new FormData();
    body.set("file", file);
    for (const [name, value] of options.read()) body.set(name, value);
    if (chosen.project) body.set("project", chosen.project);
    // So that choosing the same file again, with other options, counts as a change.
    input.value = "";
    outcome.show(async (uploading) => {
      go(addressOf(await post("/v1/cohorts", body, uploading)));
    });
  }

  const drag = (isOver) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", isOver);
    if (event.type === "drop") upload(event.dataTransfer.files[0]);
  };
  const zone = element(
    "div",
    { class: "drop", ondragover: drag(true), ondragleave: drag(false), ondrop: drag(false) },
    element("label", { for: input.id }, "Drop a file here, or choose one"),
    element(
      "p",
      { class: "note" },
      "One row per patient. CSV, Excel, SPSS, Stata, SAS, R, Parquet or JSON.",
    ),
    input,
  );
  return [project && fields(project), zone, outcome.node, options.node];
}

function readingOptions() {
  const detect = ["", "Detect"];
  const typed = () => textInput({ placeholder: "Detect" });
  const controls = {
    separator: ["Separator", select([detect, "comma", "semicolon", "tab", "space", "|"])],
    decimal: ["Decimal mark", select([detect, [".", "point"], [",", "comma"]])],
    date_order: [
      "Date order",
      select([detect, ["dmy", "day, month, year"], ["mdy", "month, day, year"]]),
    ],
    encoding: ["Encoding", typed(), "Such as utf-8 or cp1250"],
    header_row: ["Header row", typed(), "Counted from 1"],
    sheet: ["Sheet", typed(), "Or a table of an archive or R file"],
    missing_values: [
      "More codes for a missing value",
      textInput(),
      "Separated by semicolons: -99; unknown",
    ],
  };
  const codes = (text) => JSON.stringify(text.split(";").map((code) => code.trim()));
  return {
    node: disclosure(
      "Reading options, to set before choosing the file",
      fields(Object.values(controls).map((parts) => field(...parts))),
    ),
    read: () =>
      Object.entries(controls)
        .filter(([, [, control]]) => control.value)
        .map(([name, [, { value }]]) => [name, name === "missing_values" ? codes(value) : value]),
  };
}

function cohortTable(cohorts, addressOf, isTraining) {
  const columns = [
    {
      title: "Uploaded",
      newestFirst: true,
      key: (c) => new Date(c.created_at),
      cell: (c) => moment(c.created_at),
    },
    {
      title: "File",
      key: (c) => c.filename,
      cell: (c) => [
        link(addressOf(c), c.filename || c.id),
        isTraining(c) && [" ", badge("training cohort")],
      ],
    },
    { title: "By", key: (c) => c.created_by, cell: (c) => c.created_by },
    new Set(cohorts.map((c) => c.project)).size > 1 && {
      title: "Project",
      key: (c) => c.project,
      cell: (c) => c.project,
    },
    { title: "Rows", numeric: true, key: (c) => c.rows, cell: (c) => count(c.rows) },
  ];
  return pagedTable("Uploaded cohorts", columns, cohorts, { textOf: (c) => c.filename });
}
