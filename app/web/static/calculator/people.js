// Risks as 100 people: the counts, their words and their picture all come from `outOfHundred`.
import { svg } from "../common/dom.js";
import { sum } from "../common/numbers.js";

/**
 * Whole people for each cause and then the event-free, `all` in all, each within one of the exact
 * share. Causes are rounded to the nearest, unless that leaves too many or too few event-free.
 */
export function outOfHundred(risks, all = 100) {
  const exact = risks.map((risk) => all * risk);
  const people = exact.map(Math.round);
  const eventFree = Math.max(0, all - sum(exact));
  for (;;) {
    const rest = all - sum(people);
    const step = Number(rest > Math.ceil(eventFree)) - Number(rest < Math.floor(eventFree));
    if (!step) return [...people, rest];
    const errors = exact.map((value, k) => step * (value - people[k]));
    people[errors.indexOf(Math.max(...errors))] += step;
  }
}

export function howMany(people) {
  if (people === 0) return "fewer than 1";
  return people === 100 ? "more than 99" : `about ${people}`;
}

export const have = (people) => (people <= 1 ? "has" : "have");

/** What these people do: "die", "have kidney failure". `order` may add " first". */
export function whatHappens(name, people, order = "") {
  const die = (people <= 1 ? "dies" : "die") + order;
  if (/^(death|dead|died)$/i.test(name)) return die;
  if (/\b(death|dead|died)\b/i.test(name)) return `${die} (${name})`;
  const article = /^(recurrence|relapse|stroke|transplant|fracture)$/i.test(name) ? "a " : "";
  return `${have(people)} ${article}${name}${order}`;
}

const PERSON =
  "M10 2a3.6 3.6 0 1 0 0 7.2 3.6 3.6 0 0 0 0-7.2zM3 19v-3a5.5 5.5 0 0 1 5.5-5.5h3A5.5 5.5 0 0 1 17 16v3z";

/** A group is {people, shade}. */
export function iconArray(groups, description) {
  const shades = groups.flatMap(({ people, shade }) => Array(people).fill(shade));
  const icons = shades.map((fill, k) =>
    svg("path", {
      d: PERSON,
      fill,
      transform: `translate(${20 * (k % 10)} ${21 * Math.floor(k / 10)})`,
    }),
  );
  return svg(
    "svg",
    { class: "people", viewBox: "0 0 200 210", role: "img", "aria-label": description },
    icons,
  );
}
