// A study as its form holds it, and as a request states it: outcome, rows, groups and weights.
import { numberIn } from "../common/numbers.js";

const asList = (given) => (given === undefined || given === null ? [] : [given].flat());
const oneOrAll = (names) => (names.length === 1 ? names[0] : names);

/** The spellings that the service takes as one code: 1, 01 and true. */
function codeKey(code) {
  const key = String(code)
    .trim()
    .toLowerCase()
    .replace(/^0+(?=\d+$)/, "");
  return key === "true" ? "1" : key === "false" ? "0" : key;
}

const has = (codes, level) => asList(codes).some((code) => codeKey(code ?? "") === codeKey(level));

/** A constant column has no `levels`, but is the status of a cohort where nobody is censored. */
export function codesOf(cohort, name) {
  const { levels, minimum, maximum, missing } = cohort.byName.get(name) ?? {};
  const isConstant = minimum !== undefined && minimum === maximum;
  return levels ?? (isConstant ? [{ level: String(minimum), count: cohort.rows - missing }] : []);
}

export const defaultName = (level) =>
  /^-?\d+$/.test(level) ? `cause_${level}` : level.slice(0, 100);

export const blankEvent = () => ({ name: "", time: [], status: "", censored: [] });

// No meaning is preset: 0 is censoring in most files, but an event in some.
export const blankCodes = (cohort, column) =>
  codesOf(cohort, column).map((code) => ({ ...code, meaning: "", name: "" }));

export function blankCauses(cohort, column) {
  const gaps = cohort.byName.get(column)?.missing;
  return [...blankCodes(cohort, column), ...(gaps ? [{ level: "", count: gaps, name: "" }] : [])];
}

export const blankStudy = () => ({
  layout: "status",
  clock: "time",
  time: [],
  codes: [],
  causeCodes: [],
  events: [blankEvent(), blankEvent()],
  order: [],
  filters: [],
});

/** The form for a suggestion, or for the request that trained a version. */
export function studyFrom(
  cohort,
  { outcome, rows, drop_incomplete: dropIncomplete, groups, weights },
) {
  const causes = Object.entries(outcome.causes ?? {});
  const nameOf = (level) => causes.find(([code]) => has(code, level))?.[1] ?? "";
  const otherName = nameOf("*");
  const censored = outcome.censored ?? 0;
  // A column with too many codes to list has only those that the request names.
  const listed = (codes, stated) =>
    codes.length
      ? codes
      : stated.filter((code) => code !== "*").map((code) => ({ level: String(code) }));
  const named = causes.map(([code]) => code);

  function statusCode(code) {
    if (has(censored, code.level)) return { ...code, meaning: "censored" };
    const name = outcome.cause ? "" : nameOf(code.level);
    return { ...code, name, meaning: name || outcome.cause || !causes.length ? "event" : "" };
  }

  const event = (name) => {
    const { time, status, censored: own } = outcome.events[name];
    const spared = codesOf(cohort, status).filter(({ level }) => has(own ?? censored, level));
    return { name, time: asList(time), status, censored: spared.map(({ level }) => level) };
  };
  const order = outcome.cause_order ?? Object.keys(outcome.events ?? {});
  const isHere = (name) => cohort.byName.has(name);
  return {
    ...blankStudy(),
    ...(outcome.events && {
      layout: "events",
      events: order.map(event),
      terminal: outcome.terminal,
    }),
    clock: outcome.entry ? "dates" : "time",
    time: asList(outcome.time ?? outcome.exit),
    entry: outcome.entry,
    status: outcome.status,
    cause: outcome.cause,
    unit: outcome.time_unit,
    delayedEntry: outcome.delayed_entry,
    codes: outcome.events
      ? []
      : listed(blankCodes(cohort, outcome.status), [
          ...asList(censored),
          ...(outcome.cause ? [] : named),
        ]).map(statusCode),
    causeCodes: outcome.cause
      ? listed(blankCauses(cohort, outcome.cause), named).map((code) => ({
          ...code,
          name: nameOf(code.level),
        }))
      : [],
    otherName,
    order,
    filters: Object.entries(rows ?? {})
      .filter(([column]) => isHere(column))
      .map((pair) => filterFrom(cohort, ...pair)),
    dropIncomplete,
    groups: isHere(groups) ? groups : "",
    weights: isHere(weights) ? weights : "",
  };
}

function filterFrom(cohort, column, condition) {
  if (typeof condition === "object" && !Array.isArray(condition)) {
    return {
      column,
      by: "range",
      min: String(condition.min ?? ""),
      max: String(condition.max ?? ""),
      levels: [],
    };
  }
  const known = (code) => codesOf(cohort, column).find(({ level }) => has(code, level))?.level;
  return {
    column,
    by: "levels",
    levels: asList(condition).map((code) => known(code) ?? String(code ?? "")),
  };
}

/** The fields of a request, or null while the form lacks something. Throws if a number is unusable. */
export function requestFor(cohort, study) {
  const stated = study.layout === "events" ? eventsOf(study) : statusOf(study);
  if (!stated || (study.clock === "dates" && !study.entry)) return null;
  const conditions = study.filters
    .map((filter) => [filter.column, conditionOf(cohort, filter)])
    .filter(([column, condition]) => column && condition);
  if (new Map(conditions).size < conditions.length)
    throw new Error("Give each column one row filter at most.");
  return {
    outcome: {
      ...stated,
      entry: study.clock === "dates" ? study.entry : undefined,
      time_unit: study.unit || undefined,
      delayed_entry: study.delayedEntry || undefined,
    },
    rows: conditions.length ? Object.fromEntries(conditions) : undefined,
    drop_incomplete: Boolean(study.dropIncomplete),
    groups: study.groups || undefined,
    weights: study.weights || undefined,
  };
}

function statusOf({ clock, time, status, cause, codes, causeCodes, otherName, order }) {
  const other = otherName?.trim();
  const isCovered = codes.every(({ meaning }) => meaning) || (other && !cause);
  if (!time[0] || !status || !codes.length || !isCovered) return null;
  const meaning = (wanted) => codes.filter((code) => code.meaning === wanted);
  const named = cause
    ? causeCodes.filter(({ name }) => name?.trim()).map(({ level, name }) => [level, name.trim()])
    : meaning("event").map(({ level, name }) => [level, name?.trim() || defaultName(level)]);
  const pairs = [...named, ...(other ? [["*", other]] : [])];
  const names = pairs.map(([, name]) => name);
  return {
    [clock === "dates" ? "exit" : "time"]: oneOrAll(time.filter(Boolean)),
    status,
    cause: cause || undefined,
    censored: meaning("censored").map(({ level }) => level),
    ...(pairs.length > 0 && {
      causes: Object.fromEntries(pairs),
      cause_order: [...new Set([...order.filter((name) => names.includes(name)), ...names])],
    }),
  };
}

export const eventName = ({ name, status }) => name.trim() || status;

function eventsOf({ events, terminal }) {
  if (
    !events.length ||
    events.some(({ time, status, censored }) => !time[0] || !status || !censored.length)
  )
    return null;
  const names = events.map(eventName);
  if (new Set(names).size < names.length) throw new Error("Give each event a name of its own.");
  const stated = events.map(({ time, status, censored }, k) => [
    names[k],
    { time: oneOrAll(time.filter(Boolean)), status, censored },
  ]);
  return {
    events: Object.fromEntries(stated),
    cause_order: names,
    terminal: names.includes(terminal) ? terminal : undefined,
  };
}

function conditionOf(cohort, { column, by, levels, min, max }) {
  if (by === "levels") return levels.length > 0 && levels.map((level) => level || null);
  const isDate = cohort.byName.get(column)?.type === "date";
  const [low, high] = [min, max].map((end) =>
    isDate ? end || null : numberIn(end, `Range of ${column}`),
  );
  return (low !== null || high !== null) && { min: low, max: high };
}

/** Every column that an outcome is read from. */
export function columnsOf(outcome) {
  const { time, entry, exit, status, cause, delayed_entry: delayedEntry } = outcome;
  const ofEvents = Object.values(outcome.events ?? {}).flatMap((event) => [
    event.time,
    event.status,
  ]);
  return [time, entry, exit, status, cause, delayedEntry, ...ofEvents].flatMap(asList);
}
