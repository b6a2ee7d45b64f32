// Which of a patient's values raise and lower each risk, against a typical patient.
import { post, versionPath } from "../common/api.js";
import { element, small, stack, strong } from "../common/dom.js";
import { fixed, percent, signed } from "../common/format.js";
import { sum } from "../common/numbers.js";
import { note, onDemand } from "../common/parts.js";
import { table } from "../common/tables.js";
import { causeLabel, covariateLabel, timeLabel, valueLabel } from "../common/wording.js";

const MOST_SHOWN = 8;

/** Gives a scenario's `why(input)`. Once opened, it stays open as the values change. */
export function whyThisRisk(page) {
  let isOpen = false;
  return ({ patient, start, describe }) => {
    const { version, time, signal } = page;
    const node = onDemand("Why this risk?", signal, async (asking) => {
      const body = { patients: [patient], time, event_free_at: start };
      return reasons(
        version,
        await post(`${versionPath(version)}/predict/explain`, body, asking),
        describe,
      );
    });
    node.addEventListener("toggle", () => (isOpen = node.open));
    return Object.assign(node, { open: isOpen, className: "why" });
  };
}

/** Whole numbers that add up to `total`, each as near to its exact value as that allows. */
export function addingUpTo(total, exact) {
  const rounded = exact.map(Math.round);
  while (exact.length && sum(rounded) !== total) {
    const step = Math.sign(total - sum(rounded));
    const errors = exact.map((value, k) => step * (value - rounded[k]));
    rounded[errors.indexOf(Math.max(...errors))] += step;
  }
  return rounded;
}

function reasons(version, { explanations: [{ outcomes }], typical, time }, describe) {
  const largest = Math.max(
    ...Object.values(outcomes).flatMap(({ contributions }) =>
      Object.values(contributions).map(Math.abs),
    ),
    0.01,
  );
  const value = ({ name }) =>
    name === undefined
      ? "All the others"
      : [
          `${covariateLabel(version, name)}: ${describe(name)}`,
          small(`typical: ${valueLabel(version, name, typical[name])}`),
        ];
  const columns = [
    { title: "Value", cell: value },
    { title: "Lowers or raises", cell: ({ change }) => bar(change / largest) },
    { title: "In 100", numeric: true, cell: ({ tenths }) => signed(fixed(1))(tenths / 10) },
  ];

  function part(outcome) {
    const { risk, typical_risk: typicalRisk, contributions } = outcomes[outcome];
    const [own, usual] = [risk, typicalRisk].map((share) => Math.round(1000 * share));
    const rows = largestOf(contributions);
    addingUpTo(
      own - usual,
      rows.map(({ change }) => 1000 * change),
    ).forEach((tenths, k) => (rows[k].tenths = tenths));
    const caption = `${causeLabel(version, outcome)}: ${percent(own / 1000)}, against ${percent(usual / 1000)} for a typical patient`;
    return table(caption, columns, rows);
  }

  const { causes, terminal } = version;
  const shown = causes.map((cause) => (cause === terminal ? `overall_${cause}` : cause));
  return stack(
    element(
      "p",
      { class: "notice" },
      strong("These are not effects of treatment. "),
      "They compare different people. Changing a value need not change the risk this way.",
    ),
    element("div", { class: "halves" }, shown.map(part)),
    note(
      `Risks at ${timeLabel(version, time)}. The changes add up to the difference from the typical patient.`,
    ),
  );
}

function largestOf(contributions) {
  const rows = Object.entries(contributions)
    .map(([name, change]) => ({ name, change }))
    .sort((a, b) => Math.abs(b.change) - Math.abs(a.change));
  const rest = rows.splice(MOST_SHOWN);
  return rest.length ? [...rows, { change: sum(rest.map(({ change }) => change)) }] : rows;
}

function bar(share) {
  const mark = element("span", { class: share > 0 ? "raises" : "lowers" });
  mark.style.width = `${50 * Math.min(1, Math.abs(share))}%`;
  const text = share > 0 ? "raises" : share < 0 ? "lowers" : "no change";
  return element("div", { class: "bar", role: "img", "aria-label": text }, mark);
}
