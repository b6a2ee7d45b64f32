// A plain Cox table, as a forest plot for each cause.
import { get, versionPath } from "../common/api.js";
import { colour, GREY } from "../common/charts.js";
import { small, svg } from "../common/dom.js";
import { field, fields, select } from "../common/forms.js";
import { latestOnly, note } from "../common/parts.js";
import { pagedTable } from "../common/tables.js";
import { causeLabel, covariateLabel, levelLabel } from "../common/wording.js";

const WIDEST_RATIO = 100;

/** `references` maps a covariate to its reference level. */
export const withReferences = (address, references) => {
  const pairs = [...references].map((pair) => ["reference", pair.join("=")]);
  return pairs.length ? `${address}?${new URLSearchParams(pairs)}` : address;
};

export async function coxTable(version, references, signal) {
  const load = async (loading) =>
    (await get(withReferences(`${versionPath(version)}/cox-table`, references), loading)).rows;
  const first = await load(signal);
  const content = latestOnly(signal);
  const plots = (rows) => version.causes.map((cause) => forest(version, cause, rows));

  function picker({ covariate, level, cause }) {
    const levels = first
      .filter((row) => row.covariate === covariate && row.cause === cause)
      .map((row) => [row.level, levelLabel(version, covariate, row.level)]);
    const oninput = ({ target }) => {
      references.set(covariate, target.value);
      content.show(async (loading) => plots(await load(loading)));
    };
    return field(
      `Reference of ${covariateLabel(version, covariate)}`,
      select(levels, { oninput }, level),
    );
  }

  content.clear(plots(first));
  return [
    fields(first.filter((row) => row.is_reference && row.cause === first[0].cause).map(picker)),
    content.node,
    note(
      "A plain Cox model of each cause’s hazard on the training cohort, whichever learners won. The line is at 1. These are associations, not effects.",
    ),
  ];
}

const ratio = (value) =>
  value.toLocaleString("en", {
    minimumSignificantDigits: 3,
    maximumSignificantDigits: Math.abs(value - 1) < 0.01 ? 6 : 3,
    notation: value > 1e5 || value < 1e-4 ? "scientific" : "standard",
  });

function forest(version, cause, all) {
  const ends = all.flatMap((row) => [row.hazard_ratio, row.lower ?? 1, row.upper ?? 1]);
  const reach = Math.min(
    Math.log(WIDEST_RATIO),
    Math.max(Math.log(2), ...ends.map((end) => Math.abs(Math.log(end)))),
  );
  const unit = (name) => version.schema.properties[name]?.["x-unit"];
  const term = ({ covariate, level }) =>
    level === null
      ? [
          covariateLabel(version, covariate),
          small(`per 1${unit(covariate) ? ` (${unit(covariate)})` : ""}`),
        ]
      : `${covariateLabel(version, covariate)}: ${levelLabel(version, covariate, level)}`;
  const figures = (row) =>
    row.is_reference
      ? "reference"
      : [
          ratio(row.hazard_ratio),
          small(
            row.lower === null
              ? "shrunk: no interval"
              : `${ratio(row.lower)} to ${ratio(row.upper)}`,
          ),
        ];
  const columns = [
    { title: "Term", cell: term },
    {
      title: `${ratio(Math.exp(-reach))} to ${ratio(Math.exp(reach))}, log scale`,
      cell: (row) => whisker(row, reach),
    },
    { title: "Hazard ratio, 95% interval", numeric: true, cell: figures },
  ];
  const node = pagedTable(
    `Hazard ratios: ${causeLabel(version, cause)}`,
    columns,
    all.filter((row) => row.cause === cause),
    { shown: 30 },
  );
  node.classList.add("forest");
  return node;
}

function whisker({ hazard_ratio: value, lower, upper, is_reference: isReference }, reach) {
  const x = (each) => `${50 + 47 * Math.max(-1, Math.min(1, Math.log(each) / reach))}%`;
  return svg(
    "svg",
    { "aria-hidden": "true" },
    svg("line", { x1: "50%", x2: "50%", y1: 0, y2: "100%", stroke: GREY }),
    lower !== null &&
      svg("line", {
        x1: x(lower),
        x2: x(upper),
        y1: "50%",
        y2: "50%",
        stroke: colour(0),
        "stroke-width": 2,
      }),
    svg("circle", {
      cx: x(value),
      cy: "50%",
      r: 4,
      stroke: colour(0),
      fill: isReference ? "#fff" : colour(0),
    }),
  );
}
