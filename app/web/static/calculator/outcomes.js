// From a prediction to the curves, counts and words that every part of the result shares.
import { colour, NEUTRAL } from "../common/charts.js";
import { risk } from "../common/format.js";
import { causeLabel, causeWords, shownCause, timeLabel } from "../common/wording.js";
import { have, howMany, outOfHundred, whatHappens } from "./people.js";

/** The values that `pick` finds in a prediction, and their limits if it has intervals. */
export function curveOf(prediction, pick) {
  const { intervals } = prediction;
  return {
    values: pick(prediction),
    limits: intervals && [pick(intervals.lower), pick(intervals.upper)],
  };
}

export const interval = ([lower, upper], at) =>
  `${risk(lower[at]).replace("%", "")}–${risk(upper[at])}`;

/** Each cause, then the event-free. Their `shown` values add up to 100.0% at every time. */
export function outcomesOf(version, prediction) {
  const causes = version.causes.map((cause, k) => ({
    cause,
    name: causeLabel(version, cause) + (cause === version.terminal ? " first" : ""),
    shade: colour(k),
    ...curveOf(prediction, (p) => p.risk[cause]),
  }));
  const eventFree = {
    name: "Event-free",
    shade: NEUTRAL,
    ...curveOf(prediction, (p) => p.event_free),
  };
  const tenths = eventFree.values.map((_, at) =>
    outOfHundred(
      causes.map(({ values }) => values[at]),
      1000,
    ),
  );
  return [...causes, eventFree].map((outcome, k) => ({
    ...outcome,
    shown: tenths.map((each) => each[k] / 1000),
  }));
}

/** The terminal cause, first or not, if the model has one. */
export function overallOf(version, prediction) {
  const { terminal: cause } = version;
  return (
    cause && {
      cause,
      name: `${causeLabel(version, cause)} in all`,
      ...curveOf(prediction, (p) => p.overall[cause]),
    }
  );
}

function withPeople(outcome, people, event, amount = howMany(people)) {
  return { ...outcome, people, amount, event, words: `${amount} ${event}` };
}

/** The 100 people, by their first event. */
export function groupsAt(version, outcomes, at) {
  const causes = outcomes.slice(0, -1);
  const counts = outOfHundred(causes.map(({ values }) => values[at]));
  const order = causes.length > 1 ? " first" : "";
  const groups = causes.map((outcome, k) =>
    withPeople(
      outcome,
      counts[k],
      whatHappens(causeWords(version, outcome.cause), counts[k], order),
    ),
  );
  const rest = counts.at(-1);
  const nothing = ["no event", "neither"][causes.length - 1] ?? "none of these";
  const amount = rest > 0 && rest < 100 ? `the other ${rest}` : howMany(rest);
  return [...groups, withPeople(outcomes.at(-1), rest, `${have(rest)} ${nothing}`, amount)];
}

/** What the headline names: every cause, with the terminal one counted whether first or not. */
export function leadingGroups(version, groups, overall, at) {
  const causes = groups.slice(0, -1);
  if (!overall) return causes;
  const others = causes.filter(({ cause }) => cause !== overall.cause);
  const first = causes.find(({ cause }) => cause === overall.cause).people;
  const people = Math.min(
    100 - groups.at(-1).people,
    Math.max(first, Math.round(100 * overall.values[at])),
  );
  const happens = ({ cause }, n, order) => whatHappens(causeWords(version, cause), n, order);
  return [
    ...others.map((each) =>
      withPeople(each, each.people, happens(each, each.people, others.length > 1 ? " first" : "")),
    ),
    { ...withPeople(overall, people, happens(overall, people)), later: people - first },
  ];
}

/** Sentences for the thresholds that were passed. Those of the terminal cause mean its overall risk. */
export function passedThresholds(version, prediction, times) {
  return version.causes.flatMap((cause) => {
    const curve = (cause === version.terminal ? prediction.overall : prediction.risk)[cause];
    return (shownCause(version, cause).thresholds ?? [])
      .map((threshold) => ({ ...threshold, found: curve[times.indexOf(threshold.time)] }))
      .filter(({ found, risk: limit }) => found >= limit)
      .map(({ text, time, found, risk: limit }) => ({
        text,
        reason: `The risk of ${causeWords(version, cause)} within ${timeLabel(version, time)} is ${risk(found)}; the threshold is ${Number((100 * limit).toPrecision(6))}%.`,
      }));
  });
}
