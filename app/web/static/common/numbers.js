// Reads typed numbers. `<input type=number>` is not used: some browsers drop its comma, so that
// 1,5 becomes 15.
import { calendarUnit, DAYS_IN } from "./format.js";

const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const THOUSANDS_OR_DECIMAL = /^[+-]?[1-9]\d{0,2},\d{3}$/;

/** Null for an empty field. Throws a sentence for the user if the text is no single number. */
export function parseNumber(typed) {
  const text = typed.trim().replace("−", "-");
  if (!text) return null;
  if (THOUSANDS_OR_DECIMAL.test(text)) {
    throw new Error(
      `This can be read in two ways. Write ${text.replace(",", "")} or ${text.replace(",", ".")}.`,
    );
  }
  const value = NUMBER.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (!Number.isFinite(value))
    throw new Error("Enter a number, with no unit or thousands separator.");
  return value;
}

/** The same for a field of a longer form, whose error has to name the field. */
export function numberIn(text, name) {
  try {
    return parseNumber(String(text ?? ""));
  } catch (error) {
    throw new Error(`${name}: ${error.message}`);
  }
}

export function requiredNumber(text, name) {
  const value = numberIn(text, name);
  if (value === null) throw new Error(`${name}: Enter a number.`);
  return value;
}

/** Without the round-off of a product, such as the last digit of 0.07 * 100. */
export const tidy = (value) => Number(value.toPrecision(12));
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const inOrder = (values) => [...new Set(values)].sort((a, b) => a - b);

/** Up to six round times, ending at the horizon. */
export function roundTimes(horizon, unit) {
  const known = calendarUnit(unit);
  const year = DAYS_IN.year / DAYS_IN[known];
  const power = 10 ** Math.floor(Math.log10(horizon / 5));
  const months = known === "month" && horizon > 6 ? [3, 6] : [];
  const inYears = months.length > 0 || (known !== "year" && horizon > 1.9 * year);
  const calendar = inYears ? [...months, ...[1, 2, 3, 5, 10].map((k) => k * year)] : [];
  const steps = [...calendar, power, 2 * power, 5 * power, 10 * power];
  const step = steps.find((candidate) => horizon / candidate <= (inYears ? 5.01 : 6));
  const multiples = [1, 2, 3, 4, 5].map((k) => tidy(k * step));
  return [...multiples.filter((time) => time < 0.99 * horizon), horizon];
}
