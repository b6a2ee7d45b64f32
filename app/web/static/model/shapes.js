// How each covariate shapes each risk, whichever learners won.
import { get, versionPath } from "../common/api.js";
import { axis, colour, dots, line, percentAxis } from "../common/charts.js";
import { element, fill } from "../common/dom.js";
import { percent } from "../common/format.js";
import { segments } from "../common/forms.js";
import { withQuery } from "../common/navigation.js";
import { paged } from "../common/paging.js";
import { latestOnly, note } from "../common/parts.js";
import { levelsOf } from "../common/schema.js";
import {
  causeLabel,
  covariateLabel,
  levelLabel,
  shownTimes,
  timeLabel,
  valueLabel,
} from "../common/wording.js";
import { plot } from "./plots.js";

export function shapesSection(version, signal) {
  const times = shownTimes(version);
  const content = latestOnly(signal);
  const choose = (time) =>
    content.show(async (loading) =>
      shapesView(
        version,
        await get(withQuery(`${versionPath(version)}/shapes`, { time }), loading),
      ),
    );
  choose(times.at(-1));
  return [
    segments(
      "Within",
      times.map((time) => [time, timeLabel(version, time)]),
      times.at(-1),
      choose,
    ),
    content.node,
  ];
}

function shapesView(version, { shapes, note: caution, event_free_at: start }) {
  if (!shapes.length) return note("The model has no covariates.");
  // One scale for all, so that a steeper curve is a stronger covariate.
  const highest = Math.max(...shapes.flatMap(({ risk }) => Object.values(risk).flat()));
  const grid = element("div", { class: "thirds" });
  const draw = (shown) =>
    fill(
      grid,
      shown.map((shape) => shapePlot(version, shape, highest)),
    );
  const { controls } = paged("Shapes", shapes, draw, { shown: 6 });
  const from = start > 0 && `Risks count from ${timeLabel(version, start)}. `;
  return [
    grid,
    controls,
    note(
      "Each curve is for a patient who is typical in all else, the strongest covariate first. ",
      from,
      caution,
    ),
  ];
}

function shapePlot(version, { covariate, values, typical, risk }, highest) {
  const property = version.schema.properties[covariate];
  const isFactor = Boolean(levelsOf(property)) || typeof values[0] === "string";
  const positions = isFactor
    ? values.map((level) => levelLabel(version, covariate, level))
    : values;
  const outcomes = [...new Set([...version.causes, ...Object.keys(risk)])];
  const points = (outcome) => positions.map((x, k) => ({ x, y: risk[outcome][k] }));
  const title = covariateLabel(version, covariate);
  const scale = `Typical: ${valueLabel(version, covariate, typical)}`;
  return plot({
    title,
    description: `Each risk against ${title}. The numbers follow.`,
    keys: outcomes.map((outcome, k) => [colour(k), causeLabel(version, outcome)]),
    datasets: outcomes.map((outcome, k) => (isFactor ? dots : line)(points(outcome), colour(k))),
    scales: {
      x: axis(
        scale,
        isFactor
          ? { type: "category", labels: positions, offset: true }
          : { ticks: { maxTicksLimit: 7 } },
      ),
      y: percentAxis("Risk", { min: 0, suggestedMax: highest }),
    },
    rows: [...values.keys()],
    columns: [
      { title: "Value", cell: (k) => valueLabel(version, covariate, values[k]) },
      ...outcomes.map((outcome) => ({
        title: causeLabel(version, outcome),
        numeric: true,
        cell: (k) => percent(risk[outcome][k]),
      })),
    ],
  });
}
