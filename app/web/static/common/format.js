// Numbers, times and names as people read them. The pages are in English, so numbers are too.

// The service gives null for a count that rests on too few patients.
export const count = (value) => value?.toLocaleString("en") ?? "withheld";
// Without separators, since people copy these into fields, where 8,000 would be ambiguous.
export const number = (value) => String(Number(value.toPrecision(6)));
export const fixed = (digits) => (value) =>
  value
    .toFixed(digits)
    .replace(/^-(?=[0.]+$)/, "")
    .replace("-", "−");
export const signed = (format) => (value) => (value > 0 ? "+" : "") + format(value);
export const percent = (share) => `${fixed(1)(100 * share)}%`;

/** Never 0.0% or 100.0%, which would read as certainty. */
export function risk(probability) {
  if (probability < 0.001) return "<0.1%";
  return probability > 0.999 ? ">99.9%" : percent(probability);
}

export const DAYS_IN = {
  minute: 1 / 1440,
  hour: 1 / 24,
  day: 1,
  week: 7,
  month: 365.25 / 12,
  year: 365.25,
};

/** A key of `DAYS_IN`, if the unit is one. */
export const calendarUnit = (unit) =>
  Object.keys(DAYS_IN).find((name) => name === unit?.trim().toLowerCase().replace(/s$/, ""));

/** Whole years are said as years, whether or not leap days were counted: 365 days is "1 year". */
export function duration(time, unit) {
  const known = calendarUnit(unit);
  if (!known) return `${number(time)} ${unit?.trim() || "time units"}`;
  const years = (time * DAYS_IN[known]) / DAYS_IN.year;
  const whole = Math.round(years);
  if (known !== "year" && whole > 0 && Math.abs(years / whole - 1) < 0.001)
    return duration(whole, "years");
  return `${number(time)} ${known}${time === 1 ? "" : "s"}`;
}

export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** A few of many names. */
export function someOf(names, most = 20) {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${count(rest)} more` : "");
}

export const day = (date) => new Date(date).toLocaleDateString("en-GB", { dateStyle: "long" });
export const moment = (text) =>
  new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
export const plainName = (name) => name.replaceAll("_", " ");
export const heading = (name) =>
  plainName(name).replace(/^[a-z](?![A-Z])/, (first) => first.toUpperCase());
export const listing = (words, type = "conjunction") =>
  new Intl.ListFormat("en-GB", { type }).format(words);

/** A name that the service takes, from that of a file. */
export const nameFrom = (filename) =>
  filename
    .replace(/\.[^.]*$/, "")
    .replace(/[^A-Za-z0-9._]+/g, "-")
    .replace(/^[._-]+|-$/g, "")
    .slice(0, 100) || "model";
