// A validation's plots, each with its numbers in a table beneath.
import { axis, chart, colour, dots, GREY, line, percentAxis } from "../common/charts.js";
import { element } from "../common/dom.js";
import { count, fixed, percent } from "../common/format.js";
import { disclosure, note } from "../common/parts.js";
import { pagedTable } from "../common/tables.js";
import { estimate } from "./metrics.js";

const DASHED = { borderDash: [6, 4], borderWidth: 1.5 };

export function plot({ title, description, keys, datasets, scales, columns, rows }) {
  if (!rows.length) return note(`${title}. These patients do not give this plot.`);
  const config = { type: "scatter", data: { datasets }, options: { scales, events: [] } };
  const numbers = disclosure("Numbers", pagedTable(title, columns, rows, { shown: 30 }));
  numbers.classList.add("screen-only");
  return element("div", { class: "stack" }, chart({ title, description, keys, config }), numbers);
}

export function calibrationPlot({ calibration }, about) {
  const rows = calibration.filter(({ observed }) => observed.estimate !== null);
  const highest = Math.max(
    ...rows.flatMap(({ predicted, observed }) => [predicted, observed.upper ?? observed.estimate]),
  );
  const step = highest > 0.25 ? 0.1 : 0.02;
  const range = { min: 0, max: Math.min(1, step * Math.ceil(highest / step)) };
  const limits = rows
    .filter(({ observed }) => observed.lower !== null)
    .map(({ predicted: x, observed }) =>
      line(
        [
          { x, y: observed.lower },
          { x, y: observed.upper },
        ],
        colour(0),
        { borderWidth: 1 },
      ),
    );
  return plot({
    title: `Calibration: ${about}`,
    description: `Observed against predicted risk in ${rows.length} groups of patients. The numbers follow.`,
    keys: [
      [colour(0), "Groups of patients, with 95% intervals"],
      [GREY, "Ideal (dashed)"],
    ],
    datasets: [
      dots(rows.map(({ predicted, observed }) => ({ x: predicted, y: observed.estimate }))),
      ...limits,
      line(
        [
          { x: 0, y: 0 },
          { x: 1, y: 1 },
        ],
        GREY,
        DASHED,
      ),
    ],
    scales: { x: percentAxis("Predicted risk", range), y: percentAxis("Observed risk", range) },
    rows,
    columns: [
      { title: "Predicted", cell: (row) => percent(row.predicted) },
      { title: "Patients", numeric: true, cell: (row) => count(row.patients) },
      { title: "Observed", numeric: true, cell: (row) => estimate(row.observed, percent) },
    ],
  });
}

export function decisionCurve({ net_benefit: benefits }, about) {
  const rows = benefits
    .filter(({ model }) => model.estimate !== null)
    .sort((a, b) => a.threshold - b.threshold);
  const curve = (strategy) => rows.map((row) => ({ x: row.threshold, y: row[strategy].estimate }));
  // Past the highest predicted risk the model treats nobody, and its curve says nothing.
  const last = rows[rows.findLastIndex(({ model }) => model.estimate !== 0) + 1] ?? rows.at(-1);
  const highest = Math.max(0.001, ...[...curve("model"), ...curve("treat_all")].map(({ y }) => y));
  return plot({
    title: `Decision curve: ${about}`,
    description:
      "Net benefit of treating by the model, of treating all and of treating none. The numbers follow.",
    keys: [
      [colour(0), "By the model"],
      [colour(1), "Treat all (dashed)"],
      [GREY, "Treat none"],
    ],
    datasets: [
      line(curve("model"), colour(0)),
      line(curve("treat_all"), colour(1), { ...DASHED, borderWidth: 2 }),
      line(
        [
          { x: 0, y: 0 },
          { x: 1, y: 0 },
        ],
        GREY,
        { borderWidth: 1 },
      ),
    ],
    scales: {
      x: percentAxis("Risk threshold for treatment", { min: 0, max: last?.threshold }),
      y: axis("Net benefit", {
        min: -0.25 * highest,
        ticks: { includeBounds: false, maxTicksLimit: 7 },
      }),
    },
    rows,
    columns: [
      { title: "Threshold", cell: (row) => percent(row.threshold) },
      { title: "By the model", numeric: true, cell: (row) => estimate(row.model, fixed(3)) },
      { title: "Treat all", numeric: true, cell: (row) => estimate(row.treat_all, fixed(3)) },
    ],
  });
}

const MOST_COVARIATES_DRAWN = 12;

export function importancePlot(importance, about) {
  const rows = importance
    .filter((row) => row.brier_increase.estimate !== null)
    .sort((a, b) => b.brier_increase.estimate - a.brier_increase.estimate);
  const drawn = rows.slice(0, MOST_COVARIATES_DRAWN);
  const limits = drawn.map(({ covariate: y, brier_increase: { lower, upper } }) =>
    line(
      [
        { x: lower, y },
        { x: upper, y },
      ],
      colour(0),
      { borderWidth: 1 },
    ),
  );
  return plot({
    title: `Importance: ${about}`,
    description: `How much shuffling each covariate worsens the Brier score. ${rows[0]?.covariate} matters most. The numbers follow.`,
    keys: [[colour(0), `The ${drawn.length} most important, with 95% intervals`]],
    datasets: [
      dots(drawn.map((row) => ({ x: row.brier_increase.estimate, y: row.covariate }))),
      ...limits,
    ],
    scales: {
      x: axis("Rise in Brier score when shuffled", {
        beginAtZero: true,
        ticks: { maxTicksLimit: 6 },
      }),
      y: {
        type: "category",
        labels: drawn.map((row) => row.covariate),
        offset: true,
        ticks: { autoSkip: false },
      },
    },
    rows,
    columns: [
      { title: "Covariate", cell: (row) => row.covariate },
      {
        title: "Rise in Brier score",
        numeric: true,
        cell: (row) => estimate(row.brier_increase, fixed(4)),
      },
    ],
  });
}
