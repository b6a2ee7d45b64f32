// A version's names and times, as its presentation words them.
import { duration, heading, listing, number, plainName } from "./format.js";
import { inOrder, roundTimes } from "./numbers.js";
import { levelsOf, unitsOf } from "./schema.js";

/** Users choose the names, so `constructor` must not find what every object inherits. */
export const own = (object, name) =>
  object && Object.hasOwn(object, name) ? object[name] : undefined;

export const shownCause = ({ presentation }, name) => own(presentation.causes, name) ?? {};

/** Also for `overall_death`, the terminal cause whether first or not. */
export function causeLabel(version, name) {
  const { terminal, causes } = version;
  if (terminal && !causes.includes(name) && name === `overall_${terminal}`)
    return `${causeLabel(version, terminal)} in all`;
  return shownCause(version, name).label ?? heading(name);
}

/** For the middle of a sentence. An abbreviation keeps its capitals. */
export function causeWords(version, name) {
  const isPlain = version.causes.includes(name) && !shownCause(version, name).label;
  if (isPlain) return plainName(name);
  return causeLabel(version, name).replace(/^[A-Z](?=[a-z]+(\s|,|$))/, (first) =>
    first.toLowerCase(),
  );
}

export const allCauses = (version) =>
  listing(version.causes.map((name) => causeWords(version, name)));

export function timeLabel({ presentation, time_unit: unit }, time) {
  const shown = presentation.times?.find(({ value }) => Math.abs(value - time) <= 1e-9 * value);
  return shown?.label ?? duration(time, unit);
}

/** The times that a version's pages offer. */
export function shownTimes({ presentation, horizon, time_unit: unit }) {
  return presentation.times
    ? inOrder(presentation.times.map(({ value }) => value))
    : roundTimes(horizon, unit);
}

export const covariateLabel = ({ schema }, name) => own(schema.properties, name)?.title ?? name;

export function levelLabel({ schema }, name, level) {
  const labels = own(schema.properties, name)?.["x-level-labels"];
  const isBoolean = /^(true|false)$/.test(level);
  const isTrue = String(level) === "true";
  const label =
    own(labels, String(level)) ?? (isBoolean ? own(labels, isTrue ? "1" : "0") : undefined);
  return label ?? (isBoolean ? (isTrue ? "yes" : "no") : String(level));
}

/** A level or a number, as the service gives it: in the model's own unit. */
export function valueLabel(version, name, value) {
  const property = version.schema.properties[name];
  if (typeof value !== "number" || levelsOf(property)) return levelLabel(version, name, value);
  const [unit, factor] = unitsOf(property)[0] ?? [];
  return number(value) + (factor === 1 ? ` ${unit}` : "");
}

/** The service quotes the names of columns and causes, and the pages show labels. */
export function withLabels(version, text) {
  return text.replace(/'([^']*)'/g, (quoted, name) => {
    if (version.causes.includes(name)) return causeWords(version, name);
    return own(version.schema.properties, name)?.title ?? quoted;
  });
}
