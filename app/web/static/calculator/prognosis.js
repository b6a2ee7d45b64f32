// The clinician's view: words, 100 people, curves and a table, all from one reply.
import { stackedCurves, swatch } from "../common/charts.js";
import { element, small, strong } from "../common/dom.js";
import { listing, risk } from "../common/format.js";
import { note, printOnly, screenOnly } from "../common/parts.js";
import { table } from "../common/tables.js";
import { causeWords, timeLabel } from "../common/wording.js";
import {
  groupsAt,
  interval,
  leadingGroups,
  outcomesOf,
  overallOf,
  passedThresholds,
} from "./outcomes.js";
import { iconArray } from "./people.js";

export const prognosis = { name: "Prognosis", outputs: ["risk"], show, explain };

function show({ version, predictions: [prediction], times, horizons, time, soFar, warnings }) {
  const at = times.indexOf(time);
  const [outcomes, overall] = [outcomesOf(version, prediction), overallOf(version, prediction)];
  const groups = groupsAt(version, outcomes, at);
  const leading = leadingGroups(version, groups, overall, at);
  const opening = soFar
    ? `Of 100 people like this who are event-free at ${soFar}, by ${timeLabel(version, time)} from the start, `
    : `Of 100 people like this, within ${timeLabel(version, time)}, `;
  const joint = (k) => (k === 0 ? "" : k < leading.length - 1 ? ", " : " and ");
  const clauses = leading.map(({ amount, event }, k) => [joint(k), strong(amount), ` ${event}`]);
  // These people are counted twice, so without this the counts could seem to pass 100.
  const { later } = leading.at(-1);
  const overlap = later > 0 && `, ${later} of them after ${earlierCauses(version)}`;
  const headline = element("p", { class: "headline" }, opening, clauses, overlap, ".");
  const picture = `${opening}${listing(groups.map((group) => group.words))}.`;
  // A threshold is about a risk from time 0.
  const advice = soFar ? [] : passedThresholds(version, prediction, times);
  const lines = groups.map((group) => groupLine(group, at));
  const nodes = [
    headline,
    warnings,
    advice.map(({ text, reason }) =>
      element("p", { class: "notice threshold" }, strong(text), small(reason)),
    ),
    element(
      "div",
      { class: "answer" },
      iconArray(groups, picture),
      element(
        "ul",
        { class: "groups" },
        lines,
        overall && overallLine(version, leading.at(-1), at),
      ),
    ),
    element(
      "div",
      { class: "over-time" },
      stackedCurves({
        title: "Risk over time",
        description: `Stacked risk curves. ${picture} The table gives other times.`,
        yTitle: "Share of people",
        times: times.filter((each) => each <= horizons.at(-1)),
        label: (each) => timeLabel(version, each),
        ticks: horizons,
        bands: outcomes,
      }),
      horizonTable("Risk by time", [...outcomes, overall].filter(Boolean), {
        version,
        times,
        horizons,
      }),
    ),
  ];
  const figures = [...outcomes, overall]
    .filter(Boolean)
    .map((each) => `${each.name}: ${figure(each, at, "95% interval")}`);
  const details = [...figures, ...advice.map(({ text, reason }) => `${text}. ${reason}`)];
  return { summary: headline.textContent, details, nodes };
}

/** Rounding a tiny risk to the nearest tenth would hide that it is under 0.1%. */
function shownRisk({ values, shown }, at) {
  const isExtreme = values[at] < 0.001 || values[at] > 0.999;
  return risk(shown && !isExtreme ? shown[at] : values[at]);
}

const figure = (curve, at, words) =>
  shownRisk(curve, at) + (curve.limits ? ` (${words} ${interval(curve.limits, at)})` : "");

/** The exact share, unless rounding has moved the count away from it. */
function shareOf(group, at) {
  if (Math.abs(100 * (group.shown ?? group.values)[at] - group.people) > 0.5 + 1e-9)
    return note("What rounding the others leaves");
  return [
    element("p", { class: "note screen-only" }, figure(group, at, "95% interval")),
    element("p", { class: "note print-only" }, figure(group, at, "likely range")),
  ];
}

const groupLine = (group, at) =>
  element(
    "li",
    {},
    swatch(group.shade),
    element("p", {}, strong(group.amount), ` ${group.event}`),
    shareOf(group, at),
  );

/** Every cause but the terminal one, or else but the last. */
function earlierCauses(version, last = version.terminal) {
  const others = version.causes.filter((cause) => cause !== last);
  return listing(
    others.map((cause) => causeWords(version, cause)),
    "disjunction",
  );
}

function overallLine(version, group, at) {
  const { amount, event, people, later } = group;
  const parts = `: ${people - later} first, and ${later} after ${earlierCauses(version)}`;
  const text = element("p", {}, strong(amount), ` ${event} in all`, people > 0 && parts);
  return element("li", { class: "overall" }, swatch("none"), text, shareOf(group, at));
}

/** A curve is {name, values, shown?, limits?}. */
export function horizonTable(caption, curves, { version, times, horizons }) {
  const columns = curves.map((curve) => ({
    title: curve.name,
    numeric: true,
    cell: (at) => [shownRisk(curve, at), curve.limits && small(interval(curve.limits, at))],
  }));
  const when = { title: "Time", cell: (at) => timeLabel(version, times[at]) };
  const node = table(
    caption,
    [when, ...columns],
    horizons.map((time) => times.indexOf(time)),
  );
  if (curves[0].limits)
    node.firstChild.append(element("span", { class: "screen-only" }, ", with 95% intervals"));
  return node;
}

function explain(version) {
  const { causes, terminal, training } = version;
  const last = causeWords(version, terminal ?? causes.at(-1));
  const before = earlierCauses(version, terminal ?? causes.at(-1));
  const meaning = terminal
    ? [
        strong("The picture counts each person once, by what happens first. "),
        `“In all” also counts ${last} after ${before}.`,
      ]
    : [
        strong("Each risk is of that event happening before the others. "),
        `Only a person’s first event counts, so “${last}” means ${last} before ${before}.`,
      ];
  return [
    causes.length > 1 && note(meaning),
    screenOnly(
      note(
        training.bootstrap
          ? `Intervals come from ${training.bootstrap} bootstrap refits. They leave out the uncertainty of choosing the model, and of using it in another population.`
          : "This model was trained without intervals, so the uncertainty of these numbers is not shown.",
      ),
    ),
    printOnly(
      note(
        "These are estimates for people like you. They cannot say what will happen to one person.",
      ),
    ),
  ];
}
