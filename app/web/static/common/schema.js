// What a version's JSON Schema says of one covariate.
import { number } from "./format.js";
import { tidy } from "./numbers.js";

/** The values that it can take, or null for a free number. */
export function levelsOf(property) {
  if (property.enum) return property.enum.filter((level) => level !== null);
  if ([property.type].flat().includes("boolean")) return [false, true];
  const isFlag = property["x-whole-numbers"] && String(property["x-training-range"]) === "0,1";
  return isFlag ? [0, 1] : null;
}

/** [unit, factor] pairs, the model's own first. */
export function unitsOf(property) {
  const own = property["x-unit"] ? [[property["x-unit"], 1]] : [];
  const declared = Object.entries(property["x-units"] ?? {});
  return [...new Map([...own, ...declared])].sort((a, b) => (b[1] === 1) - (a[1] === 1));
}

// A limit in another unit needs few digits, but must not claim a value that is refused.
function inUnit(value, factor, round = Math.round) {
  if (factor === 1 || !value) return number(value);
  const step = 10 ** (Math.floor(Math.log10(Math.abs(value / factor))) - 2);
  return number(round(tidy(value / factor / step)) * step);
}

export function allowedRange({ minimum, maximum }, factor = 1) {
  const low = minimum !== undefined && inUnit(minimum, factor, Math.ceil);
  const high = maximum !== undefined && inUnit(maximum, factor, Math.floor);
  if (low && high) return `${low} to ${high}`;
  return low ? `at least ${low}` : high && `at most ${high}`;
}

export const trainingRange = (property, factor = 1) =>
  property["x-training-range"]?.map((end) => inUnit(end, factor)).join(" to ");
