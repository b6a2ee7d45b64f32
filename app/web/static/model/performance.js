// A version's stored validations, one at a time.
import { request, versionPath } from "../common/api.js";
import { dangerButton } from "../common/dialog.js";
import { element, fill, row, stack } from "../common/dom.js";
import { findingLists, withWarnings } from "../common/evidence.js";
import { count, heading } from "../common/format.js";
import { field, segments, select } from "../common/forms.js";
import { reload } from "../common/navigation.js";
import { disclosure, latestOnly, note } from "../common/parts.js";
import { may } from "../common/session.js";
import { pagedTable, table } from "../common/tables.js";
import {
  causeLabel,
  causeWords,
  covariateLabel,
  levelLabel,
  timeLabel,
} from "../common/wording.js";
import { taskLink } from "./frame.js";
import * as metrics from "./metrics.js";
import { calibrationPlot, decisionCurve, importancePlot } from "./plots.js";

export function performanceSection(version, validations, signal) {
  const validate = may("train") && row(taskLink("Validate or compare", "validate", version));
  if (!validations?.length) return [metrics.withoutReports(version), validate];
  const content = latestOnly(signal);
  const choose = (validation) =>
    content.show(async (loading) =>
      reportView(version, validation, await metrics.reportOf(validation, loading)),
    );
  const oninput = () => choose(validations[picker.selectedIndex]);
  const picker = select(validations.map(metrics.titleOf), { oninput });
  choose(validations[0]);
  return [validations.length > 1 && field("Validation", picker), content.node, validate];
}

function reportView(version, validation, report) {
  const focus = { cause: report.causes[0], time: Math.max(...report.times) };
  const detail = stack();
  const change = (choice) =>
    fill(detail, detailView(version, report, Object.assign(focus, choice)));
  change({});
  const causes = report.causes.map((cause) => [cause, causeLabel(version, cause)]);
  const times = report.times.map((time) => [time, timeLabel(version, time)]);
  // With one validation, the top of the page leaves no doubt where its concerns came from.
  const { validations, concerns } = version.validation;
  const isAbove = ({ message }) =>
    validations === 1 && concerns.some((each) => each.message === message);
  const erase = () =>
    request("DELETE", `${versionPath(version)}/validations/${validation.id}`).then(() => reload());
  return [
    metrics.performanceTable(metrics.titleOf(validation), version, report.performance),
    findingLists(withWarnings(report).filter((each) => !isAbove(each))),
    metrics.methodNote(version, report),
    report.comparison && comparison(version, report.comparison, validation.request.compare_with),
    element(
      "div",
      { class: "row spread" },
      segments("Cause", causes, focus.cause, (cause) => change({ cause })),
      segments("Time", times, focus.time, (time) => change({ time })),
    ),
    detail,
    may("admin") &&
      dangerButton(
        "Delete this validation",
        "Its figures and findings no longer count for this version. The audit keeps a record.",
        erase,
        "small",
      ),
  ];
}

function detailView(version, report, { cause, time }) {
  const matches = (row) => row.cause === cause && row.time === time;
  const about = `${causeWords(version, cause)} within ${timeLabel(version, time)}`;
  const performance = report.performance.find(matches);
  const importance = report.importance
    .filter(matches)
    .map((row) => ({ ...row, covariate: covariateLabel(version, row.covariate) }));
  const subgroups = report.subgroups.flatMap((group) =>
    group.performance.filter(matches).map((figures) => ({ ...figures, group })),
  );
  return [
    element(
      "div",
      { class: "halves" },
      calibrationPlot(performance, about),
      decisionCurve(performance, about),
      importance.length > 0 && importancePlot(importance, about),
    ),
    subgroups.length > 0 && subgroupTable(version, subgroups, about),
  ];
}

function subgroupTable(version, rows, about) {
  const name = ({ column, level }) =>
    `${covariateLabel(version, column)}: ${level === null ? "missing" : levelLabel(version, column, level)}`;
  const columns = [
    { title: "Subgroup", cell: ({ group }) => name(group) },
    { title: "Patients", numeric: true, cell: ({ group }) => count(group.patients) },
    metrics.eventsColumn,
    ...metrics.metricColumns(),
  ];
  return pagedTable(`By subgroup: ${about}`, columns, rows, { shown: 20 });
}

function comparison(version, { verdict, performance, differences }, rival) {
  const other = metrics.rivalName(version, rival);
  const columns = [
    ...metrics.causeAndTimeColumns(version),
    ...metrics.metricColumns(["auc", "ipa", "brier"]),
    { title: "Verdict", cell: (row) => heading(row.verdict) },
  ];
  return [
    metrics.verdictOf(version, rival, verdict),
    disclosure(
      "The figures behind this verdict",
      metrics.performanceTable(`On the same patients: ${other}`, version, performance),
      table(`Paired differences: version ${version.version} minus ${other}`, columns, differences),
      note(
        `A positive difference in AUC or IPA favours version ${version.version}, and so does a negative one in Brier score. Verdicts go by the Brier score.`,
      ),
    ),
  ];
}
